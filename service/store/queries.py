"""A run's result tables, filtered, merged over time and paged."""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Double, SQLColumnExpression, func, select, tuple_
from sqlalchemy.orm import Session

from network.columns import column_name
from network.scenario import Clock, parse_bare_time, parse_duration
from network.table import Table
from service.errors import NoResultError, RequestError
from service.store import columns, results
from service.store.database import Database
from service.store.models import Road, RoadInterval, Run

_ROUNDING = 1e-9
"""In intervals: a time this close to a boundary lies on it."""


@dataclass(frozen=True)
class Page:
    columns: list[str]
    items: list[dict[str, Any]]
    next: str | None
    """The cursor of the following page."""


@dataclass(frozen=True)
class Window:
    """Times as users write them. Intervals that overlap the window count whole."""

    start: str | None = None
    until: str | None = None
    every: str | None = None


def roads(
    database: Database,
    run: Run,
    *,
    limit: int,
    only: Sequence[str] = (),
    window: Window,
    cursor: str | None = None,
) -> Page:
    """The rows of roads.csv, by road and then by time."""
    summary = _summary(run)
    clock = Clock(summary["start"], summary["timezone"], summary["duration_s"])
    intervals = _intervals(window, clock, summary["interval_s"], summary["units"])
    row = RoadInterval
    group = ((row.interval_number - intervals.start) // intervals.step).label("merged_interval")
    measures = _merged_measures()
    query = (
        select(row.road_position, func.min(row.interval_number), func.min(Road.id))
        .add_columns(*(measures[name] for name in columns.ROAD_INTERVALS))
        .join_from(row, Road)
        .where(row.run_number == run.number)
        .where(row.interval_number.between(intervals.start, intervals.stop - 1))
        .group_by(row.road_position, group)
        .order_by(row.road_position, group)
        .limit(limit + 1)
    )
    if cursor is not None:
        query = query.where(tuple_(row.road_position, row.interval_number) >= _place(cursor, 2))
    with database.read() as session:
        if only:
            query = query.where(row.road_position.in_(_positions(session, run, only)))
        found = session.execute(query).all()

    names = [
        "road",
        *(column_name(name, summary["units"]) for name in columns.ROAD_INTERVALS.values()),
    ]
    items = [dict(zip(names, values[2:], strict=True)) for values in found[:limit]]
    if clock.iso(0) is not None:
        start, end = (columns.ROAD_INTERVALS[name] for name in ("start_time", "end_time"))
        names.insert(names.index(end) + 1, "time")
        for item in items:
            item["time"] = clock.iso(item[start])
    following = f"{found[limit][0]}-{found[limit][1]}" if len(found) > limit else None
    return Page(names, items, following)


def final(database: Database, run: Run, *, limit: int, cursor: str | None = None) -> Page:
    """The rows of final.csv."""
    _summary(run)
    with database.read() as session:
        arrays = results.read_arrays(session, run.number, "final")
    (first,) = _place(cursor or "0", 1)
    stop = first + limit
    table = Table({name: column[first:stop] for name, column in arrays.items()})
    return Page(table.columns, list(table), str(stop) if stop < len(arrays["road"]) else None)


def _merged_measures() -> dict[str, SQLColumnExpression[Any]]:
    """Each stored column over several intervals of one road, which may differ in length."""
    row = RoadInterval

    def mean(
        value: SQLColumnExpression[float], weight: SQLColumnExpression[float]
    ) -> SQLColumnExpression[Any]:
        return func.sum(value * weight) / func.nullif(func.sum(weight), 0, type_=Double)

    duration = row.end_time - row.start_time
    return {
        "start_time": func.min(row.start_time),
        "end_time": func.max(row.end_time),
        "inflow": mean(row.inflow, duration),
        "outflow": mean(row.outflow, duration),
        "density": mean(row.density, duration),
        # Distance over time, as in one interval. A road that stayed empty keeps its free speed.
        "speed": func.coalesce(mean(row.speed, row.vehicle_time), func.max(row.speed)),
        "queue_length": mean(row.queue_length, duration),
        **{name: func.sum(getattr(row, name)) for name in columns.TOTALS},
    }


def _summary(run: Run) -> dict[str, Any]:
    if run.summary is None:
        state = f"failed: {run.error}" if run.error else f"is still {run.status}"
        raise NoResultError.about("", f"run {run.id} has no results, as it {state}")
    return run.summary


def _intervals(window: Window, clock: Clock, interval: float, units: str) -> range:
    """The numbers of the intervals in a window; the step is how many make one row."""
    duration = clock.duration
    if units == "none":
        moment = period = parse_bare_time
        end, one_interval = f"{duration:.12g}", f"{interval:.12g}"
    else:
        moment, period = clock.offset, parse_duration
        end, one_interval = clock.iso(duration) or f"{duration / 60:g} min", f"{interval:g} s"
    start = _seconds("from", moment, window.start, default=0.0)
    until = _seconds("until", moment, window.until, default=duration)
    every = _seconds("every", period, window.every, default=interval)
    if start >= duration:
        raise RequestError.about("from", f"{window.start} is outside the run, which ends at {end}")
    if until <= max(start, 0):
        raise RequestError.about("until", f"must be later than {window.start or 'the start'}")
    step = round(min(every / interval, sys.maxsize))
    if step < 1 or not math.isclose(step * interval, every):
        cause = f"must be a multiple of the run's output interval, {one_interval}"
        raise RequestError.about("every", cause)
    first = math.floor(max(start, 0) / interval + _ROUNDING)
    stop = math.ceil(min(until, duration) / interval - _ROUNDING)
    return range(first, stop, min(step, stop + 1))


def _seconds(field: str, parse: Callable[[str], float], text: str | None, default: float) -> float:
    try:
        return default if text is None else parse(text)
    except ValueError as error:
        raise RequestError.about(field, str(error)) from error


def _positions(session: Session, run: Run, ids: Sequence[str]) -> list[int]:
    query = select(Road).where(Road.run_number == run.number, Road.id.in_(ids))
    positions = {road.id: road.position for road in session.scalars(query)}
    if unknown := [repr(road) for road in ids if road not in positions]:
        raise RequestError.about("road", f"run {run.id} has no road {', '.join(unknown)}")
    return list(positions.values())


def _place(cursor: str, size: int) -> tuple[int, ...]:
    parts = cursor.split("-")
    if len(parts) != size or not all(part.isdecimal() and len(part) < 10 for part in parts):
        raise RequestError.about("cursor", "must be the `next` of an earlier page")
    return tuple(map(int, parts))
