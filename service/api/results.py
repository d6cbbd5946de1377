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
from service.store.queries import Page, Window

router = APIRouter(prefix="/runs/{run_id}")


class TableQuery(Strict):
    format: Literal["json", "csv"] = "json"
    limit: int = Field(10_000, ge=1, le=50_000)
    cursor: str | None = None


class RoadsQuery(TableQuery):
    road: list[str] = Field([], max_length=1000)
    start: str | None = Field(None, alias="from")
    until: str | None = None
    every: str | None = None


@router.get("/roads", response_model=Page)
def get_roads(
    run: RunInPath, query: Annotated[RoadsQuery, Query()], database: AppDatabase
) -> Response:
    """Flows, speeds and delays by road and time."""
    window = Window(query.start, query.until, query.every)
    return _answer(partial(queries.roads, database, run, only=query.road, window=window), query)


@router.get("/final", response_model=Page)
def get_final(
    run: RunInPath, query: Annotated[TableQuery, Query()], database: AppDatabase
) -> Response:
    """Density and speed in every cell at the end of the run."""
    return _answer(partial(queries.final, database, run), query)


def _answer(read: Callable[..., Page], query: TableQuery) -> Response:
    # The first page is read before streaming starts, while a refusal can still be sent.
    page = read(limit=query.limit, cursor=query.cursor)
    if query.format == "json":
        return JSONResponse(vars(page))
    return StreamingResponse(_csv(page, partial(read, limit=query.limit)), media_type="text/csv")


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
