"""The claim of a job by a worker. A job is a run, or a block of a sweep.

`take` gives a queued job to exactly one worker. That worker's `Claim` then writes heartbeats and
the result for as long as it holds. `reclaim` takes jobs back from workers whose heartbeat
has stopped. Every step is one conditional UPDATE, so the database settles each race.
"""

import os
import socket
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from typing import ClassVar, NamedTuple, TypeVar

from sqlalchemy import ColumnElement, select, update
from sqlalchemy.orm import Session, load_only

from roadwave.service.common.status import Status
from roadwave.service.store.database import Database
from roadwave.service.store.models import Job, Run, SweepBlock

AnyJob = TypeVar("AnyJob", bound=Job)

MAX_LOST_ATTEMPTS = 3
_KINDS: tuple[type[Job], ...] = (Run, SweepBlock)
_VERSION = version("roadwave")
_BACK_IN_THE_QUEUE = {"status": Status.QUEUED, "progress": 0.0, "started_at": None}


class SupersededError(Exception):
    """The job was cancelled, deleted or given to another attempt, so this one must stop."""


class Beat(NamedTuple):
    kind: type[Job]
    job_id: str
    attempt: int
    at: datetime | None


@dataclass(frozen=True)
class Claim:
    """One worker's attempt at a job. Its methods raise `SupersededError` once it is lost."""

    kind: ClassVar[type[Job]]

    database: Database
    job_id: str
    number: int
    time_limit: float | None

    def beat(self, progress: float) -> None:
        with self.database.write() as session:
            self._update(session, progress=progress, heartbeat_at=datetime.now(UTC))

    def fail(self, reason: str) -> None:
        with self.database.write() as session:
            self._update(session, status=Status.FAILED, error=reason, finished_at=datetime.now(UTC))

    def _succeed(self, session: Session, **values: object) -> int:
        now = datetime.now(UTC)
        return self._update(
            session, status=Status.SUCCEEDED, progress=1.0, finished_at=now, **values
        )

    def _update(self, session: Session, **values: object) -> int:
        """Returns the job's number."""
        # By id, since SQLite may give the number of a deleted job to the next.
        held = update(self.kind).filter_by(
            id=self.job_id, attempt=self.number, status=Status.RUNNING
        )
        number: int | None = session.scalar(held.values(values).returning(self.kind.number))
        if number is None:
            raise SupersededError
        return number


def take(session: Session, kind: type[AnyJob], job_id: str) -> AnyJob | None:
    """Mark a queued job as this worker's. None if another took it first, or it has ended."""
    now = datetime.now(UTC)
    return session.scalar(
        update(kind)
        .filter_by(id=job_id, status=Status.QUEUED)
        .values(
            status=Status.RUNNING,
            attempt=kind.attempt + 1,
            solver_version=_VERSION,
            worker=f"{socket.gethostname()}:{os.getpid()}",
            started_at=now,
            heartbeat_at=now,
        )
        .returning(kind)
    )


def queued(database: Database) -> list[Job]:
    """Runs and then blocks, the oldest first, with only what a message needs."""
    found: list[Job] = []
    with database.read() as session:
        for kind in _KINDS:
            query = select(kind).filter_by(status=Status.QUEUED).order_by(kind.number)
            found += session.scalars(query.options(load_only(kind.id, kind.priority)))
    return found


def cancel_where(session: Session, kind: type[Job], chosen: ColumnElement[bool]) -> int:
    """Cancel those of the chosen jobs that have not ended, and say how many they were."""
    unfinished = update(kind).where(chosen, kind.status.in_([Status.QUEUED, Status.RUNNING]))
    cancelled = unfinished.values(status=Status.CANCELLED, finished_at=datetime.now(UTC))
    return len(session.scalars(cancelled.returning(kind.number)).all())


def heartbeats(database: Database) -> list[Beat]:
    """The last of each running job. It waits for the database as long as a worker's would."""
    with database.write() as session:
        return [
            Beat(kind, *row)
            for kind in _KINDS
            for row in session.execute(
                select(kind.id, kind.attempt, kind.heartbeat_at).filter_by(status=Status.RUNNING)
            )
        ]


def reclaim(database: Database, beats: Sequence[Beat]) -> list[Job]:
    """Requeue the jobs that have had no later heartbeat. Fail those that were lost too often."""
    now, found = datetime.now(UTC), list[Job]()
    reason = f"its worker died or went silent {MAX_LOST_ATTEMPTS} times; it may need more memory"
    for kind, job_id, attempt, at in beats:
        silent = (
            update(kind)
            .filter_by(id=job_id, attempt=attempt, heartbeat_at=at, status=Status.RUNNING)
            .values(lost_attempts=kind.lost_attempts + 1)
            .returning(kind)
        )
        hopeless = silent.where(kind.lost_attempts >= MAX_LOST_ATTEMPTS - 1)
        with database.write() as session:
            failed = hopeless.values(status=Status.FAILED, error=reason, finished_at=now)
            found += session.scalars(failed)
            found += session.scalars(silent.values(_BACK_IN_THE_QUEUE))
    return found


def release_all(database: Database) -> None:
    """Requeue every running job. Call this only when no worker is left, as at start-up."""
    with database.write() as session:
        for kind in _KINDS:
            session.execute(
                update(kind).filter_by(status=Status.RUNNING).values(_BACK_IN_THE_QUEUE)
            )
