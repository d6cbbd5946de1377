"""The Celery worker and its tasks."""

import logging
import os
import signal
from collections.abc import Callable
from contextlib import closing
from functools import cache
from typing import Any

from celery import bootsteps, shared_task, signals

from roadwave.network.common.gc_pause import lasting_imports
from roadwave.network.simulation import compile_solver
from roadwave.service.common.errors import ServiceError
from roadwave.service.common.logs import about_run, configure_logging
from roadwave.service.common.settings import Settings, solver_threads
from roadwave.service.jobs.queue import BLOCK_TASK, SOLVE_TASK, RunQueue, create_celery
from roadwave.service.jobs.solve import solve, solve_block
from roadwave.service.store.database import Database

_ALIVE_EVERY_S = 5

_log = logging.getLogger(__name__)


def work(redis_url: str, processes: int) -> int:
    """Take runs from the queue until a signal says stop. Returns the exit status."""
    settings = Settings.from_environment()
    settings.home.mkdir(mode=0o700, parents=True, exist_ok=True)
    # A wrong setting should stop the worker now, but no connection may cross the fork.
    with closing(Database.open(settings)) as database:
        queue = RunQueue(database, redis_url)
        queue.require_same_database()
    solver_threads()
    with lasting_imports():  # to search numba's objects for garbage takes longer than a run
        compile_solver()
    app = create_celery(redis_url)
    app.conf.include = [__name__]
    app.steps["consumer"].add(_LivenessFile)
    worker = app.Worker(
        concurrency=processes,
        quiet=True,
        without_gossip=True,
        without_heartbeat=True,
        without_mingle=True,
    )
    worker.start()
    queue.require_same_database()  # which may be why it stopped
    return int(worker.exitcode or 0)


@shared_task(name=SOLVE_TASK)  # type: ignore[untyped-decorator]
def solve_task(run_id: str) -> None:
    _take(solve, run_id)


@shared_task(name=BLOCK_TASK)  # type: ignore[untyped-decorator]
def block_task(block_id: str) -> None:
    _take(solve_block, block_id)


def _take(work_on: Callable[[Database, str], bool], job_id: str) -> None:
    with about_run(job_id):
        if work_on(_database(), job_id):
            return
        try:
            _queue().require_same_database()
        except ServiceError as error:
            _log.error("stopping the worker: %s", error)
            os.kill(os.getppid(), signal.SIGTERM)


@signals.setup_logging.connect  # type: ignore[untyped-decorator]
def _use_our_logging(**_: object) -> None:
    configure_logging()


class _LivenessFile(bootsteps.StartStopStep):  # type: ignore[misc]
    """Touch a file for health checks. Celery starts and stops this with its Redis connection."""

    requires = ("celery.worker.consumer.tasks:Tasks",)
    timer: Any = None

    def start(self, consumer: Any) -> None:
        touch = (Settings.from_environment().home / "worker.alive").touch
        touch()
        self.timer = consumer.timer.call_repeatedly(_ALIVE_EVERY_S, touch)

    def stop(self, consumer: Any) -> None:
        if self.timer:
            self.timer.cancel()


@cache
def _database() -> Database:
    return Database.open(Settings.from_environment())


@cache
def _queue() -> RunQueue:
    return RunQueue(_database(), Settings.from_environment().redis_url or "")
