"""Sweeps: created with all their runs or blocks, followed, cancelled and deleted."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

from sqlalchemy import delete, func, insert, select
from sqlalchemy.orm import Session

from roadwave.network.common.changes import recorded
from roadwave.network.scenario import Workload
from roadwave.network.studies.sweeps import Member
from roadwave.service.common.errors import ConflictError, NotFoundError
from roadwave.service.common.ids import unused_ids
from roadwave.service.common.status import Status
from roadwave.service.store import claims, documents, runs
from roadwave.service.store.database import Database, page_and_cursor
from roadwave.service.store.models import Document, Run, Sweep, SweepBlock, SweepMember
from roadwave.service.store.sweeps import blocks

DELETED = "deleted"
"""The status of a member whose run is gone."""


@dataclass(frozen=True)
class SweepProgress:
    """How far a sweep has got."""

    status: Status
    size: int
    counts: dict[str, int]
    progress: float
    finished_at: datetime | None


class _Group(NamedTuple):
    """Members that are in the same state. It is None where their runs are gone."""

    status: str | None
    members: int
    progress: float
    last_end: datetime | None


def create(
    database: Database,
    sweep: Sweep,
    planned: Sequence[tuple[Member, Workload]],
    options: runs.RunOptions,
) -> list[Run]:
    """Commit the sweep and the runs of all its members together."""
    members, workloads = zip(*planned, strict=True)
    with database.write() as session:
        _add(session, sweep)
        added = runs.add_all(session, workloads, replace(options, batch=True))
        for member, run in zip(members, added, strict=True):
            run.changes = _changes(options.changes, member)
        _add_members(session, sweep, members, [run.number for run in added])
    return added


def create_in_blocks(
    database: Database,
    sweep: Sweep,
    base: Workload,
    planned: Sequence[tuple[Member, float]],
    time_limit: float | None,
) -> list[SweepBlock]:
    """Commit a sweep of totals only. `planned` has each member with its cell updates."""
    members, costs = zip(*planned, strict=True)
    with database.write() as session:
        _add(session, sweep)
        _add_members(session, sweep, members, [None] * len(members))
        return blocks.add(session, sweep, base, costs, time_limit)


def _add(session: Session, sweep: Sweep) -> None:
    (sweep.id,) = unused_ids(session, Sweep.id, 1)
    sweep.created_at = datetime.now(UTC)
    session.add(sweep)
    session.flush()
    session.refresh(sweep)


def _add_members(
    session: Session, sweep: Sweep, members: Sequence[Member], run_numbers: Sequence[int | None]
) -> None:
    rows = [
        {
            "sweep_number": sweep.number,
            "number": member.number,
            "option": member.option,
            "changes": member.values,
            "day": member.day,
            "demand_factor": member.demand_factor,
            "incidents": member.incidents,
            "run_number": run_number,
        }
        for member, run_number in zip(members, run_numbers, strict=True)
    ]
    session.execute(insert(SweepMember), rows)


def _changes(of_all: Mapping[str, Any] | None, member: Member) -> dict[str, Any] | None:
    return recorded({**(of_all or {}), **member.values}) or None


def run_in_full(database: Database, sweep: Sweep, number: int, author: str | None = None) -> Run:
    """A member's run, which is queued now if it has none that may yet give a result."""
    with database.read() as session:
        if run := _usable_run(session, sweep, number):
            return run
        block = session.scalars(
            select(SweepBlock).filter_by(sweep_number=sweep.number).limit(1)
        ).one()
        document = session.get_one(Document, block.document_hash).content
    member, scenario = blocks.members_of(sweep, document).load(number - 1)
    workload = Workload.of(scenario)._replace(warnings=tuple(block.warnings or ()))
    options = runs.RunOptions(
        sweep.saved_scenario,
        sweep.revision,
        time_limit=block.time_limit,
        changes=_changes(sweep.changes, member),
        submitted_by=author,
    )
    with database.write() as session:
        _find(session, sweep.id, lock=True)
        if not (run := _usable_run(session, sweep, number)):  # another request may have been faster
            (run,) = runs.add_all(session, [workload], options)
            session.get_one(SweepMember, (sweep.number, number)).run_number = run.number
            session.refresh(run)
    return run


def _usable_run(session: Session, sweep: Sweep, number: int) -> Run | None:
    """None only in a sweep of totals, which alone keeps what is needed to make another."""
    if not (member := session.get(SweepMember, (sweep.number, number))):
        raise NotFoundError.about("", f"sweep {sweep.id} has no member {number}")
    run = session.get(Run, member.run_number) if member.run_number else None
    if not (run or sweep.totals_only):
        raise ConflictError.about("", f"the run of member {number} has been deleted")
    is_lost = run and run.status in (Status.FAILED, Status.CANCELLED)
    return None if is_lost and sweep.totals_only else run


def find_by_idempotency_key(
    database: Database, key: str | None, request_hash: str | None
) -> Sweep | None:
    """The sweep that an earlier request with this idempotency key made."""
    if key is None:
        return None
    with database.read() as session:
        sweep = session.scalar(select(Sweep).filter_by(idempotency_key=key))
    if sweep and sweep.request_hash != request_hash:
        cause = f"was already used for sweep {sweep.id}, with a different request"
        raise ConflictError.about("Idempotency-Key", cause)
    return sweep


def get(database: Database, sweep_id: str) -> Sweep:
    with database.read() as session:
        return _find(session, sweep_id)


def newest(database: Database, limit: int, cursor: int | None) -> tuple[list[Sweep], int | None]:
    """A page of sweeps, and the cursor of the next page if there is one."""
    query = select(Sweep).order_by(Sweep.number.desc()).limit(limit + 1)
    if cursor is not None:
        query = query.where(Sweep.number <= cursor)
    with database.read() as session:
        found = list(session.scalars(query))
    return page_and_cursor(found, limit, lambda row: row.number)


def progress_of(database: Database, sweep: Sweep) -> SweepProgress:
    """Count a sweep's members by state. It has succeeded once all have ended, one with a result."""
    with database.read() as session:
        groups = (_blocks_by_status if sweep.totals_only else _runs_by_status)(session, sweep)
    counts = Counter[str]()
    for status, count, *_ in groups:
        counts[status or DELETED] += count
    size, unfinished = counts.total(), counts[Status.QUEUED] + counts[Status.RUNNING]
    under_way = sum(progress for status, _, progress, _ in groups if status == Status.RUNNING)
    if unfinished:
        status = Status.QUEUED if counts[Status.QUEUED] == size else Status.RUNNING
    elif sweep.cancelled_at or counts[Status.CANCELLED] == size:
        status = Status.CANCELLED
    else:
        status = Status.SUCCEEDED if counts[Status.SUCCEEDED] else Status.FAILED
    last_end = max((end for *_, end in groups if end), default=sweep.created_at)
    return SweepProgress(
        status=status,
        size=size,
        counts={name: counts[name] for name in (*Status, DELETED)},
        progress=(size - unfinished + under_way) / max(size, 1),
        finished_at=None if unfinished else last_end,
    )


def _runs_by_status(session: Session, sweep: Sweep) -> list[_Group]:
    query = (
        select(Run.status, func.count(), func.sum(Run.progress), func.max(Run.finished_at))
        .select_from(SweepMember)
        .outerjoin(Run)
        .where(SweepMember.sweep_number == sweep.number)
        .group_by(Run.status)
    )
    return [_Group._make(row) for row in session.execute(query)]


def _blocks_by_status(session: Session, sweep: Sweep) -> list[_Group]:
    block, groups = SweepBlock, list[_Group]()
    query = (
        select(
            block.status,
            func.sum(block.size),
            func.sum(block.failed),
            func.sum(block.progress * block.size),
            func.max(block.finished_at),
        )
        .where(block.sweep_number == sweep.number)
        .group_by(block.status)
    )
    for status, size, failed, progress, end in session.execute(query):
        groups += (
            _Group(status, size - failed, progress, end),
            _Group(Status.FAILED, failed, 0, end),
        )
    return groups


def cancel(database: Database, sweep_id: str) -> Sweep:
    """Cancel the unfinished members. The others keep their results. Doing so twice is harmless."""
    with database.write() as session:
        sweep = _find(session, sweep_id, lock=True)
        own = select(SweepMember.run_number).filter_by(sweep_number=sweep.number)
        of_runs = claims.cancel_where(session, Run, Run.number.in_(own))
        of_blocks = claims.cancel_where(
            session, SweepBlock, SweepBlock.sweep_number == sweep.number
        )
        if of_blocks or (of_runs and not sweep.totals_only):
            sweep.cancelled_at = datetime.now(UTC)
        elif not (of_runs or sweep.cancelled_at):
            raise ConflictError.about("", f"sweep {sweep_id} has already ended")
    return sweep


def remove(database: Database, sweep_id: str) -> None:
    """Delete a sweep with its runs and their results."""
    with database.write() as session:
        sweep = _find(session, sweep_id, lock=True)
        own = select(Run.id).join(SweepMember).where(SweepMember.sweep_number == sweep.number)
        # In the order in which `documents.store_all` locks them.
        for run_id in session.scalars(own.order_by(Run.document_hash)).all():
            runs.remove(session, run_id)
        its_blocks = delete(SweepBlock).filter_by(sweep_number=sweep.number)
        for key in set(session.scalars(its_blocks.returning(SweepBlock.document_hash))):
            documents.forget_if_unused(session, key)
        session.execute(delete(Sweep).filter_by(number=sweep.number))


def _find(session: Session, sweep_id: str, lock: bool = False) -> Sweep:
    query = select(Sweep).filter_by(id=sweep_id)
    sweep = session.scalar(query.with_for_update() if lock else query)
    if sweep is None:
        raise NotFoundError.about("", f"there is no sweep {sweep_id!r}")
    return sweep
