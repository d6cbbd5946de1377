"""The tables by time: of roads, detectors, meters, routes, facilities and their segments."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from sqlalchemy import func, select

from roadwave.network.engine import level_of_service
from roadwave.service.store.database import Database
from roadwave.service.store.models import (
    DETECTORS,
    FACILITIES,
    METERS,
    ROADS,
    ROUTES,
    SEGMENTS,
    IntervalTable,
    RoadInterval,
    Run,
)
from roadwave.service.store.queries.paging import (
    Page,
    by_column,
    page_of,
    page_rows,
    summary_of,
)
from roadwave.service.store.queries.series import in_order, merged, positions_of
from roadwave.service.store.queries.windows import QueryWindow
from roadwave.service.store.runs import reading


def _table(
    series: IntervalTable,
    database: Database,
    run: Run,
    *,
    limit: int,
    cursor: str | None = None,
    only: Sequence[str] = (),
    window: QueryWindow,
) -> Page:
    """By subject and then by time.

    Each subject has every interval, so a page's keys are known beforehand and no other row is read.
    """
    starts = window.intervals(summary_of(run))
    found: list[Sequence[Any]] = []
    with reading(database, run) as session:
        positions = positions_of(series, session, run, only)
        rows, following = page_rows(len(positions) * len(starts), limit, cursor)
        for subjects, times in _rectangles(rows, len(starts)):
            part = starts[times]
            intervals = range(part.start, min(part.stop, starts.stop), part.step)
            found += session.execute(in_order(series, run, positions[subjects], intervals))
    return _page(series, summary_of(run), found, following)


roads = partial(_table, ROADS)
detectors = partial(_table, DETECTORS)
meters = partial(_table, METERS)
facilities = partial(_table, FACILITIES)


def _uneven_table(
    series: IntervalTable,
    database: Database,
    run: Run,
    *,
    limit: int,
    cursor: str | None = None,
    only: Sequence[str] = (),
    window: QueryWindow,
) -> Page:
    """Rows are counted: not every departure has one, and facilities differ in their segments."""
    intervals = window.intervals(summary_of(run))
    with reading(database, run) as session:
        query = in_order(series, run, positions_of(series, session, run, only), intervals)
        total = session.scalars(select(func.count()).select_from(query.subquery())).one()
        rows, following = page_rows(total, limit, cursor)
        found = session.execute(query.slice(rows.start, rows.stop)).all()
    return _page(series, summary_of(run), found, following)


routes = partial(_uneven_table, ROUTES)
segments = partial(_uneven_table, SEGMENTS)


def worst(
    database: Database,
    run: Run,
    *,
    limit: int,
    cursor: str | None = None,
    top: int,
    window: QueryWindow,
) -> Page:
    """The roads with the most delay, each with its intervals in the window merged into one row."""
    intervals = window.intervals(summary_of(run))
    query = merged(ROADS, run, range(intervals.start, intervals.stop, len(intervals)))
    ranked = query.order_by(query.selected_columns["delay"].desc(), RoadInterval.road_position)
    with reading(database, run) as session:
        total = min(top, len(positions_of(ROADS, session, run)))
        rows, following = page_rows(total, limit, cursor)
        found = session.execute(ranked.slice(rows.start, rows.stop)).all()
    return _page(ROADS, summary_of(run), found, following)


def _rectangles(rows: range, width: int) -> Iterator[tuple[slice, slice]]:
    """Cover consecutive rows of a subjects × intervals grid with at most three rectangles.

    They are the rest of one subject's intervals, whole subjects, and the start of another's.
    """
    at = rows.start
    while at < rows.stop:
        line, column = divmod(at, width)
        across = min(width - column, rows.stop - at)
        down = (rows.stop - at) // width if across == width else 1
        yield slice(line, line + down), slice(column, column + across)
        at += down * across


def _page(
    series: IntervalTable,
    summary: Mapping[str, Any],
    rows: Sequence[Sequence[Any]],
    following: str | None,
) -> Page:
    names = [series.kind, *series.columns.values()]
    if series is not ROADS:
        return page_of(summary, by_column(names, rows), following)
    columns = by_column([*names, "graded_density"], rows)
    graded = columns.pop("graded_density")
    if summary["units"] != "none":
        columns["level_of_service"] = level_of_service(graded).tolist()
    return page_of(summary, columns, following)
