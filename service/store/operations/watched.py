"""The one figure of a run, or of its forecast, that a schedule's alert goes by."""

from collections.abc import Callable
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from roadwave.network.common.measures import RUN_MEASURES
from roadwave.service.store.models import FORECAST_TABLES, Run, StoredForecast, Totals
from roadwave.service.store.queries import trends

_OF_FORECASTS: dict[str, tuple[str, str, Callable[..., Any]]] = {
    "forecast_speed_km_h": ("speeds", "speed", func.min),
    "forecast_travel_time_s": ("travel_times", "travel_time", func.max),
    "forecast_queue_km": ("queues", "length", func.max),
}
"""The table, its column, and which of its values is the worst."""
SUBJECTS: dict[str, str | None] = {
    **dict.fromkeys(RUN_MEASURES, "road"),
    "queue_km": None,
    **{name: FORECAST_TABLES[table].kind for name, (table, *_) in _OF_FORECASTS.items()},
}
"""By measure, the kind of thing that it can be narrowed to."""


def value_of(session: Session, run: Run, measure: str, subject: str | None) -> float | None:
    """None if the run does not have it."""
    if measure in _OF_FORECASTS:
        return _of_forecast(session, run, measure, subject)
    if measure == "queue_km":
        longest: float | None = (run.summary or {}).get("queue", {}).get("longest_km")
        return longest
    query = select(trends.column_of(measure, subject)).select_from(Run).join(Totals)
    value = session.scalar(query.where(Run.number == run.number))
    return None if value is None else float(value)


def _of_forecast(session: Session, run: Run, measure: str, subject: str | None) -> float | None:
    name, column, worst = _OF_FORECASTS[measure]
    rows, kind = FORECAST_TABLES[name].rows, FORECAST_TABLES[name].kind
    query = select(worst(getattr(rows, column))).join_from(rows, StoredForecast)
    query = query.where(StoredForecast.run_number == run.number)
    value: float | None = session.scalar(
        query.where(getattr(rows, kind) == subject) if subject else query
    )
    return 0.0 if value is None and name == "queues" else value
