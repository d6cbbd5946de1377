"""The tables of a run's forecast, which are short enough to read whole."""

from collections.abc import Sequence
from datetime import datetime
from functools import partial
from itertools import compress

from sqlalchemy import select
from sqlalchemy.orm import Session

from roadwave.network.common.table import plain_rows
from roadwave.service.common.errors import ConflictError
from roadwave.service.store.database import Database
from roadwave.service.store.forecasts.records import read_table
from roadwave.service.store.models import FORECAST_TABLES, DueTime, Run, Schedule, StoredForecast
from roadwave.service.store.queries.paging import Page, check_ids, page_rows, summary_of
from roadwave.service.store.queries.windows import QueryWindow
from roadwave.service.store.runs import reading


def _page(
    name: str,
    database: Database,
    run: Run,
    *,
    limit: int,
    cursor: str | None = None,
    only: Sequence[str] = (),
    window: QueryWindow,
) -> Page:
    """The intervals that overlap the window. A run that is no forecast's has no rows."""
    summary, kind = summary_of(run), FORECAST_TABLES[name].kind
    with reading(database, run) as session:
        forecast = _forecast_of(session, run)
        table = read_table(session, forecast, name) if forecast else None
    if table is None or forecast is None or forecast.summary is None:
        check_ids(run, kind, only, ())
        return Page([kind, "time", *FORECAST_TABLES[name].columns.values()], [], None)

    known = forecast.summary["routes"] if kind == "route" else set(table[kind].tolist())
    check_ids(run, kind, only, known)
    interval, (since, until) = forecast.summary["interval_s"], window.seconds(summary)
    origin = datetime.fromisoformat(summary["start"])
    starts = ((datetime.fromisoformat(time) - origin).total_seconds() for time in table["time"])
    chosen = (
        since < start + interval and start < until and (not only or id_ in only)
        for id_, start in zip(table[kind].tolist(), starts, strict=True)
    )
    items = list(compress(plain_rows(table), chosen))
    rows, following = page_rows(len(items), limit, cursor)
    return Page(table.columns, items[rows.start : rows.stop], following)


forecast = partial(_page, "speeds")
forecast_travel_times = partial(_page, "travel_times")
forecast_queues = partial(_page, "queues")


def _forecast_of(session: Session, run: Run) -> StoredForecast | None:
    """Raises ConflictError if the run should have a forecast and has none."""
    found = session.scalar(select(StoredForecast).filter_by(run_number=run.number))
    if found and found.error:
        raise ConflictError.about("", f"run {run.id} made no forecast: {found.error}")
    horizon = select(Schedule.forecast_horizon).join(DueTime).filter_by(run_number=run.number)
    if found is None and session.scalar(horizon):
        cause = f"run {run.id} has no forecast, as an earlier version of roadwave queued it"
        raise ConflictError.about("", cause)
    return found
