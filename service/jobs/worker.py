"""The Celery worker and its one task."""

from functools import cache

from celery import shared_task

from network.simulation import compile_solver
from service.jobs.queue import SOLVE_TASK, create_celery
from service.jobs.solve import solve
from service.settings import Settings
from service.store.database import Database


def work(redis_url: str, processes: int) -> int:
    """Take runs from the queue until a signal says stop. Returns the exit status."""
    # A wrong setting should stop the worker now, but no connection may cross the fork.
    Database.open(Settings.from_environment()).close()
    compile_solver()
    app = create_celery(redis_url)
    app.conf.include = [__name__]
    worker = app.Worker(
        concurrency=processes,
        loglevel="WARNING",
        quiet=True,
        without_gossip=True,
        without_heartbeat=True,
        without_mingle=True,
    )
    worker.start()
    return int(worker.exitcode or 0)


@shared_task(name=SOLVE_TASK)  # type: ignore[untyped-decorator]
def solve_task(run_id: str) -> None:
    solve(_database(), run_id)


@cache
def _database() -> Database:
    return Database.open(Settings.from_environment())
