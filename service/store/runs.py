"""The life of a run: queued, claimed by a worker, then succeeded or failed.

Every step is one conditional UPDATE, so the database settles each race.
"""

import hashlib
import json
import secrets
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from sqlalchemy import select, update
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm import Session

from service.errors import NotFoundError
from service.status import Status
from service.store import results
from service.store.database import Database
from service.store.models import Document, Run

if TYPE_CHECKING:
    from network.result import Result

# No look-alikes, and no vowels that could spell a word or make a number such as 2e5.
_ID_ALPHABET = "23456789bcdfghjkmnpqrstvwxz"
_ID_LENGTH = 8


class SupersededError(Exception):
    """The run no longer belongs to this attempt, which must stop."""


@dataclass(frozen=True)
class Attempt:
    """A worker's hold on a run. Its methods raise `SupersededError` once the hold is lost."""

    database: Database
    run_number: int
    number: int
    document: dict[str, Any]

    def report(self, progress: float) -> None:
        with self.database.write() as session:
            self._update(session, progress=progress)

    def succeed(self, result: "Result") -> None:
        """Commit the status and the results together, so that nobody reads half a result."""
        arrays = results.compress(result)  # slow, so done before the write lock is taken
        with self.database.write() as session:
            self._update(
                session,
                status=Status.SUCCEEDED,
                progress=1.0,
                summary=result.summary,
                finished_at=datetime.now(UTC),
            )
            results.add(session, self.run_number, result, arrays)

    def fail(self, reason: str) -> None:
        with self.database.write() as session:
            self._update(session, status=Status.FAILED, error=reason, finished_at=datetime.now(UTC))

    def _update(self, session: Session, **values: object) -> None:
        held = update(Run).filter_by(
            number=self.run_number, attempt=self.number, status=Status.RUNNING
        )
        if session.scalar(held.values(values).returning(Run.number)) is None:
            raise SupersededError


def create(database: Database, name: str, document: dict[str, Any]) -> Run:
    with database.write() as session:
        run = Run(
            id=_unused_id(session),
            scenario=name,
            document_hash=_store_once(session, document),
            status=Status.QUEUED,
            attempt=0,
            progress=0.0,
            error=None,
            created_at=datetime.now(UTC),
        )
        session.add(run)
        session.flush()
        session.refresh(run)
        return run


def claim(database: Database, run_id: str) -> Attempt | None:
    """Take a queued run. Of all who ask, one gets it."""
    with database.write() as session:
        run = session.scalar(
            update(Run)
            .filter_by(id=run_id, status=Status.QUEUED)
            .values(
                status=Status.RUNNING,
                attempt=Run.attempt + 1,
                solver_version=version("roadwave"),
                started_at=datetime.now(UTC),
            )
            .returning(Run)
        )
        if run is None:
            return None
        document = session.get_one(Document, run.document_hash)
        return Attempt(database, run.number, run.attempt, document.content)


def requeue_unfinished(database: Database) -> list[str]:
    """Take running runs away from their workers. Returns every queued id, oldest first."""
    with database.write() as session:
        running = update(Run).filter_by(status=Status.RUNNING)
        session.execute(running.values(status=Status.QUEUED, progress=0.0, started_at=None))
        queued = select(Run.id).filter_by(status=Status.QUEUED).order_by(Run.number)
        return list(session.scalars(queued))


def get(database: Database, run_id: str) -> Run:
    with database.read() as session:
        run = session.scalar(select(Run).filter_by(id=run_id))
    if run is None:
        raise NotFoundError.about("", f"there is no run {run_id!r}")
    return run


def search(
    database: Database,
    *,
    limit: int,
    scenario: str | None = None,
    status: Status | None = None,
    since: datetime | None = None,
    until: datetime | None = None,
    cursor: int | None = None,
) -> tuple[list[Run], int | None]:
    """A page of runs, newest first, and the cursor of the next page if there is one."""
    query = select(Run).order_by(Run.number.desc()).limit(limit + 1)
    if scenario is not None:
        query = query.where(Run.scenario == scenario)
    if status is not None:
        query = query.where(Run.status == status)
    if since is not None:
        query = query.where(Run.created_at >= since)
    if until is not None:
        query = query.where(Run.created_at < until)
    if cursor is not None:
        query = query.where(Run.number <= cursor)
    with database.read() as session:
        found = list(session.scalars(query))
    return found[:limit], found[limit].number if len(found) > limit else None


def _store_once(session: Session, document: dict[str, Any]) -> str:
    digest = hashlib.sha256(json.dumps(document).encode()).hexdigest()
    insert = sqlite.insert if session.get_bind().dialect.name == "sqlite" else postgresql.insert
    session.execute(insert(Document).values(hash=digest, content=document).on_conflict_do_nothing())
    return digest


def _unused_id(session: Session) -> str:
    while True:
        run_id = "".join(secrets.choice(_ID_ALPHABET) for _ in range(_ID_LENGTH))
        if session.scalar(select(Run.number).filter_by(id=run_id)) is None:
            return run_id
