"""What a schedule's page shows of its forecast: the forecast, how fresh it is, and the scores."""

from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from roadwave.network.common.units import DAY, HOUR, MINUTE
from roadwave.network.common.wording import suggestion
from roadwave.network.studies.forecasts import measured_speeds
from roadwave.network.views import ForecastView, forecast_context, scores_context
from roadwave.service.api.schedules import DueRecord
from roadwave.service.common.status import Status
from roadwave.service.jobs.scheduling.timetable import Timetable
from roadwave.service.store.database import Database
from roadwave.service.store.forecasts import by_schedule, counts
from roadwave.service.store.forecasts.records import NOT_MADE
from roadwave.service.store.models import Outcome, Schedule
from roadwave.solver.arrays import Floats

_TIME_TO_MAKE = timedelta(minutes=2)
"""So long after the next due time, a forecast that has no successor is out of date."""


class Freshness(NamedTuple):
    state: str
    """`current`, `overdue`, `ended` or `earlier`."""
    text: str


def forecast_shown(
    database: Database,
    schedule: Schedule,
    system: str,
    *,
    at: datetime | None,
    route: str,
    outcome: bool,
) -> dict[str, Any] | None:
    """The last forecast that was due by `at`, if there is one."""
    found = by_schedule.latest(database, schedule, at)
    if found is None:
        return None
    tables = found.tables["speeds"], found.tables["travel_times"], found.tables["queues"]
    view = ForecastView(found.summary, *tables, system, ZoneInfo(schedule.timezone))

    def measure(stations: list[str], start: datetime, intervals: int) -> Floats:
        first = start.astimezone(UTC)
        period = first, first + timedelta(seconds=intervals * view.interval)
        known = counts.during(database, list(dict.fromkeys(stations)), [period], view.zone)
        return measured_speeds(known, stations, start, intervals, view.interval)

    fault = ""
    if route not in view.routes:
        if route and view.routes:
            fault = f"This forecast has no route {route!r}; {suggestion(route, view.routes)}"
        route = view.first_route
    recent = by_schedule.scores(database, schedule, None, found.due)
    summary = recent.errors.summary()
    return {
        "record": found,
        "until": view.moment(found.summary["horizon_s"]),
        "freshness": freshness(schedule, found, datetime.now(UTC)),
        "routes": view.routes,
        "fault": fault,
        "shown": forecast_context(view, route, measure, outcome=outcome),
        "recent": recent,
        "speeds_scored": summary["speeds"],
        "scores": scores_context(summary, system) if recent.forecasts else None,
        "own_score": scores_context(found.score, system)["headline"] if found.score else None,
    }


def unanswered(last: DueRecord | None, shown: dict[str, Any] | None) -> DueRecord | None:
    """The schedule's last due time, if it will have no forecast and the reason is known."""
    if last is None or (shown and last.due_at <= shown["record"].due):
        return None
    if last.status is None:
        return last if last.outcome in (Outcome.SKIPPED, Outcome.ERROR) else None
    if last.status == Status.SUCCEEDED:
        return last if (last.reason or "").startswith(NOT_MADE) else None
    return last if last.status.finished else None


def freshness(
    schedule: Schedule, forecast: by_schedule.ScheduledForecast, now: datetime
) -> Freshness:
    due = forecast.due.astimezone(UTC)
    age = f"Due {_rough(now - due)} ago."
    if forecast.later:
        return Freshness("earlier", "There are later forecasts.")
    if now >= due + timedelta(seconds=forecast.summary["horizon_s"]):
        return Freshness("ended", f"{age} Its period has passed.")
    following = Timetable(schedule.cron, schedule.timezone).first_after(due)
    if now > following + _TIME_TO_MAKE:
        return Freshness(
            "overdue", f"{age} The next should have come {_rough(now - following)} ago."
        )
    return Freshness("current", age)


def _rough(age: timedelta) -> str:
    seconds = max(age.total_seconds(), 0)
    size, unit = (DAY, "days") if seconds >= 2 * DAY else (HOUR, "h")
    if seconds < 2 * HOUR:
        size, unit = MINUTE, "min"
    return f"{seconds // size:,.0f} {unit}" if seconds >= MINUTE else "under a minute"
