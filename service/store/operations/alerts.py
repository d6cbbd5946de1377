"""Alerts: the due times that are still to be judged, those to post, and lists of them."""

from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Select, func, select, update
from sqlalchemy.orm import Session

from roadwave.service.common.status import Status
from roadwave.service.store.database import Database, page_and_cursor
from roadwave.service.store.models import Alert, DueTime, Run, Schedule

DueAndRun = tuple[DueTime, Run | None]


class Standing(NamedTuple):
    """How a schedule has fared of late."""

    name: str
    alerting: bool
    outcomes: dict[str, int]
    """Its due times, by the status of their run or else by their outcome."""


def schedules_to_judge(database: Database) -> list[int]:
    with database.read() as session:
        return list(session.scalars(_to_judge(DueTime.schedule_number).distinct()))


def unjudged(session: Session, schedule: Schedule) -> list[DueAndRun]:
    own = _to_judge(DueTime, Run).where(DueTime.schedule_number == schedule.number)
    return [(row.DueTime, row.Run) for row in session.execute(own.order_by(DueTime.due_at))]


def _to_judge(*what: Any) -> Select[Any]:
    ended = Run.status.is_(None) | Run.status.in_([each for each in Status if each.finished])
    return select(*what).outerjoin_from(DueTime, Run).where(DueTime.judged.is_(False), ended)


def claim_next(database: Database, now: datetime, until: datetime) -> Alert | None:
    """The oldest alert to post. No other scheduler tries it before `until`."""
    waiting = select(Alert).where(Alert.post_at <= now).order_by(Alert.number).limit(1)
    with database.read() as session:
        if not (alert := session.scalar(waiting)):
            return None
    as_read = update(Alert).filter_by(number=alert.number, attempts=alert.attempts, posted_at=None)
    with database.write() as session:
        claimed = as_read.values(post_at=until, attempts=alert.attempts + 1)
        return session.scalar(claimed.returning(Alert))


def note_posted(database: Database, alert: Alert, at: datetime) -> None:
    _change(database, alert, posted_at=at, post_at=None, error=None)


def note_refused(database: Database, alert: Alert, error: str, again_at: datetime) -> None:
    _change(database, alert, error=error, post_at=again_at)


def _change(database: Database, alert: Alert, **values: object) -> None:
    with database.write() as session:
        session.execute(update(Alert).filter_by(number=alert.number, posted_at=None).values(values))


def newest(
    database: Database, schedule: str | None, *, limit: int, cursor: int | None = None
) -> tuple[list[Alert], int | None]:
    """A page, and the cursor of the next page if there is one."""
    query = select(Alert).order_by(Alert.number.desc()).limit(limit + 1)
    query = query if schedule is None else query.filter_by(schedule=schedule)
    query = query if cursor is None else query.where(Alert.number <= cursor)
    with database.read() as session:
        found = list(session.scalars(query))
    return page_and_cursor(found, limit, lambda row: row.number)


def unposted(database: Database) -> int:
    with database.read() as session:
        return session.scalar(select(func.count()).where(Alert.post_at.is_not(None))) or 0


def standings(database: Database, since: datetime) -> list[Standing]:
    outcome = func.coalesce(Run.status, DueTime.outcome)
    counted = select(outcome, func.count()).outerjoin_from(DueTime, Run).group_by(outcome)
    with database.read() as session:
        found = []
        for schedule in session.scalars(select(Schedule).order_by(Schedule.name)).all():
            own = counted.where(DueTime.schedule_number == schedule.number, DueTime.due_at >= since)
            counts = {row[0]: row[1] for row in session.execute(own)}
            found.append(Standing(schedule.name, schedule.alerting, counts))
    return found
