"""The alerts that schedules have raised."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from roadwave.service.api.dependencies import AppDatabase
from roadwave.service.api.schemas import Strict
from roadwave.service.store.models import AlertKind
from roadwave.service.store.operations import alerts

router = APIRouter(prefix="/alerts")


class AlertFilter(Strict):
    schedule: str | None = None
    limit: int = Field(50, ge=1, le=1000)
    cursor: int | None = Field(None, ge=0, lt=2**31)


class AlertRecord(BaseModel):
    id: str
    kind: AlertKind
    schedule: str
    due_at: datetime
    run: str | None
    value: float | None
    text: str
    created_at: datetime
    posted_at: datetime | None
    attempts: int
    error: str | None = Field(description="Why the last attempt to post it failed")


class AlertPage(BaseModel):
    items: list[AlertRecord]
    next: str | None


@router.get("")
def list_alerts(wanted: Annotated[AlertFilter, Query()], database: AppDatabase) -> AlertPage:
    """Alerts, newest first."""
    found, cursor = alerts.newest(
        database, wanted.schedule, limit=wanted.limit, cursor=wanted.cursor
    )
    items = [AlertRecord.model_validate(vars(alert)) for alert in found]
    return AlertPage(items=items, next=None if cursor is None else str(cursor))
