"""The tables of sweeps."""

from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey, Index, false
from sqlalchemy.orm import Mapped, mapped_column

from roadwave.service.store.models.runs import Base, Job, Run


class Sweep(Base):
    """What was asked for. How far it has got is read from its members' runs, or its blocks."""

    __tablename__ = "sweeps"
    # A request that still holds a deleted sweep must not find a new one under its number.
    __table_args__ = ({"sqlite_autoincrement": True},)

    number: Mapped[int] = mapped_column(primary_key=True)
    id: Mapped[str] = mapped_column(unique=True)
    scenario: Mapped[str]
    """The name of the base scenario."""
    saved_scenario: Mapped[str | None]
    revision: Mapped[int | None]
    units: Mapped[str]
    vary: Mapped[dict[str, Any]]
    days: Mapped[dict[str, Any] | None]
    idempotency_key: Mapped[str | None] = mapped_column(unique=True)
    request_hash: Mapped[str | None]
    created_at: Mapped[datetime]
    cancelled_at: Mapped[datetime | None]
    totals_only: Mapped[bool] = mapped_column(server_default=false())
    """Whether its members are solved in blocks, and have no run until one is asked for."""
    changes: Mapped[dict[str, Any] | None]
    """What was set for all members, by path."""
    submitted_by: Mapped[str | None]


class SweepBlock(Job):
    """Members in a row, which one worker solves for their totals. Its document is their base."""

    __tablename__ = "sweep_blocks"
    __table_args__ = (Index(None, "status", "number"),)

    sweep_number: Mapped[int] = mapped_column(ForeignKey(Sweep.number), index=True)
    first_member: Mapped[int]
    size: Mapped[int]
    failed: Mapped[int]
    """How many of its members failed, although the block itself succeeded."""


class SweepMember(Base):
    __tablename__ = "sweep_members"

    sweep_number: Mapped[int] = mapped_column(
        ForeignKey(Sweep.number, ondelete="CASCADE"), primary_key=True
    )
    number: Mapped[int] = mapped_column(primary_key=True)
    option: Mapped[int]
    changes: Mapped[dict[str, Any]]
    """The option's value for each varied path."""
    day: Mapped[int | None]
    demand_factor: Mapped[float | None]
    incidents: Mapped[int | None]
    run_number: Mapped[int | None] = mapped_column(
        ForeignKey(Run.number, ondelete="SET NULL"), index=True
    )
    """None once the run has been deleted."""
    summary: Mapped[dict[str, Any] | None]
    """This and what follows come from its block, in a sweep of totals only."""
    travel_times: Mapped[dict[str, Any] | None]
    """By route, of the departures after the warm-up that arrived."""
    error: Mapped[str | None]
