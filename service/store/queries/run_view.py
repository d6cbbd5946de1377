"""A stored run, as reports and pages show it."""

import sys
from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import NDArray

from roadwave.network.common.table import Table
from roadwave.network.scenario import load
from roadwave.network.views import RunView
from roadwave.service.store import queries, runs
from roadwave.service.store.database import Database
from roadwave.service.store.models import Expired, Run, arrays
from roadwave.service.store.queries.paging import summary_of
from roadwave.service.store.runs import reading


def field_of(database: Database, run: Run) -> Mapping[str, NDArray[Any]]:
    units = summary_of(run)["units"]
    with reading(database, run, Expired.FIELDS) as session:
        return arrays.whole_field(session, run.number, units)


def view_of(database: Database, run: Run) -> RunView:
    def table(query: Callable[..., queries.Page], **filters: object) -> Table:
        page = query(database, run, limit=sys.maxsize, **filters)
        return Table({name: [row[name] for row in page.items] for name in page.columns})

    summary, whole = summary_of(run), queries.QueryWindow()
    scenario = load(runs.document_of(database, run))
    return RunView(
        scenario=scenario,
        summary=summary,
        arrays=field_of(database, run),
        travel=table(queries.routes, window=whole),
        bottlenecks=table(queries.bottlenecks, window=whole, scenario=scenario),
        road_rows=lambda road: table(queries.roads, only=[road], window=whole),
        destinations=table(queries.destinations),
        meter_rows=lambda: table(queries.meters, window=whole),
        od_rows=lambda: table(queries.od_times),
        facility_rows=lambda name: (
            table(queries.segments, only=[name], window=whole),
            table(queries.facilities, only=[name], window=whole),
        ),
    )
