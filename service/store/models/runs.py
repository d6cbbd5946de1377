"""The tables of runs, their scenarios and their results by road, and the base of all tables."""

from datetime import UTC, datetime
from enum import IntEnum
from typing import Any, ClassVar

from sqlalchemy import (
    JSON,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    MetaData,
    Text,
    TypeDecorator,
    UniqueConstraint,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, declared_attr, mapped_column


class Instant(TypeDecorator[datetime]):
    """A moment, stored in UTC because SQLite keeps no time zones. No zone means UTC."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None or value.tzinfo is None:
            return value
        return value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return None if value is None else value.replace(tzinfo=UTC)


class Base(DeclarativeBase):
    # A migration can only alter a constraint whose name it knows.
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(referred_table_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "ck": "ck_%(table_name)s_%(constraint_name)s",
        }
    )
    type_annotation_map: ClassVar = {
        str: Text,
        float: Double,
        datetime: Instant,
        dict[str, Any]: JSON(none_as_null=True),
        list[str]: JSON(none_as_null=True),
    }


class Document(Base):
    """A complete scenario. It never changes, and runs of the same scenario share it."""

    __tablename__ = "documents"

    hash: Mapped[str] = mapped_column(primary_key=True)
    content: Mapped[dict[str, Any]]


class Job(Base):
    """What a worker claims from the queue: a run, or a block of a sweep."""

    __abstract__ = True

    number: Mapped[int] = mapped_column(primary_key=True)
    """The order of submission, and the key that results refer to."""
    id: Mapped[str] = mapped_column(unique=True)
    """What users type, and what a message holds."""
    document_hash: Mapped[str] = mapped_column(ForeignKey(Document.hash), index=True)
    status: Mapped[str]
    attempt: Mapped[int]
    """How often a worker has claimed it. Only the latest claim may write."""
    progress: Mapped[float]
    error: Mapped[str | None]
    solver_version: Mapped[str | None]
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]
    priority: Mapped[int] = mapped_column(server_default="0")
    """From 0, which goes first, to 9."""
    time_limit: Mapped[float | None]
    worker: Mapped[str | None]
    """The host and process of the latest attempt."""
    heartbeat_at: Mapped[datetime | None]
    lost_attempts: Mapped[int] = mapped_column(server_default="0")
    """Attempts whose heartbeat stopped. One that a restart of the service ends does not count."""
    warnings: Mapped[list[str] | None]
    """From preparing its scenario, as for a forecast. They come first in a summary's warnings."""


class Expired(IntEnum):
    """How much of a run retention has removed. Each step includes those before it."""

    NOTHING = 0
    FIELDS = 1
    ROWS = 2
    SCENARIOS = 3


class Run(Job):
    __tablename__ = "runs"
    __table_args__ = (
        Index(None, "scenario", "number"),
        Index(None, "saved_scenario", "number"),
        Index(None, "schedule", "number"),
        Index(None, "status", "number"),
        Index(None, "idempotency_key", unique=True),
        Index(None, "expired", "finished_at"),
    )

    scenario: Mapped[str]
    """The scenario's name."""
    created_at: Mapped[datetime] = mapped_column(index=True)
    summary: Mapped[dict[str, Any] | None]
    saved_scenario: Mapped[str | None]
    """The id and revision that the run was made from. The run outlives them, and its schedule."""
    revision: Mapped[int | None]
    schedule: Mapped[str | None]
    idempotency_key: Mapped[str | None]
    request_hash: Mapped[str | None]
    """Of the request that used the key, so that another one with the same key can be refused."""
    changes: Mapped[dict[str, Any] | None]
    """What was set for this run, by path. Its document already has them applied."""
    submitted_by: Mapped[str | None]
    """The name of a token. None for a schedule's run, and where the service has no token."""
    expired: Mapped[int] = mapped_column(server_default="0")


class RunPart(Base):
    """A row that belongs to one run and is deleted with it."""

    __abstract__ = True

    run_number: Mapped[int] = mapped_column(
        ForeignKey(Run.number, ondelete="CASCADE"), primary_key=True, sort_order=-1
    )


class Totals(RunPart):
    __tablename__ = "totals"

    vehicle_distance: Mapped[float]
    vehicle_time: Mapped[float]
    waiting_time: Mapped[float]
    delay: Mapped[float]


class Subject(RunPart):
    """A road, detector, meter or route: something that a run measures over time."""

    __abstract__ = True

    position: Mapped[int] = mapped_column(primary_key=True)
    """Its place among those of its kind in the scenario, from 0."""
    id: Mapped[str]

    @declared_attr.directive
    @classmethod
    def __table_args__(cls) -> tuple[UniqueConstraint]:
        return (UniqueConstraint("run_number", "id"),)


class StoredRoad(Subject):
    __tablename__ = "roads"


class RoadInterval(Base):
    """One road over one output interval. `columns.py` gives the units."""

    __tablename__ = "road_intervals"
    __table_args__ = (
        ForeignKeyConstraint(
            ["run_number", "road_position"],
            ["roads.run_number", "roads.position"],
            ondelete="CASCADE",
        ),
        {"sqlite_with_rowid": False},  # one tree to write for each row instead of two
    )

    run_number: Mapped[int] = mapped_column(primary_key=True)
    road_position: Mapped[int] = mapped_column(primary_key=True)
    interval_number: Mapped[int] = mapped_column(primary_key=True)
    start_time: Mapped[float]
    end_time: Mapped[float]
    inflow: Mapped[float]
    outflow: Mapped[float]
    density: Mapped[float]
    speed: Mapped[float]
    vehicle_distance: Mapped[float]
    vehicle_time: Mapped[float]
    waiting_time: Mapped[float]
    delay: Mapped[float]
    queue_length: Mapped[float]
    graded_density: Mapped[float | None]
    """Null where it is `density` times the summary's `cars_per_vehicle`, as in most runs."""


class Arrays(RunPart):
    """Results by cell, which are too many for rows: `field` and `final`."""

    __tablename__ = "arrays"

    name: Mapped[str] = mapped_column(primary_key=True)
    npz: Mapped[bytes]
