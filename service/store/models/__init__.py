"""The database's tables. Every change here needs a migration in `migrations/versions`."""

from roadwave.service.store.models import arrays, columns
from roadwave.service.store.models.arrays import pack, pack_field
from roadwave.service.store.models.columns import (
    BOTTLENECKS,
    DETECTORS,
    FACILITIES,
    FORECAST_TABLES,
    METERS,
    ROADS,
    ROUTES,
    SEGMENTS,
    TOTALS,
    IntervalTable,
)
from roadwave.service.store.models.counts import Count
from roadwave.service.store.models.forecasts import ForecastScore, StoredForecast
from roadwave.service.store.models.measures import RouteDeparture, StoredBottleneck, StoredRoute
from roadwave.service.store.models.operations import Alert, AlertKind, Identity, Token
from roadwave.service.store.models.runs import (
    Arrays,
    Base,
    Document,
    Expired,
    Job,
    RoadInterval,
    Run,
    RunPart,
    StoredRoad,
    Totals,
)
from roadwave.service.store.models.schedules import (
    DueTime,
    Outcome,
    Revision,
    SavedScenario,
    Schedule,
)
from roadwave.service.store.models.sweeps import Sweep, SweepBlock, SweepMember
from roadwave.service.store.models.trips import AssignedFlow, OdTime, StoredDestination

__all__ = [
    "BOTTLENECKS",
    "DETECTORS",
    "FACILITIES",
    "FORECAST_TABLES",
    "METERS",
    "ROADS",
    "ROUTES",
    "SEGMENTS",
    "TOTALS",
    "Alert",
    "AlertKind",
    "Arrays",
    "AssignedFlow",
    "Base",
    "Count",
    "Document",
    "DueTime",
    "Expired",
    "ForecastScore",
    "Identity",
    "IntervalTable",
    "Job",
    "OdTime",
    "Outcome",
    "Revision",
    "RoadInterval",
    "RouteDeparture",
    "Run",
    "RunPart",
    "SavedScenario",
    "Schedule",
    "StoredBottleneck",
    "StoredDestination",
    "StoredForecast",
    "StoredRoad",
    "StoredRoute",
    "Sweep",
    "SweepBlock",
    "SweepMember",
    "Token",
    "Totals",
    "arrays",
    "columns",
    "pack",
    "pack_field",
]
