"""Submitting and finding runs."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from network.scenario import load
from service.api.dependencies import AppDatabase, AppQueue, RunInPath
from service.api.schemas import RunPage, RunRecord, Strict, Submission
from service.status import Status
from service.store import runs

router = APIRouter(prefix="/runs")

# Nearer to the ends of the calendar, the conversion to UTC overflows.
Date = Annotated[datetime, Field(ge=datetime(1000, 1, 1), lt=datetime(9000, 1, 1))]


class RunFilter(Strict):
    scenario: str | None = None
    status: Status | None = None
    since: Date | None = None
    until: Date | None = None
    limit: int = Field(50, ge=1, le=1000)
    cursor: int | None = Field(None, ge=0, lt=2**31)


@router.post("", status_code=202)
def submit_run(submission: Submission, queue: AppQueue) -> RunRecord:
    """Check a scenario and queue a run of it."""
    return RunRecord.of(queue.submit(load(submission.scenario, set=submission.set)))


@router.get("")
def list_runs(wanted: Annotated[RunFilter, Query()], database: AppDatabase) -> RunPage:
    """Runs, newest first."""
    found, cursor = runs.search(database, **wanted.model_dump())
    following = None if cursor is None else str(cursor)
    return RunPage(items=[RunRecord.of(run) for run in found], next=following)


@router.get("/{run_id}")
def get_run(run: RunInPath) -> RunRecord:
    """A run's state and, once it has succeeded, its summary."""
    return RunRecord.of(run)
