"""The tables of saved scenarios and schedules."""

from datetime import datetime
from enum import StrEnum

from sqlalchemy import ForeignKey, false, true
from sqlalchemy.orm import Mapped, mapped_column

from roadwave.service.store.models.runs import Base, Document, Run


class SavedScenario(Base):
    __tablename__ = "scenarios"

    id: Mapped[str] = mapped_column(primary_key=True)
    revision: Mapped[int]
    """The number of its newest revision."""


class Revision(Base):
    """One state of a saved scenario. It never changes."""

    __tablename__ = "revisions"

    scenario_id: Mapped[str] = mapped_column(
        ForeignKey(SavedScenario.id, ondelete="CASCADE"), primary_key=True
    )
    number: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    """The name in the document, so that a list need not read documents."""
    document_hash: Mapped[str] = mapped_column(ForeignKey(Document.hash), index=True)
    saved_at: Mapped[datetime]


class Schedule(Base):
    __tablename__ = "schedules"
    # A scheduler that still holds a removed schedule must not find a new one under its number.
    __table_args__ = ({"sqlite_autoincrement": True},)

    number: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    scenario_id: Mapped[str] = mapped_column(ForeignKey(SavedScenario.id), index=True)
    cron: Mapped[str]
    timezone: Mapped[str]
    window_start: Mapped[str | None]
    window_duration: Mapped[str | None]
    forecast_horizon: Mapped[str | None]
    """With `forecast_warm_up`, it takes the place of the window."""
    forecast_warm_up: Mapped[str | None]
    keep: Mapped[int | None]
    next_due_at: Mapped[datetime | None] = mapped_column(index=True)
    """The first due time that is not in the history yet. None while the schedule is paused."""
    created_at: Mapped[datetime]
    alert: Mapped[str | None]
    """What it watches for, such as `delay_hours > 500`."""
    alerting: Mapped[bool] = mapped_column(server_default=false())


class Outcome(StrEnum):
    FIRED = "fired"
    MISSED = "missed"
    SKIPPED = "skipped"
    ERROR = "error"
    REPLAYED = "replayed"


class DueTime(Base):
    """What became of one due time. Its key lets no due time fire twice."""

    __tablename__ = "due_times"

    schedule_number: Mapped[int] = mapped_column(
        ForeignKey(Schedule.number, ondelete="CASCADE"), primary_key=True
    )
    due_at: Mapped[datetime] = mapped_column(primary_key=True)
    outcome: Mapped[str]
    reason: Mapped[str | None]
    """Why there is no run, or the warnings of a forecast, one on each line."""
    run_number: Mapped[int | None] = mapped_column(
        ForeignKey(Run.number, ondelete="SET NULL"), index=True
    )
    """The run that was fired, for as long as it is kept."""
    judged: Mapped[bool] = mapped_column(default=False, server_default=true(), index=True)
    """Whether any alert that it gives rise to has been made."""
