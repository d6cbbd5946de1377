"""Schedules, their history and their runs."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Select, select, update
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from roadwave.network.common.wording import quoted
from roadwave.service.common.errors import ConflictError, NotFoundError
from roadwave.service.common.names import check_name, is_name
from roadwave.service.common.status import Status
from roadwave.service.store import runs, scenarios
from roadwave.service.store.database import Database, page_and_cursor
from roadwave.service.store.models import DueTime, Outcome, Run, Schedule, StoredForecast

_HistoryQuery = Select[datetime, str, str | None, str, str, int | None]

_UNFINISHED = [status for status in Status if not status.finished]
_KEPT_APART = [Status.SUCCEEDED], [Status.FAILED, Status.CANCELLED]


class HistoryEntry(NamedTuple):
    """A line of a schedule's history, with its run if it has one."""

    due_at: datetime
    outcome: str
    reason: str | None
    run: str | None
    status: str | None
    revision: int | None


class ScheduleOverview(NamedTuple):
    schedule: Schedule
    last_due: HistoryEntry | None
    last_run: HistoryEntry | None


def add(database: Database, schedule: Schedule) -> None:
    check_name("name", schedule.name)
    try:
        with database.write() as session:
            scenarios.find(session, schedule.scenario_id, lock=True)
            session.add(schedule)
    except IntegrityError:
        cause = f"there is a schedule {schedule.name!r} already; remove it, or use another name"
        raise ConflictError.about("name", cause) from None


def pause(database: Database, name: str) -> None:
    with database.write() as session:
        find(session, name, lock=True).next_due_at = None


def remove(database: Database, name: str) -> None:
    """Remove it with its history. Its runs stay."""
    with database.write() as session:
        session.delete(find(session, name, lock=True))


def find(session: Session, name: str, *, lock: bool = False) -> Schedule:
    query = select(Schedule).filter_by(name=name)
    if is_name(name) and (schedule := session.scalar(query.with_for_update() if lock else query)):
        return schedule
    raise NotFoundError.about("", f"there is no schedule {quoted(name)}")


def get(database: Database, name: str) -> ScheduleOverview:
    with database.read() as session:
        return _overview(session, find(session, name))


def search(
    database: Database, *, limit: int, cursor: str | None = None
) -> tuple[list[ScheduleOverview], str | None]:
    """A page of schedules by name, and the cursor of the next page if there is one."""
    query = select(Schedule).order_by(Schedule.name).limit(limit + 1)
    if cursor is not None:
        check_name("cursor", cursor)
        query = query.where(Schedule.name >= cursor)
    with database.read() as session:
        page, cursor = page_and_cursor(list(session.scalars(query)), limit, lambda row: row.name)
        return [_overview(session, schedule) for schedule in page], cursor


def history(
    database: Database, name: str, *, limit: int, cursor: datetime | None = None
) -> tuple[list[HistoryEntry], datetime | None]:
    """A page of due times, newest first, and the cursor of the next page if there is one."""
    with database.read() as session:
        query = _history_of(find(session, name)).limit(limit + 1)
        if cursor is not None:
            query = query.where(DueTime.due_at <= cursor)
        found = [HistoryEntry(*row) for row in session.execute(query)]
    return page_and_cursor(found, limit, lambda row: row.due_at)


def due(database: Database, now: datetime) -> list[Schedule]:
    query = select(Schedule).where(Schedule.next_due_at <= now).order_by(Schedule.next_due_at)
    with database.read() as session:
        return list(session.scalars(query))


def advance(session: Session, schedule: Schedule, next_due_at: datetime) -> bool:
    """Move the schedule on to `next_due_at`. False if another scheduler did so first."""
    as_read = update(Schedule).filter_by(number=schedule.number, next_due_at=schedule.next_due_at)
    moved = as_read.values(next_due_at=next_due_at).returning(Schedule.number)
    return session.scalar(moved) is not None


def last_due(session: Session, schedule: Schedule) -> datetime | None:
    last = _first(session, _history_of(schedule))
    return last.due_at if last else None


def unfinished_run(session: Session, schedule: Schedule) -> str | None:
    last = _first(session, _fired_runs_of(schedule))
    return last.run if last and last.status in _UNFINISHED else None


def lacks_forecast(session: Session, schedule: Schedule, due_at: datetime) -> bool:
    """Whether a due time has no forecast, nor a run that makes one or was made without."""
    own = select(StoredForecast).filter_by(schedule_number=schedule.number, due_at=due_at)
    forecast = session.scalar(own)
    if forecast and (forecast.made_at or forecast.error):
        return forecast.made_at is None
    entry = _first(session, _history_of(schedule).where(DueTime.due_at == due_at))
    return entry is None or entry.status in (None, Status.FAILED, Status.CANCELLED)


def reopen(session: Session, schedule: Schedule, due_at: datetime) -> DueTime | None:
    """The history's entry for a replay to fill in. None if the due time needs no replay.

    The schedule stays locked, so that neither the scheduler nor another replay takes that time.
    """
    locked = find(session, schedule.name, lock=True)
    if locked.number != schedule.number:
        raise NotFoundError.about("", f"schedule {quoted(schedule.name)} has been removed")
    still_to_fire = locked.next_due_at is not None and due_at >= locked.next_due_at
    if still_to_fire or not lacks_forecast(session, schedule, due_at):
        return None
    key = {"schedule_number": schedule.number, "due_at": due_at}
    session.execute(update(StoredForecast).filter_by(**key).values(schedule_number=None))
    return session.get(DueTime, key) or DueTime(**key)


def entries(database: Database, schedule: Schedule, times: list[datetime]) -> list[HistoryEntry]:
    """Those of these due times that are in the history, newest first."""
    with database.read() as session:
        found = session.execute(_history_of(schedule).where(DueTime.due_at.in_(times)))
        return [HistoryEntry(*row) for row in found]


def prune(session: Session, schedule: Schedule) -> None:
    """Delete the runs beyond those to keep, by due time.

    Results and failures are counted apart, so that no failure pushes out a result.
    """
    for ended in _KEPT_APART if schedule.keep else ():
        alike = _runs_of(schedule).where(Run.status.in_(ended)).with_only_columns(Run.id)
        surplus = alike.order_by(DueTime.due_at.desc()).offset(schedule.keep)
        for run_id in session.scalars(surplus).all():
            runs.remove(session, run_id)


def that_fired(session: Session, run_number: int) -> Schedule | None:
    """None for a replay too, whose caller is still waiting for the run."""
    fired = select(Schedule).join(DueTime).filter_by(run_number=run_number, outcome=Outcome.FIRED)
    return session.scalar(fired)


def _overview(session: Session, schedule: Schedule) -> ScheduleOverview:
    last = (_first(session, query(schedule)) for query in (_history_of, _fired_runs_of))
    return ScheduleOverview(schedule, *last)


def _first(session: Session, query: _HistoryQuery) -> HistoryEntry | None:
    row = session.execute(query.limit(1)).first()
    return HistoryEntry(*row) if row else None


def _history_of(schedule: Schedule) -> _HistoryQuery:
    own = _entries().outerjoin(Run).where(DueTime.schedule_number == schedule.number)
    return own.order_by(DueTime.due_at.desc())


def _runs_of(schedule: Schedule) -> _HistoryQuery:
    """The name uses an index; the number excludes a removed schedule of that name."""
    own = Run.schedule == schedule.name, DueTime.schedule_number == schedule.number
    return _entries().join(Run).where(*own)


def _fired_runs_of(schedule: Schedule) -> _HistoryQuery:
    """Newest first, without those of replays."""
    return _runs_of(schedule).where(DueTime.outcome == Outcome.FIRED).order_by(Run.number.desc())


def _entries() -> _HistoryQuery:
    return select(
        DueTime.due_at, DueTime.outcome, DueTime.reason, Run.id, Run.status, Run.revision
    ).select_from(DueTime)
