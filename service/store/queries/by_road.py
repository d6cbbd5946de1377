"""The tables that SQL makes from `road_intervals`."""

from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import (
    BindParameter,
    Double,
    Select,
    SQLColumnExpression,
    bindparam,
    case,
    func,
    select,
)
from sqlalchemy.orm import Session

from service.store.columns import ROAD_INTERVALS, TOTALS
from service.store.database import Database
from service.store.models import Road, RoadInterval, Run
from service.store.queries.pages import Page, check_roads, page_of, page_rows, reading, summary_of
from service.store.queries.windows import Window

_NEGLIGIBLE = 1e-100


def roads(
    database: Database,
    run: Run,
    *,
    limit: int,
    cursor: str | None = None,
    only: Sequence[str] = (),
    window: Window,
) -> Page:
    """The rows of roads.csv, by road and then by time.

    Every road has every interval, so a page's keys are known beforehand, and no other row is read.
    """
    summary = summary_of(run)
    starts = window.intervals(summary)
    found: list[Sequence[Any]] = []
    with reading(database, run) as session:
        positions = _positions(session, run, only)
        rows, following = page_rows(len(positions) * len(starts), limit, cursor)
        for some_roads, some_times in _rectangles(rows, len(starts)):
            part = starts[some_times]
            intervals = range(part.start, min(part.stop, starts.stop), part.step)
            query = _select(run, intervals).where(_among(positions[some_roads]))
            order = (RoadInterval.road_position, _merged_number(intervals))
            found += session.execute(query.order_by(*order))
    return page_of(summary, _by_column(found), following)


def worst(
    database: Database,
    run: Run,
    *,
    limit: int,
    cursor: str | None = None,
    top: int,
    window: Window,
) -> Page:
    """The roads with the most delay, each with its intervals in the window merged into one row."""
    summary = summary_of(run)
    intervals = window.intervals(summary)
    query = _select(run, range(intervals.start, intervals.stop, intervals.stop - intervals.start))
    ranked = query.order_by(query.selected_columns["delay"].desc(), RoadInterval.road_position)
    with reading(database, run) as session:
        rows, following = page_rows(min(top, len(_positions(session, run))), limit, cursor)
        found = session.execute(ranked.slice(rows.start, rows.stop)).all()
    return page_of(summary, _by_column(found), following)


def _rectangles(rows: range, width: int) -> Iterator[tuple[slice, slice]]:
    """Consecutive places in a grid as the rest of a line, whole lines and the start of a line."""
    at = rows.start
    while at < rows.stop:
        line, column = divmod(at, width)
        across = min(width - column, rows.stop - at)
        down = (rows.stop - at) // width if across == width else 1
        yield slice(line, line + down), slice(column, column + across)
        at += down * across


def _select(run: Run, intervals: range) -> Select[*tuple[Any, ...]]:
    """One row for each road and each step of `intervals`."""
    row = RoadInterval
    if intervals.step == 1:
        query = select(Road.id, *(getattr(row, name) for name in ROAD_INTERVALS))
    else:
        merged = _merged_measures()
        query = select(func.min(Road.id), *(merged[name].label(name) for name in ROAD_INTERVALS))
        query = query.group_by(row.road_position, _merged_number(intervals))
    return query.join_from(row, Road).where(
        row.run_number == run.number,
        row.interval_number.between(intervals.start, intervals.stop - 1),
    )


def _merged_number(intervals: range) -> SQLColumnExpression[int]:
    # PostgreSQL takes two expressions for the same one only if they hold no parameters.
    start, step = (_inline(number) for number in (intervals.start, intervals.step))
    return (RoadInterval.interval_number - start) // step


def _among(positions: Sequence[int]) -> SQLColumnExpression[bool]:
    # A page may have more roads than a statement may have parameters.
    return RoadInterval.road_position.in_(_inline(list(positions)))


def _inline(numbers: int | list[int]) -> BindParameter[Any]:
    return bindparam(None, numbers, RoadInterval.interval_number.type, literal_execute=True)


def _merged_measures() -> dict[str, SQLColumnExpression[Any]]:
    """Each stored column over several intervals of one road, which may differ in length."""
    row = RoadInterval

    def flushed(value: SQLColumnExpression[float]) -> SQLColumnExpression[float]:
        # The traffic on a draining road dwindles for ever, and PostgreSQL refuses to underflow.
        return case((func.abs(value) < _NEGLIGIBLE, 0.0), else_=value)

    def mean(
        value: SQLColumnExpression[float], weight: SQLColumnExpression[float]
    ) -> SQLColumnExpression[Any]:
        return func.sum(flushed(value) * weight) / func.nullif(func.sum(weight), 0, type_=Double)

    duration = row.end_time - row.start_time
    return {
        "start_time": func.min(row.start_time),
        "end_time": func.max(row.end_time),
        "inflow": mean(row.inflow, duration),
        "outflow": mean(row.outflow, duration),
        "density": mean(row.density, duration),
        # Distance over time, as in one interval. A road that stayed empty keeps its free speed.
        "speed": func.coalesce(mean(row.speed, flushed(row.vehicle_time)), func.max(row.speed)),
        "queue_length": mean(row.queue_length, duration),
        **{name: func.sum(getattr(row, name)) for name in TOTALS},
    }


def _positions(session: Session, run: Run, only: Sequence[str] = ()) -> Sequence[int]:
    """Where the roads asked for, or else all, stand in the scenario."""
    own = Road.run_number == run.number
    if not only:
        return range(session.scalars(select(func.max(Road.position)).where(own)).one() + 1)
    storable = [road for road in only if "\0" not in road]  # PostgreSQL's text cannot hold it
    found = session.scalars(select(Road).where(own, Road.id.in_(storable)))
    positions = {road.id: road.position for road in found}
    check_roads(run, only, positions)
    return sorted(positions.values())


def _by_column(rows: Sequence[Sequence[Any]]) -> dict[str, Sequence[Any]]:
    return dict(zip(["road", *ROAD_INTERVALS.values()], zip(*rows, strict=True), strict=True))
