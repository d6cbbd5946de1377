"""A run's result tables, as pages of JSON or whole as CSV, its report, and comparisons."""

import io
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from tempfile import SpooledTemporaryFile
from typing import Annotated, Literal

import numpy as np
from fastapi import APIRouter, Query, Response
from fastapi.responses import HTMLResponse, JSONResponse, StreamingResponse
from pydantic import Field

from roadwave.network.common.table import write_csv
from roadwave.network.views import report_html
from roadwave.service.api.dependencies import AppDatabase, RunInPath
from roadwave.service.api.schemas import Strict
from roadwave.service.store import queries, runs
from roadwave.service.store.database import Database
from roadwave.service.store.models import Run
from roadwave.service.store.queries import Comparison, Page, QueryWindow, field_of, view_of

router = APIRouter(prefix="/runs/{run_id}")

_BINARY = "application/octet-stream"
_IN_MEMORY = 2**20

Ids = Annotated[list[str], Field(default_factory=list, max_length=1000)]
FurtherRuns = Annotated[
    list[str], Query(default_factory=list, max_length=1000, description="Further runs to compare")
]


class TableQuery(Strict):
    format: Literal["json", "csv"] = "json"
    limit: int = Field(10_000, ge=1, le=50_000)
    cursor: str | None = None


class InWindow(TableQuery):
    start: str | None = Field(None, alias="from")
    until: str | None = None


class OverTime(InWindow):
    every: str | None = None

    @property
    def window(self) -> QueryWindow:
        return QueryWindow(self.start, self.until, self.every)


class OnRoads(TableQuery):
    road: Ids


class RoadsQuery(OnRoads, OverTime):
    pass


class DetectorsQuery(OverTime):
    detector: Ids


class MetersQuery(OverTime):
    meter: Ids


class RoutesQuery(OverTime):
    route: Ids


class FacilitiesQuery(InWindow):
    facility: Ids


class BottlenecksQuery(OnRoads, InWindow):
    top: int | None = Field(None, ge=1)


class WorstQuery(InWindow):
    top: int = Field(10, ge=1)


class DestinationsQuery(TableQuery):
    node: Ids


class OdTimesQuery(TableQuery):
    origin: Ids
    destination: Ids
    top: int | None = Field(None, ge=1)


class AssignmentQuery(OnRoads, InWindow):
    pass


class ForecastQuery(InWindow):
    detector: Ids


class ForecastRoutesQuery(InWindow):
    route: Ids


class FinalQuery(OnRoads):
    between: list[str] = Field([])


class FieldQuery(FinalQuery, InWindow):
    pass


@router.get("/roads", response_model=Page)
def get_roads(
    run: RunInPath, query: Annotated[RoadsQuery, Query()], database: AppDatabase
) -> Response:
    """Flows, speeds and delays by road and time."""
    return _answer("roads", database, run, query, only=query.road, window=query.window)


@router.get("/detectors", response_model=Page)
def get_detectors(
    run: RunInPath, query: Annotated[DetectorsQuery, Query()], database: AppDatabase
) -> Response:
    """Flow, speed and density by detector and time."""
    return _answer("detectors", database, run, query, only=query.detector, window=query.window)


@router.get("/meters", response_model=Page)
def get_meters(
    run: RunInPath, query: Annotated[MetersQuery, Query()], database: AppDatabase
) -> Response:
    """Rate, flow and queue by ramp meter and time."""
    return _answer("meters", database, run, query, only=query.meter, window=query.window)


@router.get("/routes", response_model=Page)
def get_routes(
    run: RunInPath, query: Annotated[RoutesQuery, Query()], database: AppDatabase
) -> Response:
    """Travel time by route and departure."""
    return _answer("routes", database, run, query, only=query.route, window=query.window)


@router.get("/segments", response_model=Page)
def get_segments(
    run: RunInPath, query: Annotated[FacilitiesQuery, Query()], database: AppDatabase
) -> Response:
    """Type, demand over capacity, speed, density and level of service by segment and time."""
    window = QueryWindow(query.start, query.until)
    return _answer("segments", database, run, query, only=query.facility, window=window)


@router.get("/facilities", response_model=Page)
def get_facilities(
    run: RunInPath, query: Annotated[FacilitiesQuery, Query()], database: AppDatabase
) -> Response:
    """Speed, density, totals and level of service by freeway facility and time."""
    window = QueryWindow(query.start, query.until)
    return _answer("facilities", database, run, query, only=query.facility, window=window)


@router.get("/bottlenecks", response_model=Page)
def get_bottlenecks(
    run: RunInPath, query: Annotated[BottlenecksQuery, Query()], database: AppDatabase
) -> Response:
    """Where and when queues formed, ranked by their delay."""
    filters = {
        "only": query.road,
        "top": query.top,
        "window": QueryWindow(query.start, query.until),
    }
    return _answer("bottlenecks", database, run, query, **filters)


@router.get("/worst", response_model=Page)
def get_worst(
    run: RunInPath, query: Annotated[WorstQuery, Query()], database: AppDatabase
) -> Response:
    """The roads with the most delay, worst first."""
    window = QueryWindow(query.start, query.until)
    return _answer("worst", database, run, query, top=query.top, window=window)


@router.get("/field", response_model=Page)
def get_field(
    run: RunInPath, query: Annotated[FieldQuery, Query()], database: AppDatabase
) -> Response:
    """Mean density and speed by cell and time."""
    place, window = (
        {"only": query.road, "between": query.between},
        QueryWindow(query.start, query.until),
    )
    return _answer("field", database, run, query, **place, window=window)


@router.get("/final", response_model=Page)
def get_final(
    run: RunInPath, query: Annotated[FinalQuery, Query()], database: AppDatabase
) -> Response:
    """Density and speed by cell at the end of the run."""
    return _answer("final", database, run, query, only=query.road, between=query.between)


@router.get("/destinations", response_model=Page)
def get_destinations(
    run: RunInPath, query: Annotated[DestinationsQuery, Query()], database: AppDatabase
) -> Response:
    """Vehicles demanded, arrived and under way by destination."""
    return _answer("destinations", database, run, query, only=query.node)


@router.get("/od_times", response_model=Page)
def get_od_times(
    run: RunInPath, query: Annotated[OdTimesQuery, Query()], database: AppDatabase
) -> Response:
    """Vehicles and travel times by origin and destination. `top` ranks pairs by the time lost."""
    ends = {"origins": query.origin, "destinations": query.destination}
    return _answer("od_times", database, run, query, **ends, top=query.top)


@router.get("/assignment", response_model=Page)
def get_assignment(
    run: RunInPath, query: Annotated[AssignmentQuery, Query()], database: AppDatabase
) -> Response:
    """The static equilibrium's flow by road and period."""
    window = QueryWindow(query.start, query.until)
    return _answer("assignment", database, run, query, only=query.road, window=window)


@router.get("/forecast", response_model=Page)
def get_forecast(
    run: RunInPath, query: Annotated[ForecastQuery, Query()], database: AppDatabase
) -> Response:
    """Expected speed, with its range, by detector and interval after the due time."""
    window = QueryWindow(query.start, query.until)
    return _answer("forecast", database, run, query, only=query.detector, window=window)


@router.get("/forecast_travel_times", response_model=Page)
def get_forecast_travel_times(
    run: RunInPath, query: Annotated[ForecastRoutesQuery, Query()], database: AppDatabase
) -> Response:
    """Expected travel time, with its range, by route and departure."""
    window = QueryWindow(query.start, query.until)
    return _answer("forecast_travel_times", database, run, query, only=query.route, window=window)


@router.get("/forecast_queues", response_model=Page)
def get_forecast_queues(
    run: RunInPath, query: Annotated[ForecastRoutesQuery, Query()], database: AppDatabase
) -> Response:
    """Expected queues by route and interval."""
    window = QueryWindow(query.start, query.until)
    return _answer("forecast_queues", database, run, query, only=query.route, window=window)


@router.get("/compare/{other}")
def compare_runs(
    run: RunInPath, other: str, database: AppDatabase, also: FurtherRuns
) -> Comparison:
    """What changes from this run to each other one: in total, by route and by road."""
    return queries.compare(database, run, *(runs.get(database, each) for each in (other, *also)))


@router.get("/report", response_class=Response, responses={200: {"content": {"text/html": {}}}})
def get_report(run: RunInPath, database: AppDatabase) -> Response:
    """One self-contained HTML file with the run's figures and charts."""
    headers = {"Content-Disposition": f'attachment; filename="{run.id}-report.html"'}
    return HTMLResponse(report_html(view_of(database, run)), headers=headers)


@router.get("/field.npz", response_class=Response, responses={200: {"content": {_BINARY: {}}}})
def get_field_file(run: RunInPath, database: AppDatabase) -> Response:
    """The whole field as numpy arrays, like the file that a local run writes."""
    file = io.BytesIO()
    np.savez_compressed(file, allow_pickle=False, **field_of(database, run))
    headers = {"Content-Disposition": f'attachment; filename="{run.id}-field.npz"'}
    return Response(file.getvalue(), media_type=_BINARY, headers=headers)


def _answer(
    table: str, database: Database, run: Run, query: TableQuery, **filters: object
) -> Response:
    read = partial(getattr(queries, table), database, run, limit=query.limit, **filters)
    page = read(cursor=query.cursor)
    if query.format == "json":
        return JSONResponse(vars(page))
    # The file is named after the run's id, so that nothing a user wrote gets into a header.
    headers = {"Content-Disposition": f'attachment; filename="{run.id}-{table}.csv"'}
    return StreamingResponse(_spooled(_csv(page, read)), media_type="text/csv", headers=headers)


def _spooled(parts: Iterator[str]) -> Iterator[bytes]:
    """Read all before any is sent, while a run that is deleted meanwhile can still be refused."""
    with ExitStack() as on_failure:
        file = on_failure.enter_context(SpooledTemporaryFile(_IN_MEMORY))
        for part in parts:
            file.write(part.encode())
        cleanup = on_failure.pop_all()

    def chunks() -> Iterator[bytes]:
        with cleanup:
            file.seek(0)
            yield from iter(partial(file.read, _IN_MEMORY), b"")

    return chunks()


def _csv(page: Page, read: Callable[..., Page]) -> Iterator[str]:
    yield _csv_text(page)
    while page.next is not None:
        page = read(cursor=page.next)
        _header, rows = _csv_text(page).split("\n", 1)
        yield rows


def _csv_text(page: Page) -> str:
    text = io.StringIO()
    write_csv(text, page.columns, page.items)
    return text.getvalue()
