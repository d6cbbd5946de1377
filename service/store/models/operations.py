"""The tables of the service itself: its identity, its users' tokens and its alerts."""

from datetime import datetime
from enum import StrEnum

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column

from roadwave.service.store.models.runs import Base


class Identity(Base):
    """One row, by which the parts of a service tell that they share a database."""

    __tablename__ = "identity"

    id: Mapped[str] = mapped_column(primary_key=True)


class Token(Base):
    __tablename__ = "tokens"

    name: Mapped[str] = mapped_column(primary_key=True)
    role: Mapped[str]
    hash: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[datetime]


class AlertKind(StrEnum):
    RAISED = "raised"
    CLEARED = "cleared"
    FAILED = "failed"
    MISSED = "missed"


class Alert(Base):
    """Something that a schedule reports, and how far its posting has got."""

    __tablename__ = "alerts"
    __table_args__ = (Index(None, "schedule", "number"), {"sqlite_autoincrement": True})

    number: Mapped[int] = mapped_column(primary_key=True)
    id: Mapped[str]
    schedule: Mapped[str]
    """Its name, since an alert is still posted when its schedule has been removed."""
    kind: Mapped[str]
    due_at: Mapped[datetime]
    run: Mapped[str | None]
    value: Mapped[float | None]
    text: Mapped[str]
    created_at: Mapped[datetime]
    post_at: Mapped[datetime | None] = mapped_column(index=True)
    """When to try next. None once it is posted, or if there was no webhook."""
    attempts: Mapped[int]
    posted_at: Mapped[datetime | None]
    error: Mapped[str | None]
    """Why the last attempt failed."""
