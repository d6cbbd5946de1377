"""The list of schedules, and one schedule."""

from typing import Annotated

import numpy as np
from fastapi import APIRouter, Query, Request, Response

from roadwave.network.common.measures import MEASURES, RUN_MEASURES
from roadwave.network.scenario import find_zone, is_dimensionless
from roadwave.network.views import Chart, Curve, Curves, curves_chart
from roadwave.service.api import schedules as api
from roadwave.service.api.dependencies import AppDatabase
from roadwave.service.api.forecasts import ScheduleInPath, Time, moment
from roadwave.service.api.scenarios import ByName
from roadwave.service.pages.figures.forecast import forecast_shown, unanswered
from roadwave.service.pages.submit import MAX_SAVED_LISTED
from roadwave.service.pages.templating import render
from roadwave.service.store import scenarios
from roadwave.service.store.database import Database
from roadwave.service.store.operations import alerts
from roadwave.service.store.queries import trends

router = APIRouter(prefix="/schedules")

_POINTS_AT_ONCE = 10_000
_ALERTS_SHOWN = 10
_DUE_TIMES_UNDER_A_FORECAST = 8


class ListQuery(ByName):
    scenario: str | None = None
    """The one that the form starts with."""


class ScheduleQuery(api.ByDueTime):
    measure: trends.MeasureName = "delay_hours"
    at: Time | None = None
    """Show the last forecast that was due by then."""
    route: str = ""
    outcome: bool = False
    """Show what was measured in place of the forecast."""


@router.get("")
def schedules_page(
    request: Request, query: Annotated[ListQuery, Query()], database: AppDatabase
) -> Response:
    page = api.list_schedules(query, database)
    return render(
        request,
        "schedules/list.html",
        schedules=page.items,
        following=page.next,
        saved=scenarios.search(database, limit=MAX_SAVED_LISTED)[0],
        chosen=query.scenario,
    )


@router.get("/{name}")
def schedule_page(
    request: Request,
    stored: ScheduleInPath,
    query: Annotated[ScheduleQuery, Query()],
    database: AppDatabase,
) -> Response:
    schedule = api.get_schedule(stored.name, database)
    if schedule.forecast and "limit" not in request.query_params:
        query = query.model_copy(update={"limit": _DUE_TIMES_UNDER_A_FORECAST})
    history = api.get_history(stored.name, query, database)
    document = scenarios.newest(database, schedule.scenario).document
    system = "none" if is_dimensionless(document) else document.get("units") or "metric"
    forecast = None
    if schedule.forecast:
        at = moment(stored, "at", query.at)
        forecast = forecast_shown(
            database, stored, system, at=at, route=query.route, outcome=query.outcome
        )
    return render(
        request,
        "schedules/detail.html",
        schedule=schedule,
        zone=find_zone(schedule.timezone),
        forecast=forecast,
        unanswered=None if query.at else unanswered(schedule.last_due, forecast),
        query=query,
        history=history.items,
        alerts=alerts.newest(database, stored.name, limit=_ALERTS_SHOWN)[0],
        following=history.next and history.next.isoformat(),
        measures={name: MEASURES[name].title(system) for name in RUN_MEASURES},
        measure=query.measure,
        trend=_trend(database, schedule, query.measure, system),
    )


def _trend(
    database: Database, schedule: api.ScheduleRecord, key: trends.MeasureName, system: str
) -> Chart | None:
    points, cursor = trends.trend(database, schedule.name, key, None, limit=_POINTS_AT_ONCE)
    while cursor:
        more, cursor = trends.trend(
            database, schedule.name, key, None, limit=_POINTS_AT_ONCE, cursor=cursor
        )
        points += more
    if not points:
        return None
    zone = find_zone(schedule.timezone)
    due = np.array([f"{point.due_at.astimezone(zone):%Y-%m-%d %H:%M}" for point in points])
    measure, title = MEASURES[key], MEASURES[key].title(system)
    values = np.array([measure.convert(point.value, system) for point in points], dtype=float)
    curves = [Curve(title, due, values)]
    chart = curves_chart(Curves(curves, f"Due ({schedule.timezone})", title, markers=True))
    if len(points) == 1:  # a time axis would span one millisecond
        chart["layout"]["xaxis"]["type"] = "category"
    return chart
