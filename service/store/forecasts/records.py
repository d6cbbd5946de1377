"""Storing forecasts, reading them back, and letting them expire."""

import math
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Any, NamedTuple, Self
from zoneinfo import ZoneInfo

import numpy as np
from sqlalchemy import delete, insert, or_, select, update
from sqlalchemy.orm import Session

from roadwave.network.common.table import Table
from roadwave.service.store import documents
from roadwave.service.store.database import Database
from roadwave.service.store.forecasts import scores
from roadwave.service.store.models import (
    FORECAST_TABLES,
    Base,
    Document,
    ForecastScore,
    StoredForecast,
)

if TYPE_CHECKING:
    from roadwave.network.studies.forecasts import Forecast

KEPT_WITHOUT_RUN = timedelta(days=7)
"""How long after it was made a forecast whose run is deleted can still be read and scored."""

NOT_MADE = "no forecast was made: "
"""Begins the first warning of a run that was solved but whose forecast failed."""

_EXPIRED_AT_ONCE = 200


class ForecastOrder(NamedTuple):
    """What a run is to forecast besides its own simulation. Durations are in seconds."""

    document: dict[str, Any]
    """The saved scenario."""
    due: datetime
    """In the road's zone."""
    horizon: float
    warm_up: float


class PackedForecast(NamedTuple):
    """A forecast as the tables hold it, or the reason why it could not be made."""

    summary: dict[str, Any] | None
    rows: Mapping[type[Base], list[dict[str, Any]]]
    error: str | None

    @classmethod
    def of(cls, forecast: "Forecast") -> Self:
        packed: dict[type[Base], list[dict[str, Any]]] = {}
        for name, table in FORECAST_TABLES.items():
            given = getattr(forecast, name)
            rows = packed.setdefault(table.rows, [{"position": at} for at in range(len(given))])
            for row, values in zip(rows, given, strict=True):
                row[table.kind] = values[table.kind]
                row["start_time"] = datetime.fromisoformat(values["time"])
                for stored, column in table.columns.items():
                    row[stored] = values[column] if math.isfinite(values[column]) else None
        return cls(dict(forecast.summary), packed, None)

    @classmethod
    def failed(cls, reason: str) -> Self:
        return cls(None, {}, reason)


def order(session: Session, schedule_number: int, run_number: int, wanted: ForecastOrder) -> None:
    """Have the run's worker make this forecast. The due time must have no other."""
    due = wanted.due.astimezone(UTC)
    forecast = StoredForecast(
        schedule_number=schedule_number,
        run_number=run_number,
        due_at=due,
        ends_at=due + timedelta(seconds=wanted.horizon),
        warm_up=wanted.warm_up,
        timezone=str(wanted.due.tzinfo),
        document_hash=documents.store_once(session, wanted.document),
    )
    session.add(forecast)
    session.flush()
    session.add(ForecastScore(forecast_number=forecast.number, changes=0, pending=False))


def order_of(session: Session, run_number: int) -> ForecastOrder | None:
    query = select(StoredForecast, Document.content).join(Document)
    found = session.execute(query.where(StoredForecast.run_number == run_number)).first()
    if found is None:
        return None
    forecast, document = found
    horizon = (forecast.ends_at - forecast.due_at).total_seconds()
    return ForecastOrder(document, local_due(forecast), horizon, forecast.warm_up)


def add(session: Session, run_number: int, packed: PackedForecast) -> None:
    """Fill in the run's forecast, and have it scored."""
    made_at = None if packed.error else datetime.now(UTC)
    made = update(StoredForecast).filter_by(run_number=run_number)
    made = made.values(summary=packed.summary, error=packed.error, made_at=made_at)
    number = session.scalars(made.returning(StoredForecast.number)).one()
    for model, rows in packed.rows.items():
        if rows:
            own = [{"forecast_number": number, **row} for row in rows]
            session.connection().execute(insert(model), own)
    scores.mark_changed(session, [number])


def local_due(forecast: StoredForecast) -> datetime:
    return forecast.due_at.astimezone(ZoneInfo(forecast.timezone))


def read_table(session: Session, forecast: StoredForecast, name: str) -> Table:
    """The table of this name, as the `Forecast` had it."""
    table, zone = FORECAST_TABLES[name], ZoneInfo(forecast.timezone)
    stored = (getattr(table.rows, column) for column in (table.kind, "start_time", *table.columns))
    query = select(*stored).filter_by(forecast_number=forecast.number)
    found = session.execute(query.order_by(table.rows.position)).all()
    times = {start: start.astimezone(zone).isoformat() for start in {row[1] for row in found}}
    numbers = np.array([row[2:] for row in found], dtype=float).reshape(-1, len(table.columns))
    return Table(
        {
            table.kind: np.array([row[0] for row in found], dtype=str),
            "time": np.array([times[row[1]] for row in found], dtype=str),
            **dict(zip(table.columns.values(), numbers.T, strict=True)),
        }
    )


def expire(database: Database, now: datetime) -> None:
    """Of forecasts whose run is deleted, keep only the scores, once late counts had their time.

    One that was never made, or has lost its schedule too, goes at once and whole.
    """
    row = StoredForecast
    useless = or_(row.schedule_number.is_(None), row.made_at.is_(None))
    old = row.document_hash.is_not(None) & (row.made_at < now - KEPT_WITHOUT_RUN)
    query = select(row.number, row.document_hash, useless).where(
        row.run_number.is_(None), useless | old
    )
    with database.read() as session:
        found = session.execute(query.limit(_EXPIRED_AT_ONCE)).all()
    for number, document_hash, whole in found:
        with database.write() as session:
            if whole:
                session.execute(delete(row).filter_by(number=number))
            else:
                _empty(session, number)
            if document_hash is not None:
                documents.forget_if_unused(session, document_hash)


def expire_with(session: Session, run_number: int) -> None:
    """Keep only the scores of a run's forecast."""
    own = select(StoredForecast.number, StoredForecast.document_hash)
    for number, document_hash in session.execute(own.filter_by(run_number=run_number)).all():
        _empty(session, number)
        if document_hash is not None:
            documents.forget_if_unused(session, document_hash)


def _empty(session: Session, number: int) -> None:
    emptied = update(StoredForecast).values(summary=None, document_hash=None)
    session.execute(emptied.filter_by(number=number))
    for model in dict.fromkeys(table.rows for table in FORECAST_TABLES.values()):
        session.execute(delete(model).filter_by(forecast_number=number))
