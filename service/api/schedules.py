"""Schedules, their history and their trends."""

import io
from datetime import UTC, datetime
from typing import Annotated, Literal, Self

from fastapi import APIRouter, Query, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from roadwave.network.common.table import write_csv
from roadwave.service.api.dependencies import AppDatabase, name_what_is_made
from roadwave.service.api.runs import Date
from roadwave.service.api.scenarios import ByName
from roadwave.service.api.schemas import Strict, utc_text
from roadwave.service.common.status import Status
from roadwave.service.jobs.scheduling import cron_words, firing
from roadwave.service.store import schedules
from roadwave.service.store.models import Outcome, Schedule
from roadwave.service.store.queries import Page, trends

router = APIRouter(prefix="/schedules")

_Short = Annotated[str, Field(max_length=500)]


class ScheduleWindow(Strict):
    start: _Short | None = None
    duration: _Short | float | None = None


class ScheduleForecast(Strict):
    horizon: _Short = Field(description="How far beyond the due time to simulate, such as `1 h`")
    warm_up: _Short = Field("15 min", description="How long before the due time to start")


class NewSchedule(Strict):
    name: str
    scenario: str
    cron: _Short
    timezone: _Short
    window: ScheduleWindow | None = None
    forecast: ScheduleForecast | None = None
    keep: int | None = Field(None, ge=1, lt=2**31)
    alert: _Short | None = Field(None, description="Such as `delay_hours > 500`")


class Watch(Strict):
    alert: _Short | None


class ByDueTime(Strict):
    limit: int = Field(50, ge=1, le=1000)
    cursor: Date | None = None


class TrendQuery(ByDueTime):
    measure: trends.MeasureName = "delay_hours"
    road: str | None = None
    format: Literal["json", "csv"] = "json"
    limit: int = Field(1000, ge=1, le=10_000)


class DueRecord(BaseModel):
    """What became of a due time. A run that has been deleted since is null."""

    due_at: datetime
    outcome: Outcome
    reason: str | None
    run: str | None
    status: Status | None
    revision: int | None


class ScheduleRecord(NewSchedule):
    when: str = Field(description="`cron` in words")
    paused: bool
    alerting: bool
    next_due_at: datetime | None
    last_due: DueRecord | None
    last_run: DueRecord | None
    created_at: datetime

    @classmethod
    def of(cls, overview: schedules.ScheduleOverview) -> Self:
        schedule, last_due, last_run = overview
        horizon, warm_up = schedule.forecast_horizon, schedule.forecast_warm_up
        return cls(
            name=schedule.name,
            scenario=schedule.scenario_id,
            cron=schedule.cron,
            when=cron_words.in_words(schedule.cron),
            timezone=schedule.timezone,
            window=ScheduleWindow(start=schedule.window_start, duration=schedule.window_duration),
            forecast=ScheduleForecast(horizon=horizon, warm_up=warm_up)
            if horizon and warm_up
            else None,
            keep=schedule.keep,
            alert=schedule.alert,
            alerting=schedule.alerting,
            paused=schedule.next_due_at is None,
            next_due_at=schedule.next_due_at,
            last_due=DueRecord(**last_due._asdict()) if last_due else None,
            last_run=DueRecord(**last_run._asdict()) if last_run else None,
            created_at=schedule.created_at,
        )


class SchedulePage(BaseModel):
    items: list[ScheduleRecord]
    next: str | None


class HistoryPage(BaseModel):
    items: list[DueRecord]
    next: datetime | None


@router.post("", status_code=201)
def add_schedule(body: NewSchedule, database: AppDatabase, response: Response) -> ScheduleRecord:
    """Run a saved scenario at the times of a cron expression."""
    window = body.window or ScheduleWindow()
    schedule = Schedule(
        name=body.name,
        scenario_id=body.scenario,
        cron=" ".join(body.cron.split()),
        timezone=body.timezone,
        window_start=window.start,
        window_duration=None if window.duration is None else str(window.duration),
        forecast_horizon=body.forecast.horizon if body.forecast else None,
        forecast_warm_up=body.forecast.warm_up if body.forecast else None,
        keep=body.keep,
        alert=body.alert,
    )
    firing.add(database, schedule, datetime.now(UTC))
    name_what_is_made(response, "schedules", body.name)
    return get_schedule(body.name, database)


@router.get("")
def list_schedules(page: Annotated[ByName, Query()], database: AppDatabase) -> SchedulePage:
    """Schedules by name, each with its next due time and its last run."""
    found, following = schedules.search(database, limit=page.limit, cursor=page.cursor)
    return SchedulePage(items=[ScheduleRecord.of(overview) for overview in found], next=following)


@router.get("/{name}")
def get_schedule(name: str, database: AppDatabase) -> ScheduleRecord:
    """A schedule with its next due time and its last run."""
    return ScheduleRecord.of(schedules.get(database, name))


@router.post("/{name}/pause")
def pause_schedule(name: str, database: AppDatabase) -> ScheduleRecord:
    """Fire no more until it is resumed."""
    schedules.pause(database, name)
    return get_schedule(name, database)


@router.post("/{name}/resume")
def resume_schedule(name: str, database: AppDatabase) -> ScheduleRecord:
    """Go on with the first due time from now."""
    firing.resume(database, name, datetime.now(UTC))
    return get_schedule(name, database)


@router.post("/{name}/watch")
def watch_schedule(name: str, body: Watch, database: AppDatabase) -> ScheduleRecord:
    """Set the threshold that raises an alert, or with null remove it."""
    firing.watch(database, name, body.alert)
    return get_schedule(name, database)


@router.delete("/{name}", status_code=204)
def remove_schedule(name: str, database: AppDatabase) -> None:
    """Remove it with its history. Its runs stay."""
    schedules.remove(database, name)


@router.get("/{name}/history")
def get_history(
    name: str, page: Annotated[ByDueTime, Query()], database: AppDatabase
) -> HistoryPage:
    """Its past due times, newest first."""
    found, following = schedules.history(database, name, limit=page.limit, cursor=page.cursor)
    return HistoryPage(items=[DueRecord(**entry._asdict()) for entry in found], next=following)


@router.get("/{name}/trend", response_model=Page)
def get_trend(name: str, query: Annotated[TrendQuery, Query()], database: AppDatabase) -> Response:
    """One measure of each succeeded run, oldest first: as pages of JSON, or whole as CSV."""
    columns = [*trends.TrendPoint._fields[:-1], query.measure]
    items, cursor = [], query.cursor
    while True:
        points, cursor = trends.trend(
            database, name, query.measure, query.road, limit=query.limit, cursor=cursor
        )
        items += [dict(zip(columns, (utc_text(due), *rest), strict=True)) for due, *rest in points]
        if query.format == "json":
            return JSONResponse(vars(Page(columns, items, utc_text(cursor) if cursor else None)))
        if cursor is None:
            write_csv(text := io.StringIO(), columns, items)
            return Response(text.getvalue(), media_type="text/csv")
