"""A schedule's forecast: its run's scenario at the due time, the forecast itself on the worker."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from roadwave.network.detectors import Counts
from roadwave.network.studies.forecasts import (
    Forecast,
    MeasuredStart,
    history_periods,
    measured_start,
    parse_horizon,
    parse_warm_up,
    periods_used,
    station_ids,
)
from roadwave.service.common.errors import blaming
from roadwave.service.store.database import Database
from roadwave.service.store.forecasts import counts
from roadwave.service.store.forecasts.records import ForecastOrder


@dataclass(frozen=True)
class ForecastPeriod:
    """How far a schedule looks ahead of its due times, and how long before them it starts."""

    horizon: str
    warm_up: str
    timezone: str

    def order(self, document: Mapping[str, Any], due: datetime) -> ForecastOrder:
        """Raises RequestError if a duration is at fault."""
        with blaming("forecast.horizon"):
            horizon = parse_horizon(self.horizon)
        with blaming("forecast.warm_up"):
            warm_up = parse_warm_up(self.warm_up)
        zone = ZoneInfo(document.get("timezone") or self.timezone)
        return ForecastOrder(dict(document), due.astimezone(zone), horizon, warm_up)


def start_of(database: Database, order: ForecastOrder) -> MeasuredStart:
    """The scenario of the forecast's run. Raises ScenarioError."""
    known = _counts(database, order, periods_used(order.due, order.warm_up))
    return measured_start(order.document, known, order.due, order.horizon, order.warm_up)


def make(database: Database, order: ForecastOrder) -> Forecast:
    """This may simulate, so it is for a worker. Raises ScenarioError or SimulationError."""
    from roadwave.network.studies.forecasts import make_forecast  # SciPy loads slowly

    known = _counts(database, order, history_periods(order.due, order.horizon, order.warm_up))
    return make_forecast(order.document, known, order.due, order.horizon, order.warm_up)


def _counts(
    database: Database, order: ForecastOrder, periods: Sequence[tuple[datetime, datetime]]
) -> Counts:
    zone = ZoneInfo(str(order.due.tzinfo))
    return counts.during(database, station_ids(order.document), periods, zone)
