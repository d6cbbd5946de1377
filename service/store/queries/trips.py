"""The tables of a run with trips: destinations, origin-destination times and the assignment."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Select, func, select
from sqlalchemy.orm import InstrumentedAttribute, Session

from roadwave.network.scenario import load
from roadwave.service.common.errors import ConflictError
from roadwave.service.store import runs
from roadwave.service.store.database import Database
from roadwave.service.store.models import (
    ROADS,
    AssignedFlow,
    OdTime,
    Run,
    StoredDestination,
    StoredRoad,
    columns,
)
from roadwave.service.store.queries.paging import (
    Page,
    by_column,
    check_ids,
    page_of,
    page_rows,
    summary_of,
)
from roadwave.service.store.queries.series import flush_to_zero, positions_of
from roadwave.service.store.queries.windows import QueryWindow
from roadwave.service.store.runs import reading


def destinations(
    database: Database, run: Run, *, limit: int, cursor: str | None = None, only: Sequence[str] = ()
) -> Page:
    summary, row = summary_of(run), StoredDestination
    query = select(*(getattr(row, name) for name in columns.DESTINATIONS)).order_by(row.position)
    with reading(database, run) as session:
        query = query.where(*_among(session, run, row.node, only, "node", "destination"))
        query = query.where(row.run_number == run.number)
        return _page(session, summary, query, list(columns.DESTINATIONS.values()), limit, cursor)


def od_times(
    database: Database,
    run: Run,
    *,
    limit: int,
    cursor: str | None = None,
    origins: Sequence[str] = (),
    destinations: Sequence[str] = (),
    top: int | None = None,
) -> Page:
    """With `top`, the pairs whose vehicles lose most time together, of those that have times."""
    summary, row = summary_of(run), OdTime
    query = select(*(getattr(row, name) for name in columns.OD_TIMES))
    query = query.where(row.run_number == run.number)
    if top is not None:
        lost = flush_to_zero(row.vehicles.expression) * (row.travel_time - row.free_flow_time)
        query = query.where(lost.is_not(None)).order_by(lost.desc())
    with reading(database, run) as session:
        query = query.order_by(row.position).where(
            *_among(session, run, row.origin, origins, "origin", "origin"),
            *_among(session, run, row.destination, destinations, "destination", "destination"),
        )
        return _page(session, summary, query, list(columns.OD_TIMES.values()), limit, cursor, top)


def assignment(
    database: Database,
    run: Run,
    *,
    limit: int,
    cursor: str | None = None,
    only: Sequence[str] = (),
    window: QueryWindow,
) -> Page:
    """By road and then by period, for the periods that overlap the window."""
    summary, row = summary_of(run), AssignedFlow
    intervals = window.intervals(summary)
    if not has_assignment(database, run) and _has_trips(database, run):
        cause = (
            f"the assignment of run {run.id} was not stored, as an earlier version of roadwave "
            "solved it; export its scenario and run that again"
        )
        raise ConflictError.about("", cause)
    query = (
        select(StoredRoad.id, *(getattr(row, name) for name in columns.ASSIGNMENT))
        .join_from(row, StoredRoad)
        .where(
            row.run_number == run.number,
            row.start_time < intervals.stop * summary["interval_s"],
            row.end_time > intervals.start * summary["interval_s"],
        )
        .order_by(row.road_position, row.period_number)
    )
    with reading(database, run) as session:
        if only:
            query = query.where(row.road_position.in_(positions_of(ROADS, session, run, only)))
        names = ["road", *columns.ASSIGNMENT.values()]
        # Like assignment.csv, this has no column of clock times.
        return _page(session, summary | {"start": None}, query, names, limit, cursor)


def has_assignment(database: Database, run: Run) -> bool:
    """True of every run with trips, unless it was stored before migration 0007."""
    first = select(AssignedFlow.run_number).filter_by(run_number=run.number).limit(1)
    with reading(database, run) as session:
        return session.scalar(first) is not None


def _has_trips(database: Database, run: Run) -> bool:
    document = runs.document_of(database, run)
    return bool(document.get("trips") and load(document).trips)


def _among(
    session: Session,
    run: Run,
    column: InstrumentedAttribute[str],
    asked: Sequence[str],
    field: str,
    kind: str,
) -> list[ColumnElement[bool]]:
    """The condition for a filter by node, if it is given. Refuses a node that no row has."""
    if not asked:
        return []
    known = select(column).filter_by(run_number=run.number).distinct()
    check_ids(run, kind, asked, set(session.scalars(known)), field)
    return [column.in_(asked)]


def _page(
    session: Session,
    summary: Mapping[str, Any],
    query: Select[*tuple[Any, ...]],
    names: Sequence[str],
    limit: int,
    cursor: str | None,
    top: int | None = None,
) -> Page:
    total = session.scalars(select(func.count()).select_from(query.order_by(None).subquery())).one()
    rows, following = page_rows(min(total, top or total), limit, cursor)
    found = session.execute(query.slice(rows.start, rows.stop)).all()
    return page_of(summary, by_column(names, found), following)
