"""How busy the service is. Each query follows an index, so old runs cost nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import ColumnElement, case, extract, func, select
from sqlalchemy.orm import Session

from roadwave.network.common.units import DAY
from roadwave.service.common.status import Status
from roadwave.service.store.database import Database
from roadwave.service.store.models import Run, SweepBlock


@dataclass(frozen=True)
class Activity:
    queued: int
    running: int
    queued_blocks: int
    oldest_queued: datetime | None
    finished: dict[Status, int]
    """This and what follows cover the recent runs only."""
    succeeded_within: list[int]
    """For each bound, how many took at most so many seconds."""
    succeeded_seconds: float


def read_activity(database: Database, since: datetime, bounds: Sequence[float]) -> Activity:
    """Runs count as recent if they were submitted at `since` or later."""
    with database.read() as session:
        queued, oldest = session.execute(
            select(func.count(), func.min(Run.created_at)).where(Run.status == Status.QUEUED)
        ).one()
        running = session.scalar(select(func.count()).where(Run.status == Status.RUNNING))
        blocks = session.scalar(select(func.count()).where(SweepBlock.status == Status.QUEUED))

        # With the status in WHERE or GROUP BY, SQLite would walk that index through every run.
        endings = [status for status in Status if status.finished]
        seconds = case((Run.status == Status.SUCCEEDED, _run_seconds(session)))
        total, *counts = session.execute(
            select(
                func.sum(seconds),
                *(func.count().filter(Run.status == status) for status in endings),
                *(func.count().filter(seconds <= bound) for bound in bounds),
            ).where(Run.created_at >= since)
        ).one()
    finished = dict(zip(endings, counts, strict=False))
    return Activity(
        queued,
        running or 0,
        blocks or 0,
        oldest,
        finished,
        counts[len(endings) :],
        float(total or 0),
    )


def _run_seconds(session: Session) -> ColumnElement[float] | ColumnElement[int]:
    if session.get_bind().dialect.name == "sqlite":
        return (func.julianday(Run.finished_at) - func.julianday(Run.started_at)) * DAY
    return extract("epoch", Run.finished_at - Run.started_at)
