"""Tell the database that an attempt is alive, and learn from it when to stop."""

import logging
import time
from contextvars import copy_context
from threading import Event, Thread
from typing import Self

from sqlalchemy.exc import SQLAlchemyError

from roadwave.network.common.errors import SimulationError
from roadwave.service.store.claims import Claim, SupersededError

DEFAULT_TIME_LIMIT_S = 4 * 3600
_BEAT_EVERY_S = 0.5

_log = logging.getLogger(__name__)


class Heartbeat:
    """Writes heartbeats from a thread, so that they go on during compiling, meshing and storing."""

    def __init__(self, attempt: Claim) -> None:
        self._attempt = attempt
        self._progress, self._part = 0.0, (0, 1)
        self._began = time.monotonic()
        self._superseded, self._done = Event(), Event()
        self._thread = Thread(target=copy_context().run, args=(self._beat,), daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def begin(self, done: int, parts: int) -> None:
        """Start the next of a job's parts, each of which has the whole time limit."""
        self._part, self._began = (done, parts), time.monotonic()

    def report(self, progress: float) -> None:
        """For the solver to call between chunks. Raises if the run must not go on."""
        self._progress = (self._part[0] + progress) / self._part[1]
        if self._superseded.is_set():
            raise SupersededError
        limit = self._attempt.time_limit or DEFAULT_TIME_LIMIT_S
        if progress < 1 and time.monotonic() - self._began > limit:
            raise SimulationError(f"it passed its time limit of {limit:g} s at {progress:.0%}")

    def _beat(self) -> None:
        while not self._done.wait(_BEAT_EVERY_S):
            try:
                self._attempt.beat(self._progress)
            except SupersededError:
                self._superseded.set()
                return
            except SQLAlchemyError as error:
                _log.warning("missed a heartbeat: %s", getattr(error, "orig", error))
