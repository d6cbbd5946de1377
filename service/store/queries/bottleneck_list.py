"""The list of bottlenecks, which is short enough to read whole."""

from collections.abc import Sequence

from sqlalchemy import select

from roadwave.network.common.units import KM
from roadwave.network.scenario import PlaceNames, Scenario, has_place_names, load
from roadwave.service.store import runs
from roadwave.service.store.database import Database
from roadwave.service.store.models import BOTTLENECKS, ROADS, Run, StoredBottleneck
from roadwave.service.store.queries.paging import (
    Page,
    by_column,
    page_of,
    page_rows,
    summary_of,
)
from roadwave.service.store.queries.series import positions_of
from roadwave.service.store.queries.windows import QueryWindow
from roadwave.service.store.runs import reading


def bottlenecks(
    database: Database,
    run: Run,
    *,
    limit: int,
    cursor: str | None = None,
    only: Sequence[str] = (),
    top: int | None = None,
    window: QueryWindow,
    scenario: Scenario | None = None,
) -> Page:
    """Those that were active in the window. Each keeps its rank and figures for the whole run.

    `place` is not stored, but comes from the run's `scenario`, which is loaded if not given.
    """
    summary = summary_of(run)
    intervals = window.intervals(summary)
    query = select(*(getattr(StoredBottleneck, name) for name in BOTTLENECKS)).where(
        StoredBottleneck.run_number == run.number,
        StoredBottleneck.start_time < intervals.stop * summary["interval_s"],
        StoredBottleneck.end_time > intervals.start * summary["interval_s"],
    )
    with reading(database, run) as session:
        if only:
            positions_of(ROADS, session, run, only)  # refuses a road that the run lacks
            query = query.where(StoredBottleneck.road.in_(only))
        found = session.execute(query.order_by(StoredBottleneck.rank)).all()[:top]
    rows, following = page_rows(len(found), limit, cursor)
    columns = by_column(list(BOTTLENECKS.values()), found[rows.start : rows.stop])
    if "queue" not in summary:  # the kinetic closure, or a version that made no estimate
        del columns["estimated_queue_km"]
    document = scenario.document if scenario else runs.document_of(database, run)
    if has_place_names(document):
        places = PlaceNames.of(scenario or load(document))
        metres = 1.0 if summary["units"] == "none" else KM
        heads = found[rows.start : rows.stop]
        columns["place"] = [places.words(head.road, head.x * metres) for head in heads]
    return page_of(summary, columns, following)
