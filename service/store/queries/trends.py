"""One measure across the runs of a schedule."""

from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from sqlalchemy import Double, SQLColumnExpression, func, select

from roadwave.network.common.measures import RUN_MEASURES
from roadwave.network.common.wording import quoted
from roadwave.service.common.errors import RequestError
from roadwave.service.store import schedules
from roadwave.service.store.database import Database, page_and_cursor
from roadwave.service.store.models import TOTALS, DueTime, RoadInterval, Run, StoredRoad, Totals

if TYPE_CHECKING:
    MeasureName = str
else:
    MeasureName = Literal[RUN_MEASURES]  # so that the API checks the name and lists the choices


class TrendPoint(NamedTuple):
    due_at: datetime
    start: str | None
    run: str
    revision: int
    value: float | None


def trend(
    database: Database,
    name: str,
    measure: MeasureName,
    road: str | None,
    *,
    limit: int,
    cursor: datetime | None = None,
) -> tuple[list[TrendPoint], datetime | None]:
    """A page of succeeded runs, oldest first, and the cursor of the next page if there is one."""
    value = column_of(measure, road)
    with database.read() as session:
        succeeded = (
            select(DueTime.due_at, Run.summary["start"].as_string(), Run.id, Run.revision, value)
            .join_from(DueTime, Run)
            .join(Totals)
            .where(DueTime.schedule_number == schedules.find(session, name).number)
        )
        if road is not None and cursor is None:
            any_run = succeeded.with_only_columns(Run.id).limit(1)
            with_road = any_run.join(StoredRoad, StoredRoad.run_number == Run.number).where(
                StoredRoad.id == road
            )
            if session.scalar(any_run) and not session.scalar(with_road):
                cause = f"no run of schedule {name!r} has a road {quoted(road)}"
                raise RequestError.about("road", cause)
        page = succeeded if cursor is None else succeeded.where(DueTime.due_at >= cursor)
        rows = session.execute(page.order_by(DueTime.due_at).limit(limit + 1))
        found = [TrendPoint._make(row) for row in rows]
    return page_and_cursor(found, limit, lambda row: row.due_at)


def column_of(measure: MeasureName, road: str | None) -> SQLColumnExpression[Any]:
    """For a query of runs and their totals."""
    return _of_all_roads(measure) if road is None else _of_one_road(measure, road)


def _of_all_roads(measure: MeasureName) -> SQLColumnExpression[Any]:
    return _pick(measure, {name: getattr(Totals, stored) for stored, name in TOTALS.items()})


def _of_one_road(measure: MeasureName, road: str) -> SQLColumnExpression[Any]:
    """NULL for a run whose revision does not have the road, or whose rows have expired."""
    sums = {name: func.sum(getattr(RoadInterval, stored)) for stored, name in TOTALS.items()}
    return (
        select(_pick(measure, sums))
        .join_from(RoadInterval, StoredRoad)
        .where(StoredRoad.run_number == Run.number, StoredRoad.id == road)
        .correlate(Run)
        .scalar_subquery()
    )


def _pick(measure: MeasureName, sums: dict[str, Any]) -> SQLColumnExpression[Any]:
    speed = sums["vehicle_km"] / func.nullif(sums["vehicle_hours"], 0, type_=Double)
    column: SQLColumnExpression[Any] = {**sums, "speed_km_h": speed}[measure]
    return column
