"""Remove what the operator lets expire. A run's summary, totals and scores always stay.

Each transaction is small, so that no worker or request waits long for it.
"""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, delete, exists, func, select, tuple_
from sqlalchemy.orm import Session

from roadwave.service.store import documents
from roadwave.service.store.database import Database
from roadwave.service.store.forecasts import records
from roadwave.service.store.models import (
    Alert,
    Arrays,
    Base,
    Count,
    DueTime,
    Expired,
    Run,
    RunPart,
    SweepMember,
    Totals,
)
from roadwave.service.store.operations import disk

_RUNS_AT_ONCE, _ROWS_AT_ONCE = 200, 20_000
_STEPS = {step.name.lower(): step for step in reversed(Expired) if step}
_ROWS = [
    model
    for model in (mapper.class_ for mapper in Base.registry.mappers)
    if issubclass(model, RunPart) and model not in (Totals, Arrays)
]
"""Their intervals go with them, by their foreign keys."""


class Held(NamedTuple):
    """How much there is of something that can expire: runs that have it, or else rows."""

    amount: int
    oldest: datetime | None


def expire(database: Database, ages: Mapping[str, timedelta], now: datetime) -> None:
    """One turn, which leaves the rest of a large backlog to the next."""
    records.expire(database, now)
    for part, step in _STEPS.items():
        if part in ages:
            _expire_runs(database, step, now - ages[part])
    if "counts" in ages:
        _delete_some(database, Count, Count.start_time < now - ages["counts"])
    if "history" in ages:
        before = now - ages["history"]
        without_run = DueTime.run_number.is_(None) & DueTime.judged
        _delete_some(database, DueTime, without_run & (DueTime.due_at < before))
        _delete_some(database, Alert, Alert.created_at < before)
    disk.give_back(database)


def held(database: Database) -> dict[str, Held]:
    ended = select(func.count(), func.min(Run.finished_at)).where(Run.finished_at.is_not(None))
    queries = {part: ended.where(Run.expired < step) for part, step in reversed(_STEPS.items())}
    queries["counts"] = select(func.count(), func.min(Count.start_time))
    queries["history"] = select(func.count(), func.min(DueTime.due_at))
    with database.read() as session:
        return {part: Held(*session.execute(query).one()) for part, query in queries.items()}


def _expire_runs(database: Database, step: Expired, before: datetime) -> None:
    old = select(Run.id).where(Run.expired.in_(range(step)), Run.finished_at < before)
    if step > Expired.FIELDS:  # a sweep's table of reliability is read from its members' rows
        old = old.where(~exists().where(SweepMember.run_number == Run.number))
    with database.read() as session:
        found = session.scalars(old.limit(_RUNS_AT_ONCE)).all()
    for run_id in found:
        with database.write() as session:
            run = session.scalar(select(Run).filter_by(id=run_id).with_for_update())
            if run and run.expired < step:
                _strip(session, run, step)


def _strip(session: Session, run: Run, step: Expired) -> None:
    run.expired = step
    for model in [Arrays, *(_ROWS if step >= Expired.ROWS else ())]:
        session.execute(delete(model).filter_by(run_number=run.number))
    if step >= Expired.ROWS:
        records.expire_with(session, run.number)
    if step >= Expired.SCENARIOS:
        # An empty one takes its place, since SQLite cannot make the column optional.
        own, run.document_hash = run.document_hash, documents.store_once(session, {})
        session.flush()
        documents.forget_if_unused(session, own)


def _delete_some(database: Database, model: type[Any], old: ColumnElement[bool]) -> None:
    key = list(model.__table__.primary_key)
    with database.read() as session:
        if not session.scalar(select(exists().where(old))):
            return
    with database.write() as session:
        some = select(*key).where(old).limit(_ROWS_AT_ONCE)
        session.execute(delete(model.__table__).where(tuple_(*key).in_(some)))
