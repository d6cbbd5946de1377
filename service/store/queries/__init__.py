"""A run's result tables, filtered and paged. Each table is one function that returns a `Page`."""

from service.store.queries.by_cell import field, final
from service.store.queries.by_road import roads, worst
from service.store.queries.pages import Page
from service.store.queries.windows import Window

__all__ = ["Page", "Window", "field", "final", "roads", "worst"]
