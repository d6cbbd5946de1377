"""A run's result tables, filtered and paged. Each table is one function that returns a `Page`."""

from roadwave.service.store.queries import sweep_tables, trends
from roadwave.service.store.queries.activity import read_activity
from roadwave.service.store.queries.bottleneck_list import bottlenecks
from roadwave.service.store.queries.by_cell import field, final
from roadwave.service.store.queries.by_interval import (
    detectors,
    facilities,
    meters,
    roads,
    routes,
    segments,
    worst,
)
from roadwave.service.store.queries.comparison import Comparison, compare
from roadwave.service.store.queries.forecast_tables import (
    forecast,
    forecast_queues,
    forecast_travel_times,
)
from roadwave.service.store.queries.paging import Page, page_rows
from roadwave.service.store.queries.run_list import FoldedSweep, RunFilters, find_folded, find_runs
from roadwave.service.store.queries.run_view import field_of, view_of
from roadwave.service.store.queries.trips import assignment, destinations, has_assignment, od_times
from roadwave.service.store.queries.windows import QueryWindow

__all__ = [
    "Comparison",
    "FoldedSweep",
    "Page",
    "QueryWindow",
    "RunFilters",
    "assignment",
    "bottlenecks",
    "compare",
    "destinations",
    "detectors",
    "facilities",
    "field",
    "field_of",
    "final",
    "find_folded",
    "find_runs",
    "forecast",
    "forecast_queues",
    "forecast_travel_times",
    "has_assignment",
    "meters",
    "od_times",
    "page_rows",
    "read_activity",
    "roads",
    "routes",
    "segments",
    "sweep_tables",
    "trends",
    "view_of",
    "worst",
]
