"""The result tables by cell, `field` and `final`, which are read from stored arrays."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from roadwave.network.common.measures import column_name
from roadwave.service.store.database import Database
from roadwave.service.store.models import Expired, Run, arrays
from roadwave.service.store.queries.paging import (
    Page,
    check_ids,
    page_of,
    page_rows,
    summary_of,
)
from roadwave.service.store.queries.windows import QueryWindow, stretch
from roadwave.service.store.runs import reading


def field(
    database: Database,
    run: Run,
    *,
    limit: int,
    cursor: str | None = None,
    only: Sequence[str] = (),
    between: Sequence[str] = (),
    window: QueryWindow,
) -> Page:
    """Mean density and speed, by cell and then by time."""
    summary = summary_of(run)
    units, chosen_intervals = summary["units"], window.intervals(summary)
    with reading(database, run, Expired.FIELDS) as session:
        axes = arrays.read(session, run.number, "field")
        chosen_cells = _cells(run, axes, only, between)
        rows, following = page_rows(len(chosen_cells) * len(chosen_intervals), limit, cursor)
        place, time = np.divmod(np.arange(rows.start, rows.stop), len(chosen_intervals))
        cells, intervals = chosen_cells[place], chosen_intervals.start + time
        values = arrays.field_at(session, run.number, axes, intervals, cells)
    columns = {
        **{name: axes[column_name(name, units)][cells] for name in ("road", "x_km")},
        **{name: axes[column_name(name, units)][intervals] for name in ("start_s", "end_s")},
        **values,
    }
    return page_of(summary, {name: columns[name].tolist() for name in columns}, following)


def final(
    database: Database,
    run: Run,
    *,
    limit: int,
    cursor: str | None = None,
    only: Sequence[str] = (),
    between: Sequence[str] = (),
) -> Page:
    """The rows of final.csv."""
    summary = summary_of(run)
    with reading(database, run, Expired.FIELDS) as session:
        state = arrays.read(session, run.number, "final")
    chosen = _cells(run, state, only, between)
    rows, following = page_rows(len(chosen), limit, cursor)
    cells = chosen[rows.start : rows.stop]
    return page_of(summary, {name: state[name][cells].tolist() for name in state}, following)


def _cells(
    run: Run, stored: arrays.Named, only: Sequence[str], between: Sequence[str]
) -> NDArray[np.intp]:
    """The cells of the roads asked for whose centres lie in the stretch."""
    units = summary_of(run)["units"]
    road, x = stored["road"], stored[column_name("x_km", units)]
    keep = np.ones(road.size, dtype=bool)
    if only:
        keep &= np.isin(road, only)
        check_ids(run, "road", only, set(road[keep].tolist()))
    if between:
        start, end = stretch(between, units)
        keep &= (start <= x) & (x <= end)
    return np.flatnonzero(keep)
