"""Submitting, finding and controlling runs."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import Field

from roadwave.service.api.dependencies import (
    AppDatabase,
    AppQueue,
    Author,
    IdempotencyKey,
    RunInPath,
    name_what_is_made,
)
from roadwave.service.api.schemas import RunPage, RunRecord, Strict
from roadwave.service.common.status import Status
from roadwave.service.jobs.submission import Submission, submit
from roadwave.service.store import runs
from roadwave.service.store.queries import RunFilters, find_runs

router = APIRouter(prefix="/runs")

# Nearer to the ends of the calendar, the conversion to UTC overflows.
Date = Annotated[datetime, Field(ge=datetime(1000, 1, 1), lt=datetime(9000, 1, 1))]


class RunFilter(Strict):
    scenario: str | None = Field(None, description="A scenario's whole name or saved id")
    search: str | None = Field(None, max_length=1000, description="Part of either, in any case")
    schedule: str | None = None
    status: Status | None = None
    since: Date | None = None
    until: Date | None = None
    limit: int = Field(50, ge=1, le=1000)
    cursor: int | None = Field(None, ge=0, lt=2**31)

    def filters(self) -> RunFilters:
        return RunFilters(**self.model_dump(exclude={"limit", "cursor"}))


@router.post("", status_code=202)
def submit_run(
    submission: Submission,
    database: AppDatabase,
    queue: AppQueue,
    author: Author,
    response: Response,
    idempotency_key: IdempotencyKey = None,
) -> RunRecord:
    """Check a scenario and queue a run of it. A repeated key gives the first request's run."""
    run = submit(database, queue, submission, idempotency_key, author)
    name_what_is_made(response, "runs", run.id)
    return RunRecord.of(run)


@router.get("")
def list_runs(wanted: Annotated[RunFilter, Query()], database: AppDatabase) -> RunPage:
    """Runs, newest first."""
    found, cursor = find_runs(database, wanted.filters(), wanted.limit, wanted.cursor)
    following = None if cursor is None else str(cursor)
    return RunPage(items=[RunRecord.of(run) for run in found], next=following)


@router.get("/{run_id}")
def get_run(run: RunInPath) -> RunRecord:
    """A run's state and, once it has succeeded, its summary."""
    return RunRecord.of(run)


@router.get("/{run_id}/scenario")
def export_run(run: RunInPath, database: AppDatabase) -> dict[str, Any]:
    """The complete scenario that the run solves, with every change applied."""
    return runs.document_of(database, run)


@router.post("/{run_id}/cancel")
def cancel_run(run_id: str, database: AppDatabase) -> RunRecord:
    """Stop a run that is queued or running."""
    return RunRecord.of(runs.cancel(database, run_id))


@router.delete("/{run_id}", status_code=204)
def delete_run(run: RunInPath, database: AppDatabase) -> None:
    """Delete a run and its results, stopping it if need be."""
    with database.write() as session:
        runs.remove(session, run.id)
