"""The life of a helper process, which `cores.py` starts for each further core."""

import _thread
import atexit
import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Sequence
from functools import cached_property
from multiprocessing.connection import Connection
from typing import Any

from roadwave.network.common.gc_pause import gc_paused, lasting_imports


class _Helper:
    def __init__(self, pickled_work: bytes, lifeline: Connection) -> None:
        self._pickled_work, self._lifeline = pickled_work, lifeline
        self._working = self._dismissed = False
        atexit.register(os._exit, 0)  # the parent waits for us, and tidying numba away is slow
        signal.signal(signal.SIGINT, self._interrupt)
        threading.Thread(target=self._watch, daemon=True).start()

    @cached_property
    def _work(self) -> Callable[[Sequence[Any]], list[Any]]:
        """Unpickling imports the solver, which is slow, and so must be open to interruption."""
        with lasting_imports():
            work: Callable[[Sequence[Any]], list[Any]] = pickle.loads(self._pickled_work)
        return work

    def do(self, block: Sequence[Any]) -> list[Any]:
        self._working = True
        try:
            with gc_paused():
                return [] if self._dismissed else self._work(block)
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
