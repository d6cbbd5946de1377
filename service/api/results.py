"""A run's result tables, as pages of JSON or whole as CSV."""

import io
from collections.abc import Callable, Iterator
from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import JSONResponse, StreamingResponse
from pydantic import Field

from network.table import write_csv
from service.api.dependencies import AppDatabase, RunInPath
from service.api.schemas import Strict
from service.store import queries
from service.store.database import Database
from service.store.models import Run
from service.store.queries import Page, Window

router = APIRouter(prefix="/runs/{run_id}")


class TableQuery(Strict):
    format: Literal["json", "csv"] = "json"
    limit: int = Field(10_000, ge=1, le=50_000)
    cursor: str | None = None


class InWindow(TableQuery):
    start: str | None = Field(None, alias="from")
    until: str | None = None


class OnRoads(TableQuery):
    road: list[str] = Field([], max_length=1000)


class RoadsQuery(OnRoads, InWindow):
    every: str | None = None


class WorstQuery(InWindow):
    top: int = Field(10, ge=1)


class FinalQuery(OnRoads):
    between: list[str] = Field([])


class FieldQuery(FinalQuery, InWindow):
    pass


@router.get("/roads", response_model=Page)
def get_roads(
    run: RunInPath, query: Annotated[RoadsQuery, Query()], database: AppDatabase
) -> Response:
    """Flows, speeds and delays by road and time."""
    window = Window(query.start, query.until, query.every)
    return _answer(queries.roads, database, run, query, only=query.road, window=window)


@router.get("/worst", response_model=Page)
def get_worst(
    run: RunInPath, query: Annotated[WorstQuery, Query()], database: AppDatabase
) -> Response:
    """The roads with the most delay, worst first."""
    window = Window(query.start, query.until)
    return _answer(queries.worst, database, run, query, top=query.top, window=window)


@router.get("/field", response_model=Page)
def get_field(
    run: RunInPath, query: Annotated[FieldQuery, Query()], database: AppDatabase
) -> Response:
    """Mean density and speed by cell and time."""
    place, window = {"only": query.road, "between": query.between}, Window(query.start, query.until)
    return _answer(queries.field, database, run, query, **place, window=window)


@router.get("/final", response_model=Page)
def get_final(
    run: RunInPath, query: Annotated[FinalQuery, Query()], database: AppDatabase
) -> Response:
    """Density and speed by cell at the end of the run."""
    return _answer(queries.final, database, run, query, only=query.road, between=query.between)


def _answer(
    table: Callable[..., Page], database: Database, run: Run, query: TableQuery, **filters: object
) -> Response:
    read = partial(table, database, run, limit=query.limit, **filters)
    # The first page is read before streaming starts, while a refusal can still be sent.
    page = read(cursor=query.cursor)
    if query.format == "json":
        return JSONResponse(vars(page))
    # The file is named after the run's id, so that nothing a user wrote gets into a header.
    headers = {"Content-Disposition": f'attachment; filename="{run.id}-{table.__name__}.csv"'}
    return StreamingResponse(_csv(page, read), media_type="text/csv", headers=headers)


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
