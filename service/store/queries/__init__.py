"""A run's result tables, filtered and paged. Each table is one function that returns a `Page`."""

from service.store.queries.by_cell import field, final
from service.store.queries.by_interval import detectors, meters, roads, routes, worst
from service.store.queries.comparison import Comparison, compare
from service.store.queries.pages import Page
from service.store.queries.ranked import bottlenecks
from service.store.queries.windows import Window

__all__ = [
    "Comparison",
    "Page",
    "Window",
    "bottlenecks",
    "compare",
    "detectors",
    "field",
    "final",
    "meters",
    "roads",
    "routes",
    "worst",
]
