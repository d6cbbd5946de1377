"""Celery beat: it fires schedules, scores forecasts and recovers lost work. Any number may run."""

import logging
from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime, timedelta
from typing import Any

from celery import beat
from sqlalchemy.exc import OperationalError

from roadwave.service.common.logs import about_run, configure_logging
from roadwave.service.common.settings import Settings, lost_after
from roadwave.service.jobs.queue import RunQueue, create_celery
from roadwave.service.jobs.scheduling.firing import fire_due
from roadwave.service.jobs.scoring import score_outdated
from roadwave.service.store import claims
from roadwave.service.store.database import Database
from roadwave.service.store.forecasts import records

_log = logging.getLogger(__name__)


def run_scheduler(settings: Settings) -> None:
    """Tick until the process is stopped."""
    assert settings.redis_url
    configure_logging()
    settings.home.mkdir(mode=0o700, parents=True, exist_ok=True)
    silence = timedelta(seconds=lost_after())
    with (
        closing(Database.open(settings)) as database,
        closing(RunQueue(database, settings.redis_url)) as queue,
    ):

        def fire() -> None:
            fire_due(database, queue, datetime.now(UTC))
            (settings.home / "scheduler.alive").touch()

        app = create_celery(settings.redis_url)
        app.conf.beat_schedule = {
            "schedules": _every(1, fire),
            "scoring": _every(1, lambda: score_outdated(database)),
            "expiry": _every(60, lambda: records.expire(database, datetime.now(UTC))),
            "recovery": _every(lost_after() / 4, lambda: recover(database, queue, silence)),
        }
        beat.Service(app, scheduler_cls=_LocalScheduler, max_interval=1).start()


def recover(database: Database, queue: RunQueue, silence: timedelta) -> None:
    """Requeue the runs of workers that went silent, and resend messages that Redis lost."""
    for run in claims.reclaim_silent(database, silence):
        with about_run(run.id):
            _log.warning(
                "attempt %d on %s went silent; now %s", run.attempt, run.worker, run.status
            )
    queue.resend_lost()


def _every(seconds: float, action: Callable[[], None]) -> dict[str, object]:
    return {"task": "local", "schedule": seconds, "args": [action]}


class _LocalScheduler(beat.Scheduler):  # type: ignore[misc]
    """Calls each entry in this process. As tasks they would queue behind runs, and need Redis."""

    producer = None

    def install_default_entries(self, data: object) -> None:
        """Celery's own entry cleans a result backend, which we do not have."""

    def apply_entry(self, entry: Any, producer: object = None) -> None:
        try:
            entry.args[0]()
        except OperationalError as error:
            _log.warning("%s must wait for the database: %s", entry.name, error.orig)
        except Exception:
            _log.exception("%s failed", entry.name)
