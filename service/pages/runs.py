"""The list of runs, and one run: its results, or why there are none."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse

from roadwave.network.common.measures import MEASURES, TOTALS, column_name
from roadwave.network.common.wording import suggestion
from roadwave.network.views import road_labels, run_context
from roadwave.service.api.dependencies import AppDatabase, RunInPath
from roadwave.service.api.runs import RunFilter
from roadwave.service.common.status import Status
from roadwave.service.pages.figures.run_list import row_of
from roadwave.service.pages.templating import render, render_head_first
from roadwave.service.store import runs
from roadwave.service.store.database import Database
from roadwave.service.store.models import Expired, Run
from roadwave.service.store.queries import find_folded, has_assignment, view_of

router = APIRouter()


@router.get("/")
def home() -> Response:
    return RedirectResponse("/runs", 303)


@router.get("/runs")
def runs_page(
    request: Request, wanted: Annotated[RunFilter, Query()], database: AppDatabase
) -> Response:
    found, following = find_folded(database, wanted.filters(), wanted.limit, wanted.cursor)
    rows = [row_of(database, entry) for entry in found]
    return render(
        request,
        "runs/list.html",
        rows=rows,
        following=following,
        wanted=wanted,
        filtered=bool(wanted.model_dump(exclude={"limit"}, exclude_none=True)),
        statuses=list(Status),
        busy=any(not Status(row.job.status).finished for row in rows),
    )


@router.get("/runs/{run_id}")
def run_page(
    request: Request, run: RunInPath, database: AppDatabase, route: str = "", road: str = ""
) -> Response:
    if run.status != Status.SUCCEEDED:
        return render(request, "runs/status.html", run=run)
    if run.expired:
        return render(request, "runs/expired.html", run=run, **_what_is_left(run))
    reading = _reading(database, run, route, road)
    return render_head_first(request, "runs/results.html", reading, run=run)


@contextmanager
def _reading(
    database: Database, run: Run, route: str, road: str
) -> Iterator[Callable[[], dict[str, object]]]:
    with database.snapshot() as still, runs.reading(still, run, Expired.FIELDS):
        yield partial(_results, still, run, route, road)


def _what_is_left(run: Run) -> dict[str, object]:
    assert run.summary
    units, totals = run.summary["units"], run.summary["totals"]
    return {
        "gone": runs.what_expired(run.expired),
        "totals": {
            MEASURES[name].title(units): MEASURES[name].text(
                totals[column_name(name, units)], units
            )
            for name in TOTALS
        },
        "tables": ["roads", "bottlenecks"] if run.expired < Expired.ROWS else [],
        "without_scenario": run.expired >= Expired.SCENARIOS,
    }


def _results(database: Database, run: Run, route: str, road: str) -> dict[str, object]:
    view = view_of(database, run)
    labels = road_labels(view.scenario)
    routes, roads = list(view.routes), list(labels)
    faults = {
        kind: f"This run has no {kind} {asked!r}; {suggestion(asked, known)}"
        for kind, asked, known in (("route", route, routes), ("road", road, roads))
        if asked and asked not in known
    }
    route = route if route in routes else routes[0]
    optional = {
        "routes": view.scenario.routes,
        "detectors": view.scenario.detectors,
        "meters": view.scenario.meters,
        **dict.fromkeys(("segments", "facilities"), view.summary.get("facilities")),
        "destinations": view.destinations,
        "od_times": view.destinations,
        "assignment": has_assignment(database, run),
        **dict.fromkeys(
            ("forecast", "forecast_travel_times", "forecast_queues"), view.summary.get("forecast")
        ),
    }
    return {
        "forecast": view.summary.get("forecast"),
        "shown": run_context(view, [route], road if road in roads else view.worst_road),
        "route": route,
        "routes": routes,
        "roads": labels,
        "faults": faults,
        "tables": ["roads", *filter(optional.get, optional), "bottlenecks", "field", "final"],
    }
