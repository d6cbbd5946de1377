"""Share work among all cores: this process, and a helper process for each of the others.

Threads would not do, since setting a run up holds the interpreter's lock.
"""

import multiprocessing
import os
import pickle
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager, suppress
from importlib.machinery import ModuleSpec
from time import perf_counter
from typing import Generic, Self, TypeVar

from roadwave.network.common.errors import ScenarioError
from roadwave.network.common.gc_pause import gc_paused
from roadwave.network.studies.variants import helper

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_START_SECONDS = 1.0
"""About what a helper takes to start. Less work than that is done here alone."""
_BLOCK_SECONDS = 0.1
"""Long enough to make handing a block over cheap, and short enough for progress to be smooth."""
_MOST_ON_WINDOWS = 61


def read_cores(cores: int | None) -> int:
    """By default, and at most, all that this process may use. Raises ScenarioError."""
    if not (cores is None or (isinstance(cores, int) and cores >= 1)):
        raise ScenarioError.about("cores", "must be a whole number, 1 or more")
    affinity = getattr(os, "sched_getaffinity", None)
    usable = len(affinity(0)) if affinity else min(os.cpu_count() or 1, _MOST_ON_WINDOWS)
    return min(cores or usable, usable)


class Cores(Generic[Item, Answer]):
    """Applies `work` to many items, a block at a time. Each helper gets its own copy, by pickling.

    `seconds` is about how long all the work would take on one core.
    """

    def __init__(
        self,
        work: Callable[[Sequence[Item]], list[Answer]],
        seconds: float,
        cores: int | None = None,
    ) -> None:
        # A daemon, such as a Celery worker, may have no children.
        alone = seconds < _START_SECONDS or multiprocessing.current_process().daemon
        self._work, self._helpers = work, 0 if alone else read_cores(cores) - 1
        self._block_size, self._cleanup = 1, ExitStack()
        self._overtaken = False
        """Whether a block that was handed over had to be done here after all."""

    def __enter__(self) -> Self:
        if not self._helpers:
            return self
        spawning = multiprocessing.get_context("spawn")
        theirs, ours = spawning.Pipe(duplex=False)
        arguments = pickle.dumps(self._work), theirs
        self._pool = ProcessPoolExecutor(self._helpers, spawning, helper.start, arguments)
        for close in (theirs.close, self._pool.shutdown, ours.close):
            self._cleanup.callback(close)
        with _interrupts_held(), _main_script_hidden():  # each task starts a process
            self._starts = [self._pool.submit(helper.do, []) for _ in range(self._helpers)]
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def map(self, items: Sequence[Item]) -> Iterator[Answer]:
        """The answers in order. Only a few blocks are under way at a time."""
        rest = _Rest(items, self._helpers + 1)
        blocks = deque[tuple[Sequence[Item], Future[list[Answer]]]]()
        while rest or blocks:
            while self._wants_more(sum(not answers.done() for _, answers in blocks), len(rest)):
                block = rest.take(self._block_size)
                blocks.append((block, self._hand_over(block)))
            if rest and not (blocks and blocks[0][1].done()):
                block, answers = rest.take(self._block_size), Future[list[Answer]]()
                answers.set_result(self._do(block))
                blocks.append((block, answers))
            else:
                yield from self._collect(*blocks.popleft())

    def _wants_more(self, under_way: int, left: int) -> bool:
        """A helper has its next block waiting, except near the end, where others would idle."""
        if self._overtaken and not self._have_started():
            return False
        depth = 2 if left > self._helpers + 1 else 1
        return left > 1 and under_way < depth * self._helpers

    def _hand_over(self, block: Sequence[Item]) -> Future[list[Answer]]:
        try:
            return self._pool.submit(helper.do, block)
        except BrokenProcessPool as error:
            self._helpers, refused = 0, Future[list[Answer]]()
            refused.set_exception(error)
            return refused

    def _collect(self, block: Sequence[Item], answers: Future[list[Answer]]) -> list[Answer]:
        """Do the block here if the helpers are still starting, or one of them was killed."""
        if answers.done() or self._have_started():
            with suppress(BrokenProcessPool):
                return answers.result()
        self._overtaken = True
        return self._do(block)

    def _have_started(self) -> bool:
        return any(start.done() for start in self._starts)

    def _do(self, block: Sequence[Item]) -> list[Answer]:
        began = perf_counter()
        with gc_paused():
            answers = self._work(block)
        each = (perf_counter() - began) / len(block)
        self._block_size = max(1, min(int(_BLOCK_SECONDS / each), 4 * self._block_size))
        return answers


class _Rest(Generic[Item]):
    """The items that nobody has taken. Blocks shrink towards the end, so that all end together."""

    def __init__(self, items: Sequence[Item], takers: int) -> None:
        self._items, self._takers, self._taken = items, takers, 0

    def __len__(self) -> int:
        return len(self._items) - self._taken

    def take(self, most: int) -> Sequence[Item]:
        first = self._taken
        self._taken += max(1, min(most, len(self) // (2 * self._takers)))
        return self._items[first : self._taken]


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Block Ctrl-C, so that helpers inherit the block and only the parent handles it."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _main_script_hidden() -> Iterator[None]:
    """Keep new helpers from running the caller's script, so that it needs no `__main__` guard.

    A spawned process imports its parent's main module again, unless that module's spec is named
    `__main__`, as a package's is. The helpers need nothing from it.
    """
    main = sys.modules["__main__"]
    before = getattr(main, "__spec__", None)
    main.__spec__ = ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = before
