"""The sending side of the queue. A message holds a run's id and nothing else."""

import logging

from celery import Celery
from kombu.exceptions import OperationalError
from redis import RedisError

from network.scenario import Scenario
from service.store import runs
from service.store.database import Database
from service.store.models import Run

SOLVE_TASK = "roadwave.solve"

_log = logging.getLogger(__name__)
_BROKER_ERRORS = (OperationalError, RedisError, OSError)
# A request must not hang on a Redis that is down or frozen.
_IMPATIENT = {"max_retries": 0, "socket_connect_timeout": 1, "socket_timeout": 1}


def create_celery(redis_url: str) -> Celery:
    app = Celery("roadwave", set_as_current=False)
    app.conf.update(
        # Unlike `broker_url`, these two do not give way to another project's CELERY_BROKER_URL.
        broker_read_url=redis_url,
        broker_write_url=redis_url,
        accept_content=["json"],
        task_default_queue="roadwave",
        task_ignore_result=True,
        task_publish_retry=False,
        # Together these keep a busy worker from reserving a run that an idle one could take.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
    )
    return app


class Queue:
    def __init__(self, database: Database, redis_url: str) -> None:
        self._database = database
        self._celery = create_celery(redis_url)
        self._celery.conf.broker_transport_options = _IMPATIENT

    def submit(self, scenario: Scenario) -> Run:
        """Commit, then publish: a worker never hears of a run that it cannot read."""
        run = runs.create(self._database, scenario.name, scenario.document)
        self._publish(run.id)
        return run

    def resume(self) -> None:
        """Send every unfinished run again. A second message is harmless, as one claim wins."""
        for run_id in runs.requeue_unfinished(self._database):
            self._publish(run_id)

    def answers(self) -> bool:
        try:
            with self._celery.connection_for_write() as connection:
                return bool(connection.default_channel.client.ping())
        except _BROKER_ERRORS:
            return False

    def close(self) -> None:
        self._celery.close()

    def _publish(self, run_id: str) -> None:
        try:
            self._celery.send_task(SOLVE_TASK, args=[run_id], ignore_result=True)
        except _BROKER_ERRORS as error:
            _log.warning("run %s is stored, but Redis did not take its message: %s", run_id, error)
