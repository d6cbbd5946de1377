"""Starting, following and controlling sweeps, and reading their tables."""

import io
from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Any, Self, TextIO

from fastapi import APIRouter, Depends, Path, Query, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from roadwave.network.studies.sweeps import Rows, write_members, write_reliability
from roadwave.service.api.dependencies import (
    AppDatabase,
    AppQueue,
    Author,
    IdempotencyKey,
    name_what_is_made,
)
from roadwave.service.api.results import TableQuery
from roadwave.service.api.schemas import RunRecord, Strict
from roadwave.service.common.status import Status
from roadwave.service.jobs.sweeps import Days, SweepRequest, submit
from roadwave.service.store import sweeps
from roadwave.service.store.database import Database
from roadwave.service.store.models import Sweep
from roadwave.service.store.operations import disk
from roadwave.service.store.queries import page_rows, sweep_tables

router = APIRouter(prefix="/sweeps")


class SweepRecord(BaseModel):
    id: str
    scenario: str
    saved_scenario: str | None
    revision: int | None
    units: str
    vary: dict[str, list[Any]]
    days: Days | None
    totals_only: bool
    submitted_by: str | None
    status: Status
    progress: float
    size: int
    counts: dict[str, int] = Field(description="The number of members in each state")
    created_at: datetime
    finished_at: datetime | None

    @classmethod
    def of(cls, database: Database, sweep: Sweep) -> Self:
        return cls.model_validate(vars(sweep) | vars(sweeps.progress_of(database, sweep)))


class SweepPage(BaseModel):
    items: list[SweepRecord]
    next: str | None


class RowPage(BaseModel):
    items: list[dict[str, Any]]
    next: str | None


class SweepFilter(Strict):
    limit: int = Field(50, ge=1, le=1000)
    cursor: int | None = Field(None, ge=0, lt=2**31)


def _sweep(sweep_id: str, database: AppDatabase) -> Sweep:
    return sweeps.get(database, sweep_id)


SweepInPath = Annotated[Sweep, Depends(_sweep)]


@router.post("", status_code=202)
def submit_sweep(
    request: SweepRequest,
    database: AppDatabase,
    queue: AppQueue,
    author: Author,
    response: Response,
    idempotency_key: IdempotencyKey = None,
) -> SweepRecord:
    """Check every member and queue them all. A repeated key gives the first request's sweep."""
    sweep = submit(database, queue, request, idempotency_key, author)
    name_what_is_made(response, "sweeps", sweep.id)
    return SweepRecord.of(database, sweep)


@router.get("")
def list_sweeps(wanted: Annotated[SweepFilter, Query()], database: AppDatabase) -> SweepPage:
    """Sweeps, newest first."""
    found, cursor = sweeps.newest(database, wanted.limit, wanted.cursor)
    following = None if cursor is None else str(cursor)
    return SweepPage(items=[SweepRecord.of(database, sweep) for sweep in found], next=following)


@router.get("/{sweep_id}")
def get_sweep(sweep: SweepInPath, database: AppDatabase) -> SweepRecord:
    """What a sweep varies, and how far it has got."""
    return SweepRecord.of(database, sweep)


@router.get("/{sweep_id}/members", response_model=RowPage)
def get_sweep_members(
    sweep: SweepInPath, query: Annotated[TableQuery, Query()], database: AppDatabase
) -> Response:
    """Each member's values, run, status, totals and travel times."""
    rows = sweep_tables.members(database, sweep)
    return _answer(rows, query, write_members, f"{sweep.id}-members")


@router.post("/{sweep_id}/members/{number}/run", status_code=202)
def run_sweep_member(
    sweep: SweepInPath,
    number: Annotated[int, Path(ge=1, lt=2**31)],
    database: AppDatabase,
    queue: AppQueue,
    author: Author,
) -> RunRecord:
    """Run a member in full, if only its totals were kept. Asking again gives the same run."""
    disk.require_room(database)
    run = sweeps.run_in_full(database, sweep, number, author)
    if run.status == Status.QUEUED:
        queue.publish(run)
    return RunRecord.of(run)


@router.get("/{sweep_id}/reliability", response_model=RowPage)
def get_sweep_reliability(
    sweep: SweepInPath, query: Annotated[TableQuery, Query()], database: AppDatabase
) -> Response:
    """Travel times by option and route, over the departures of all days that have succeeded."""
    rows = sweep_tables.reliability(database, sweep)
    return _answer(rows, query, write_reliability, f"{sweep.id}-reliability")


@router.post("/{sweep_id}/cancel")
def cancel_sweep(sweep_id: str, database: AppDatabase) -> SweepRecord:
    """Stop every member that is queued or running."""
    return SweepRecord.of(database, sweeps.cancel(database, sweep_id))


@router.delete("/{sweep_id}", status_code=204)
def delete_sweep(sweep_id: str, database: AppDatabase) -> None:
    """Delete a sweep with its runs and their results, stopping them if need be."""
    sweeps.remove(database, sweep_id)


def _answer(
    rows: Rows, query: TableQuery, write: Callable[[TextIO, Rows], None], name: str
) -> Response:
    page, following = page_rows(len(rows), query.limit, query.cursor)
    if query.format == "json":
        return JSONResponse({"items": rows[page.start : page.stop], "next": following})
    text = io.StringIO()
    write(text, rows[page.start :])
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return Response(text.getvalue(), media_type="text/csv", headers=headers)
