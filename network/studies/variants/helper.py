"""The life of a helper process, which `cores.py` starts for each further core."""

import _thread
import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Sequence
from functools import cached_property
from multiprocessing.connection import Connection
from typing import Any


class _Helper:
    def __init__(self, pickled_work: bytes, lifeline: Connection) -> None:
        self._pickled_work, self._lifeline = pickled_work, lifeline
        self._working = self._dismissed = False
        signal.signal(signal.SIGINT, self._interrupt)
        threading.Thread(target=self._watch, daemon=True).start()

    @cached_property
    def _work(self) -> Callable[[Any], Any]:
        """Unpickling imports the solver, which is slow, and so must be open to interruption."""
        work: Callable[[Any], Any] = pickle.loads(self._pickled_work)
        return work

    def do(self, block: Sequence[Any]) -> list[Any]:
        self._working = True
        try:
            return [] if self._dismissed else list(map(self._work, block))
        finally:
            self._working = False

    def _interrupt(self, *_: object) -> None:
        """Only within the work: an answer that was cut short would block its reader for ever."""
        if self._working and self._dismissed:
            raise KeyboardInterrupt

    def _watch(self) -> None:
        """The lifeline ends when the parent has no more use for us, or dies."""
        self._lifeline.poll(None)
        self._dismissed = True
        _thread.interrupt_main()
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)


_helper: _Helper


def start(pickled_work: bytes, lifeline: Connection) -> None:
    global _helper
    _helper = _Helper(pickled_work, lifeline)


def do(block: Sequence[Any]) -> list[Any]:
    return _helper.do(block)
