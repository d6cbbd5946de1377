"""The scheduler: it fires schedules, raises alerts and recovers lost work. Any number may run.

It does its chores itself. As Celery's tasks they would queue behind runs and need Redis, and
Celery's beat goes by the wall clock, so that setting that back stalls it.
"""

import logging
import time
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from datetime import UTC, datetime
from threading import Thread
from typing import NoReturn

from sqlalchemy.exc import OperationalError

from roadwave.service.common.logs import configure_logging
from roadwave.service.common.settings import Settings, lost_after, retention, webhook
from roadwave.service.jobs.alerts.judging import judge_due_times
from roadwave.service.jobs.alerts.posting import post_waiting
from roadwave.service.jobs.queue import RunQueue
from roadwave.service.jobs.recovery import LOOKS, Recovery
from roadwave.service.jobs.scheduling.firing import fire_due
from roadwave.service.jobs.scoring import score_outdated
from roadwave.service.store.database import Database
from roadwave.service.store.operations.retention import expire

Chores = Mapping[str, tuple[float, Callable[[], object]]]
"""By name, the seconds from one turn's end to the next turn, and what to do."""

_log = logging.getLogger(__name__)


def run_scheduler(settings: Settings) -> None:
    """Tick until the process is stopped."""
    assert settings.redis_url
    configure_logging()
    settings.home.mkdir(mode=0o700, parents=True, exist_ok=True)
    silence, ages, receiver = lost_after(), retention(), webhook()
    with (
        suppress(KeyboardInterrupt),
        closing(Database.open(settings)) as database,
        closing(RunQueue(database, settings.redis_url)) as queue,
    ):

        def fire() -> None:
            fire_due(database, queue, datetime.now(UTC))
            (settings.home / "scheduler.alive").touch()

        queue.introduce()
        _apart({"expiry": (10, lambda: expire(database, ages, datetime.now(UTC)))})
        if receiver:
            _apart({"posting alerts": (1, lambda: post_waiting(database, receiver))})
        _repeat(
            {
                "schedules": (1, fire),
                "scoring": (1, lambda: score_outdated(database)),
                "alerts": (1, lambda: judge_due_times(database, posted=bool(receiver))),
                "recovery": (silence / LOOKS, Recovery(database, queue).look),
            }
        )


def _apart(chores: Chores) -> None:
    """For those that may take long, and must hold up no run."""
    Thread(target=_repeat, args=(chores,), daemon=True).start()


def _repeat(chores: Chores) -> NoReturn:
    due = dict.fromkeys(chores, time.monotonic())
    while True:
        name = min(due, key=due.__getitem__)
        time.sleep(max(due[name] - time.monotonic(), 0))
        pause, chore = chores[name]
        try:
            chore()
        except OperationalError as error:
            _log.warning("%s must wait for the database: %s", name, error.orig)
        except Exception:
            _log.exception("%s failed", name)
        due[name] = time.monotonic() + pause
