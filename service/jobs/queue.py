"""The sending side of the queue. A message holds the id of a run or of a sweep's block."""

import json
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import parse_qsl, urlencode, urlsplit

from celery import Celery
from kombu.exceptions import OperationalError
from redis import Redis, RedisError
from sqlalchemy import select

from roadwave.network.scenario import Scenario
from roadwave.service.common.errors import ServiceError
from roadwave.service.store import claims, runs
from roadwave.service.store.database import Database
from roadwave.service.store.models import Identity, Job, Run
from roadwave.service.store.operations import disk

SOLVE_TASK, BLOCK_TASK = "roadwave.solve", "roadwave.solve_block"

_log = logging.getLogger(__name__)
_BROKER_ERRORS = (OperationalError, RedisError, OSError)
_QUEUE = "roadwave"
_DATABASE_KEY = "roadwave:database"
"""Holds the identity of the database whose jobs the messages name."""
# Celery keeps one Redis list for each priority, and workers look at them in this order.
_PRIORITIES = {"priority_steps": list(range(10)), "sep": ":"}
# Acknowledge in memory. An acknowledgement that fails to reach Redis would hold its worker's slot
# for ever, and it is the database that knows which runs to send again.
_TRANSPORT = _PRIORITIES | {"ack_emulation": False}
_LISTS = [_QUEUE, *(f"{_QUEUE}:{priority}" for priority in range(1, 10))]
# A request must not hang on a Redis that is down or frozen.
_FAIL_FAST = {"max_retries": 0, "socket_connect_timeout": 1, "socket_timeout": 1}


def create_celery(redis_url: str) -> Celery:
    app, redis_url = Celery("roadwave", set_as_current=False), _verifying(redis_url)
    app.conf.update(
        # Unlike `broker_url`, these two do not give way to another project's CELERY_BROKER_URL.
        broker_read_url=redis_url,
        broker_write_url=redis_url,
        broker_transport_options=_TRANSPORT,
        accept_content=["json"],
        task_default_queue=_QUEUE,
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


def _verifying(url: str) -> str:
    """Left to itself, kombu would accept any certificate."""
    parts = urlsplit(url)
    if parts.scheme != "rediss":
        return url
    options = {"ssl_cert_reqs": "required"} | dict(parse_qsl(parts.query))
    verifies = not options["ssl_cert_reqs"].lower().endswith("none")
    options.setdefault("ssl_check_hostname", str(verifies))
    return parts._replace(query=urlencode(options)).geturl()


class RunQueue:
    """Sends workers the ids of queued runs. The database, not Redis, knows what is queued."""

    def __init__(self, database: Database, redis_url: str) -> None:
        self._database = database
        with database.read() as session:
            self._identity = session.scalars(select(Identity.id)).one()
        self._celery = create_celery(redis_url)
        self._celery.conf.broker_transport_options = _TRANSPORT | _FAIL_FAST

    def submit(self, scenario: Scenario, options: runs.RunOptions) -> Run:
        """Store a run and then publish it, so that a worker never hears of one it cannot read."""
        disk.require_room(self._database)
        run = runs.create(self._database, scenario, options)
        self.publish(run)
        return run

    def publish(self, job: Job) -> bool:
        """Wake a worker, and say whether Redis took the message.

        A duplicate is harmless, as only one claim of the job succeeds. After a failure,
        `resend_lost` sends the message again.
        """
        task = SOLVE_TASK if isinstance(job, Run) else BLOCK_TASK
        try:
            self._celery.send_task(
                task, [job.id], task_id=job.id, priority=job.priority, ignore_result=True
            )
        except _BROKER_ERRORS as error:
            _log.warning("run %s is stored, but Redis did not take its message: %s", job.id, error)
            return False
        return True

    def resend_lost(self) -> None:
        """Publish each queued job whose message Redis does not hold."""
        waiting = claims.queued(self._database)
        try:
            held = self._ids_in_redis() if waiting else set()
        except _BROKER_ERRORS as error:
            _log.warning("%d runs are waiting for Redis: %s", len(waiting), error)
            return
        # Redis is asked between two readings, since a job leaves it just before it is claimed.
        lost = {job.id for job in waiting} - held
        for job in claims.queued(self._database) if lost else ():
            if job.id in lost and not self.publish(job):
                return

    def introduce(self) -> None:
        """For a part that sends messages, as it starts. Redis may be down, but not untrusted."""
        with _down_is_no_fault(), self._redis() as redis:
            redis.set(_DATABASE_KEY, self._identity)

    def require_same_database(self) -> None:
        """For a worker, which would otherwise drop each message as that of a deleted run."""
        with _down_is_no_fault(), self._redis() as redis:
            if redis.get(_DATABASE_KEY) not in (None, self._identity.encode()):
                raise ServiceError(
                    "the runs in this Redis belong to another database; give every part of the "
                    "service the same ROADWAVE_DATABASE_URL, or on one machine ROADWAVE_HOME"
                )

    def is_reachable(self) -> bool:
        try:
            with self._redis() as redis:
                return bool(redis.ping())
        except _BROKER_ERRORS:
            return False

    def close(self) -> None:
        self._celery.close()

    @contextmanager
    def _redis(self) -> Iterator[Redis]:
        with self._celery.connection_for_write() as connection:
            yield connection.default_channel.client

    def _ids_in_redis(self) -> set[str]:
        with self._redis() as redis:
            redis.set(_DATABASE_KEY, self._identity)  # in case Redis lost that too
            messages = [message for name in _LISTS for message in redis.lrange(name, 0, -1)]
        return {json.loads(message)["headers"]["id"] for message in messages}


@contextmanager
def _down_is_no_fault() -> Iterator[None]:
    try:
        yield
    except _BROKER_ERRORS as error:
        if refused := re.search(r"certificate verify failed: ([^(]*)", str(error)):
            raise ServiceError(
                f"the certificate of Redis is not trusted: {refused[1].strip(' .')}. End "
                "ROADWAVE_REDIS_URL with ?ssl_ca_certs=FILE to name the authority that signed it, "
                "or with ?ssl_cert_reqs=none to accept any."
            ) from None
