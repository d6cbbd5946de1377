"""Detector counts, kept by station and by the start of their interval."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from sqlalchemy import ColumnElement, Double, delete, extract, func, select, tuple_
from sqlalchemy.orm import Session

from roadwave.network.common.gc_pause import gc_paused
from roadwave.network.common.units import KM_H, VEH_H
from roadwave.network.detectors import Counts
from roadwave.service.store.database import Database, dialect_insert, page_and_cursor
from roadwave.service.store.forecasts import scores
from roadwave.service.store.models import Count
from roadwave.solver.arrays import Floats

LONGEST_INTERVAL = timedelta(hours=1)

_KEYS_PER_QUERY = 1000
_DEFAULT_INTERVAL_S = 300.0
"""For an empty selection, which has no interval of its own."""


class StationCount(NamedTuple):
    """What one station measured in one interval: flow in veh/h, speed in km/h, share observed."""

    start_time: datetime
    station: str
    end_time: datetime
    flow: float | None
    speed: float | None
    observed: float

    @property
    def key(self) -> tuple[datetime, str]:
        return self.start_time, self.station

    @property
    def interval(self) -> float:
        return (self.end_time - self.start_time).total_seconds()


class StoredTally(NamedTuple):
    added: int
    changed: int
    unchanged: int


class StationCoverage(NamedTuple):
    station: str
    intervals: int
    since: datetime
    until: datetime


class CountFilter(NamedTuple):
    """The intervals that start from `since` and before `until`. None sets no bound."""

    station: str | None
    since: datetime | None
    until: datetime | None

    def conditions(self) -> list[ColumnElement[bool]]:
        return [
            *([] if self.station is None else [Count.station == self.station]),
            *([] if self.since is None else [Count.start_time >= self.since]),
            *([] if self.until is None else [Count.start_time < self.until]),
        ]


_ROWS = select(*(getattr(Count, name) for name in StationCount._fields))


def add(database: Database, rows: Sequence[StationCount]) -> StoredTally:
    """Store all the rows or none. Each replaces the stored row with its station and start.

    No two of `rows` may have the same key. The forecasts of those times will be scored again.
    """
    rows = sorted(rows, key=lambda row: row.key)  # all lock in one order, so none deadlocks
    with database.write() as session:
        stored = _stored(session, rows)
        if to_write := [row for row in rows if stored.get(row.key) != row]:
            insert = dialect_insert(session, Count)
            values = {name: insert.excluded[name] for name in StationCount._fields[2:]}
            upsert = insert.on_conflict_do_update(
                index_elements=["station", "start_time"], set_=values
            )
            session.connection().execute(upsert, [row._asdict() for row in to_write])
            scores.outdate(session, {(row.start_time, row.end_time) for row in to_write})
    added = sum(row.key not in stored for row in rows)
    return StoredTally(added, len(to_write) - added, len(rows) - len(to_write))


def _stored(
    session: Session, rows: Sequence[StationCount]
) -> dict[tuple[datetime, str], StationCount]:
    found: list[StationCount] = []
    for first in range(0, len(rows), _KEYS_PER_QUERY):
        some = rows[first : first + _KEYS_PER_QUERY]
        times, ids = {row.start_time for row in some}, {row.station for row in some}
        query = _ROWS.where(Count.start_time.in_(times), Count.station.in_(ids))
        found += map(StationCount._make, session.execute(query))
    return {row.key: row for row in found}


def search(
    database: Database, chosen: CountFilter, *, limit: int, cursor: tuple[datetime, str] | None
) -> tuple[list[StationCount], tuple[datetime, str] | None]:
    """A page of counts, oldest first, and the key of the next if there is one."""
    key = Count.start_time, Count.station
    query = _ROWS.where(*chosen.conditions()).order_by(*key).limit(limit + 1)
    if cursor is not None:
        query = query.where(Count.start_time >= cursor[0], tuple_(*key) >= cursor)
    with database.read() as session:
        found = [StationCount._make(row) for row in session.execute(query)]
    return page_and_cursor(found, limit, lambda row: row.key)


def stations(
    database: Database, *, limit: int, cursor: str | None
) -> tuple[list[StationCoverage], str | None]:
    """A page of stations by id, and the cursor of the next page if there is one."""
    query = (
        select(Count.station, func.count(), func.min(Count.start_time), func.max(Count.end_time))
        .where(Count.station >= (cursor or ""))
        .group_by(Count.station)
        .order_by(Count.station)
        .limit(limit + 1)
    )
    with database.read() as session:
        found = [StationCoverage._make(row) for row in session.execute(query)]
    return page_and_cursor(found, limit, lambda row: row.station)


def remove(database: Database, chosen: CountFilter) -> int:
    with database.write() as session:
        return session.connection().execute(delete(Count).where(*chosen.conditions())).rowcount


def during(
    database: Database,
    station_ids: list[str],
    periods: Sequence[tuple[datetime, datetime]],
    zone: ZoneInfo,
) -> Counts:
    """The intervals that end within these periods. The time taken depends on those alone."""
    column = {station: index for index, station in enumerate(station_ids)}
    edges = (extract("epoch", edge).cast(Double) for edge in (Count.start_time, Count.end_time))
    wanted = select(Count.station, *edges, Count.flow, Count.speed, Count.observed)
    wanted = wanted.where(Count.station.in_(station_ids))
    blocks = [np.empty((0, len(StationCount._fields)))]
    with database.read() as session, gc_paused():
        for start, end in periods:
            near = CountFilter(None, start - LONGEST_INTERVAL, end).conditions()
            query = wanted.where(*near, Count.end_time > start, Count.end_time <= end)
            if found := session.connection().execute(query).all():
                ids, *numbers = zip(*found, strict=True)
                blocks.append(np.array([[column[id_] for id_ in ids], *numbers], dtype=float).T)
    return _on_one_grid(np.concatenate(blocks), station_ids, zone)


def _on_one_grid(rows: Floats, station_ids: list[str], zone: ZoneInfo) -> Counts:
    """Resample to the commonest interval: shorter ones are averaged, and longer ones repeated.

    A row holds the station's index, start and end in POSIX seconds, flow, speed and observed share.
    """
    # Newest first: those rows break a tie between intervals, and set the phase of the grid.
    rows = rows[np.lexsort((rows[:, 0], -rows[:, 1]))]
    starts, lengths = rows[:, 1], rows[:, 2] - rows[:, 1]
    interval, origin = _DEFAULT_INTERVAL_S, 0.0
    if len(rows):
        _, first, occurrences = np.unique(lengths, return_index=True, return_counts=True)
        typical = first[occurrences == occurrences.max()].min()
        interval, origin = float(lengths[typical]), float(starts[typical])

    parts = np.rint(lengths / interval).clip(1).astype(int)
    row = np.repeat(np.arange(len(rows)), parts)
    part = np.arange(len(row)) - (parts.cumsum() - parts)[row]
    middles = starts[row] + (part + 0.5) * lengths[row] / parts[row]
    steps, step = np.unique((middles - origin) // interval, return_inverse=True)
    cell, shape = step * len(station_ids) + rows[row, 0].astype(int), (len(steps), len(station_ids))

    def mean(values: Floats) -> Floats:
        known = np.isfinite(values)
        total = np.bincount(cell[known], values[known], math.prod(shape))
        number = np.bincount(cell[known], minlength=math.prod(shape))
        return np.where(number > 0, total / number.clip(1), np.nan).reshape(shape)

    flow, speed, observed = map(mean, rows[row, 3:].T)
    times = origin + steps * interval
    return Counts(tuple(station_ids), times, interval, zone, flow * VEH_H, speed * KM_H, observed)
