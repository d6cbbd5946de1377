"""Creating, finding, cancelling and deleting runs. `claims.py` has a worker's claim of one."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import delete, select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from roadwave.network.common.wording import listed
from roadwave.network.scenario import Scenario, Workload
from roadwave.service.common.errors import ConflictError, NotFoundError
from roadwave.service.common.ids import unused_ids
from roadwave.service.common.status import Status
from roadwave.service.store import claims, documents
from roadwave.service.store.database import Database
from roadwave.service.store.models import Document, Expired, Run

_SIZE_CLASSES = 5
_SMALL_RUN = 1e6
"""In cell updates. Each further size class is ten times as large."""


@dataclass(frozen=True)
class RunOptions:
    """What a run is stored with besides its scenario: its origin, priority, limit and key."""

    saved_scenario: str | None = None
    revision: int | None = None
    schedule: str | None = None
    batch: bool = False
    time_limit: float | None = None
    idempotency_key: str | None = None
    request_hash: str | None = None
    warnings: list[str] | None = None
    changes: dict[str, Any] | None = None
    submitted_by: str | None = None


_DEFAULT_OPTIONS = RunOptions()


def add(session: Session, scenario: Scenario, options: RunOptions = _DEFAULT_OPTIONS) -> Run:
    """Add a queued run to the caller's transaction."""
    (run,) = add_all(session, [Workload.of(scenario)], options)
    session.refresh(run)
    return run


def add_all(session: Session, workloads: Sequence[Workload], options: RunOptions) -> list[Run]:
    """Add many runs in few statements, since other writers wait for the transaction."""
    ids = unused_ids(session, Run.id, len(workloads))
    hashes = documents.store_all(session, [workload.document for workload in workloads])
    stored = {k: value for k, value in vars(options).items() if k not in ("batch", "warnings")}
    added = [
        Run(
            id=run_id,
            scenario=workload.name,
            document_hash=document_hash,
            status=Status.QUEUED,
            attempt=0,
            progress=0.0,
            created_at=datetime.now(UTC),
            priority=priority_of(workload.cell_updates, options.batch),
            warnings=[*workload.warnings, *(options.warnings or ())] or None,
            **stored,
        )
        for workload, run_id, document_hash in zip(workloads, ids, hashes, strict=True)
    ]
    session.add_all(added)
    session.flush()
    return added


def create(database: Database, scenario: Scenario, options: RunOptions = _DEFAULT_OPTIONS) -> Run:
    try:
        with database.write() as session:
            return add(session, scenario, options)
    except IntegrityError:
        if earlier := find_by_idempotency_key(database, options):
            return earlier
        raise


def find_by_idempotency_key(database: Database, options: RunOptions) -> Run | None:
    """The run that an earlier request with this idempotency key made."""
    if options.idempotency_key is None:
        return None
    with database.read() as session:
        run = session.scalar(select(Run).filter_by(idempotency_key=options.idempotency_key))
    if run and run.request_hash != options.request_hash:
        cause = f"was already used for run {run.id}, with a different request"
        raise ConflictError.about("Idempotency-Key", cause)
    return run


def get(database: Database, run_id: str) -> Run:
    with database.read() as session:
        run = session.scalar(select(Run).filter_by(id=run_id))
    if run is None:
        raise NotFoundError.about("", f"there is no run {run_id!r}")
    return run


def document_of(database: Database, run: Run) -> dict[str, Any]:
    with reading(database, run, Expired.SCENARIOS) as session:
        return session.get_one(Document, run.document_hash).content


@contextmanager
def reading(database: Database, run: Run, part: Expired = Expired.ROWS) -> Iterator[Session]:
    """A session for a part of a run, after checking that the run and that part still exist.

    It may be deleted between two pages, and SQLite may then give its number to another run.
    """
    with database.read() as session:
        if (expired := session.scalar(select(Run.expired).filter_by(id=run.id))) is None:
            raise NotFoundError.about("", f"run {run.id} has been deleted")
        if expired >= part:
            raise ConflictError.about("", f"run {run.id} is old: {what_expired(expired)}")
        yield session


def what_expired(expired: int) -> str:
    parts = ["its results by cell", "its tables", "its scenario"][:expired]
    return f"{listed(parts, 'and')} have expired; its totals are kept"


def cancel(database: Database, run_id: str) -> Run:
    """Cancel a run. Doing so twice is harmless, but one that succeeded or failed is an error."""
    with database.write() as session:
        claims.cancel_where(session, Run, Run.id == run_id)
    run = get(database, run_id)
    if run.status != Status.CANCELLED:
        raise ConflictError.about("", f"run {run_id} has already {run.status}")
    return run


def remove(session: Session, run_id: str) -> None:
    """Delete a run with its results, in the caller's transaction. Its worker, if any, stops."""
    if key := session.scalar(delete(Run).filter_by(id=run_id).returning(Run.document_hash)):
        documents.forget_if_unused(session, key)


def priority_of(cell_updates: float, batch: bool) -> int:
    """From 0, which goes first, to 9: small runs before large ones, and batch runs last."""
    size_class = min(max(math.ceil(math.log10(cell_updates / _SMALL_RUN)), 0), _SIZE_CLASSES - 1)
    return size_class + _SIZE_CLASSES * batch
