"""The bodies of requests and answers."""

from datetime import datetime
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field

from roadwave.service.common.settings import EXPIRING
from roadwave.service.common.status import Status
from roadwave.service.store.models import Run


def utc_text(moment: datetime) -> str:
    """A moment that is in UTC, as answers write it."""
    return f"{moment:%Y-%m-%dT%H:%M:%SZ}"


class Strict(BaseModel):
    """Input in which a misspelt name is an error, not a filter that silently does nothing."""

    model_config = ConfigDict(extra="forbid")


class RunRecord(BaseModel):
    """A run. Once it has succeeded, the keys of its summary follow these."""

    model_config = ConfigDict(extra="allow")

    id: str
    scenario: str
    saved_scenario: str | None
    revision: int | None
    schedule: str | None
    submitted_by: str | None
    changes: dict[str, Any] | None
    status: Status
    progress: float
    error: str | None
    attempt: int
    worker: str | None
    solver_version: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    expired: list[str] = Field(description="Any of `fields`, `rows` and `scenarios`")

    @classmethod
    def of(cls, run: Run) -> Self:
        own = {name: getattr(run, name) for name in cls.model_fields}
        return cls.model_validate((run.summary or {}) | own | {"expired": EXPIRING[: run.expired]})


class RunPage(BaseModel):
    items: list[RunRecord]
    next: str | None


class Fault(BaseModel):
    field: str
    cause: str


class Refusal(BaseModel):
    detail: list[Fault]
