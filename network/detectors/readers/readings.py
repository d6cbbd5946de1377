"""Put a file's rows of measurements onto a regular grid of times and stations."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from itertools import accumulate
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from roadwave.network.common.errors import refusal
from roadwave.network.common.units import HOUR, MINUTE
from roadwave.network.common.wording import listed, quoted, spoken_duration
from roadwave.network.detectors.counts import Counts
from roadwave.network.detectors.readers.lanes import Channel, by_station
from roadwave.network.detectors.readers.stamps import Mark
from roadwave.network.detectors.survey import Station
from roadwave.solver.arrays import Flags, Floats, Integers

DEFAULT_INTERVAL = 300.0
MAX_GRID = 20_000_000

_USUAL_INTERVALS = np.array([10, 15, 20, 30, 60, 120, 180, 300, 360, 600, 900, 1200, 1800, 3600])
_CLOCK_TOLERANCE = 0.1
"""The share of an interval by which a logger's clock may be off."""
_STEADY_STEPS = 12
"""This many equal steps in a row mean another counting interval, not gaps."""
_LONGEST_GAP = 6 * HOUR
"""A longer pause, such as the night between two daytime surveys, is not missing data."""


class Form(NamedTuple):
    """How a file gives its values."""

    mark: Mark = "start"
    is_count: bool = False
    """Whether its flows are vehicles per interval, as they stay until `as_rates`."""
    has_flow: bool = True


class Readings(NamedTuple):
    """An entry for each row, in SI. NaN is a value that the row does not give."""

    source: str
    place: Callable[[int], str]
    channels: list[Channel]
    stamps: list[datetime]
    flow: Floats
    speed: Floats
    observed: Floats
    forms: list[Form]
    speed_unit: str = ""
    """As a heading gave it, which may be mistaken."""


def joined(parts: list[Readings], folder: str) -> Readings:
    """The rows of several files or columns, one after another."""
    starts = [0, *accumulate(len(part.stamps) for part in parts)]
    places = [part.place for part in parts]

    def place(row: int) -> str:
        part = bisect_right(starts, row) - 1
        return places[part](row - starts[part])

    return Readings(
        parts[0].source if len({part.source for part in parts}) == 1 else folder,
        place,
        [channel for part in parts for channel in part.channels],
        [stamp for part in parts for stamp in part.stamps],
        np.concatenate([part.flow for part in parts]),
        np.concatenate([part.speed for part in parts]),
        np.concatenate([part.observed for part in parts]),
        [form for part in parts for form in part.forms],
        next((part.speed_unit for part in parts if part.speed_unit), ""),
    )


def as_rates(readings: Readings, zone: ZoneInfo | None) -> Readings:
    """With every count per interval turned into veh/s."""
    is_count = np.array([form.is_count for form in readings.forms])
    if not is_count.any():
        return readings
    grid = _Grid(readings, [], zone)
    instants = grid.instants()
    interval = grid.interval(instants, np.flatnonzero(is_count & np.isfinite(instants)))
    return readings._replace(flow=np.where(is_count, readings.flow / interval, readings.flow))


def on_grid(
    readings: Readings, stations: Sequence[Station], zone: ZoneInfo | None
) -> tuple[Counts, list[str]]:
    """The counts of these stations, or else of all, and how irregular rows were treated."""
    grid = _Grid(readings, stations, zone)
    return grid.counts(), grid.notes


class _Grid:
    def __init__(
        self, readings: Readings, stations: Sequence[Station], zone: ZoneInfo | None
    ) -> None:
        self.readings, self.zone = readings, zone
        self.notes: list[str] = []
        channels = dict.fromkeys(readings.channels)
        ids = dict.fromkeys([s.id for s in stations] or [channel.station for channel in channels])
        self.stations = tuple(ids)
        self.lanes = {s.id: s.lanes for s in stations if s.kind == "mainline"}
        self.channels = [channel for channel in channels if channel.station in ids]
        columns = {channel: column for column, channel in enumerate(self.channels)}
        self.column = np.array([columns.get(channel, -1) for channel in readings.channels])
        # A row of speeds from a file of their own does not repeat the row that has the flow.
        self.has_flow = np.array([form.has_flow for form in readings.forms])
        self.series = 2 * self.column + self.has_flow

    def counts(self) -> Counts:
        instants = self.instants()
        rows = np.flatnonzero(self.known() & np.isfinite(instants))
        if np.isnan([self.readings.flow[rows], self.readings.speed[rows]]).all():
            raise refusal(self.readings.source, "it holds no counts and no speeds")
        interval = self.interval(instants, rows)
        instants = self.beginnings(instants, rows, interval)
        times, slot = np.unique(self.aligned(instants, rows, interval), return_inverse=True)
        if len(times) * max(len(self.stations), len(self.channels)) > MAX_GRID:
            cause = f"its stations and times make over {MAX_GRID:,} pairs; keep fewer days"
            raise refusal(self.readings.source, cause)
        cells = slot * len(self.channels) + self.column[rows]
        values = np.array(self.merged(rows, cells, len(times)))
        (flow, speed, observed), notes = by_station(
            values, self.channels, self.stations, self.lanes
        )
        if notes and np.isnan(flow).all():
            raise refusal(self.readings.source, notes[0])
        self.notes += notes
        zone = self.zone or ZoneInfo("UTC")
        counts = Counts(self.stations, times, interval, zone, flow, speed, observed)
        self.note_gaps(counts)
        return counts

    def note(self, rows: Integers, what: str, treatment: str) -> None:
        if len(rows):
            first = self.readings.place(int(rows.min()))
            self.notes.append(f"{what}: {len(rows):,}, first at {first}; {treatment}")

    def known(self) -> Flags:
        unknown = np.flatnonzero(self.column < 0)
        if len(unknown):
            ids = sorted({self.readings.channels[row].station for row in unknown})
            names = listed(map(quoted, ids), "and")
            if len(unknown) == len(self.column):
                cause = f"none of its stations ({names}) is in the stations table"
                raise refusal(self.readings.place(0), cause)
            self.note(unknown, f"rows of unknown stations ({names})", "left out")
        return self.column >= 0

    def instants(self) -> Floats:
        """POSIX seconds, or NaN for a local time that never was."""
        stamps, zone = self.readings.stamps, self.zone or ZoneInfo("UTC")
        distinct = {stamp: index for index, stamp in enumerate(dict.fromkeys(stamps))}
        index = np.array([distinct[stamp] for stamp in stamps])
        first, second = (
            np.array([s.replace(tzinfo=s.tzinfo or zone, fold=fold).timestamp() for s in distinct])
            for fold in (0, 1)
        )
        offset = np.array([bool(stamp.tzinfo) for stamp in distinct])[index]
        if not self.zone and offset.any():
            if not offset.all():
                cause = "times with and without a UTC offset are mixed; give the time zone"
                raise refusal(self.readings.place(int((offset != offset[0]).argmax())), cause)
            if any(stamp.utcoffset() for stamp in distinct):
                self.notes.append("times have offsets and no time zone is given, so days are UTC's")
        first, second = first[index], second[index]
        skipped = first > second  # PEP 495
        self.note(np.flatnonzero(skipped), "rows in the hour that the clocks skip", "left out")
        later = self.second_occurrences(first, first < second)
        return np.where(skipped, np.nan, np.where(later, second, first))

    def second_occurrences(self, instants: Floats, repeated: Flags) -> Flags:
        """The rows that were measured after the clocks went back."""
        later = np.zeros_like(repeated)
        if not repeated.any():
            return later
        pairs = np.column_stack([self.series, instants])[~repeated & (self.column >= 0)]
        has_copies = len(np.unique(pairs, axis=0)) < len(pairs)
        rows = np.flatnonzero(repeated)
        first_rows: dict[tuple[int, float], int] = {}
        values = np.where(self.has_flow, self.readings.flow, self.readings.speed)
        values = np.nan_to_num(values, nan=-1)
        for row in rows[::-1] if instants[0] > instants[-1] else rows:
            first = first_rows.setdefault((self.series[row], instants[row]), row)
            later[row] = first != row and not (has_copies and values[first] == values[row])
        treatment = "of a station's two rows for one time, the second is an hour later"
        self.note(rows, "rows in the hour that the clocks repeat", treatment)
        return later

    def interval(self, instants: Floats, rows: Integers) -> float:
        rows = rows[np.lexsort((instants[rows], self.series[rows]))]
        steps = np.diff(instants[rows])
        follows = (np.diff(self.series[rows]) == 0) & (steps > 0)
        rows, steps = rows[1:][follows], steps[follows]
        if not len(steps):
            self.notes.append("each station has a single time, so the interval is taken as 5 min")
            return DEFAULT_INTERVAL
        sizes, size = np.unique(steps, return_inverse=True)
        usual = _USUAL_INTERVALS[np.abs(sizes[:, None] / _USUAL_INTERVALS - 1).argmin(axis=1)][size]
        steps = np.where(np.abs(steps / usual - 1) <= 2 * _CLOCK_TOLERANCE, usual, steps)
        sizes, occurrences = np.unique(steps, return_counts=True)
        # Gaps can outnumber whole steps, so take the shortest step that is at all common.
        interval = float(sizes[(occurrences >= occurrences.max() / 2).argmax()])
        starts, lengths = equal_runs(steps)
        for start in starts[(lengths >= _STEADY_STEPS) & (steps[starts] != interval)][:1]:
            cause = f"rows come every {steps[start]:g} s here, and every {interval:g} s elsewhere"
            raise refusal(self.readings.place(rows[start]), f"{cause}; bring them to one interval")
        return interval

    def beginnings(self, instants: Floats, rows: Integers, interval: float) -> Floats:
        """With each stamp that ends its interval moved to the start of it."""
        instants, marks = instants.copy(), np.array([form.mark for form in self.readings.forms])
        for mark in "", "end":
            marked = rows[marks[rows] == mark]
            short = -instants[marked] % interval
            # Such stamps name the interval's last second or its last minute, as 06:14 does.
            is_last = (short > 0) & (short <= 1) | (short == MINUTE) & (interval >= 5 * MINUTE)
            if is_last.sum() > len(marked) / 2:
                instants[marked] += short - interval
            elif mark:
                instants[marked] -= interval
            else:
                continue
            treatment = f"each is read as the {spoken_duration(interval)} up to it"
            unless = "" if mark else "; if they begin it, give --column 'HEADING=start'"
            self.note(marked, "times that end their interval", treatment + unless)
        return instants

    def aligned(self, instants: Floats, rows: Integers, interval: float) -> Floats:
        instants = instants[rows]
        phases, occurrences = np.unique(instants % interval, return_counts=True)
        phase = phases[occurrences.argmax()]
        if min(phase, interval - phase) <= _CLOCK_TOLERANCE * interval:
            phase = 0.0
        aligned: Floats = phase + np.round((instants - phase) / interval) * interval
        shift = np.abs(aligned - instants)
        for row in rows[shift > _CLOCK_TOLERANCE * interval][:1]:
            cause = f"{self.readings.stamps[row]} lies between the other rows' {interval:g} s steps"
            raise refusal(self.readings.place(row), f"{cause}; correct or remove it")
        self.note(rows[shift > 1e-3], "times slightly off the grid", "moved onto it")
        return aligned

    def merged(self, rows: Integers, cell: Integers, times: int) -> list[Floats]:
        """Flow, speed and observed share. Duplicate rows that disagree give NaN."""
        readings, shape = self.readings, (times, len(self.channels))
        ranges = []
        for values in readings.flow, readings.speed, readings.observed:
            low, high = np.full((2, *shape), np.nan)
            np.fmin.at(low.ravel(), cell, values[rows])
            np.fmax.at(high.ravel(), cell, values[rows])
            ranges.append((low, high))
        *measures, (observed, _) = ranges
        disputed = np.any([low < high for low, high in measures], axis=0).ravel()[cell]
        repeats = np.ones(len(cell), dtype=bool)
        repeats[np.unique(2 * cell + self.has_flow[rows], return_index=True)[1]] = False
        self.note(rows[repeats & ~disputed], "duplicate rows", "counted once")
        hint = "" if self.zone else " (if the clocks went back then, give the time zone)"
        if (repeats & disputed).sum() >= len(rows) / 2 > _STEADY_STEPS:
            cause = "most rows share their station and time with another, but not its values"
            fix = "--column 'HEADING=lane', 'HEADING=direction', 'HEADING=class' or 'HEADING=time'"
            place = readings.place(int(rows[repeats & disputed].min()))
            raise refusal(place, f"{cause}; name the column that parts them with {fix}")
        treatment = f"values that differ are taken as missing{hint}"
        self.note(rows[repeats & disputed], "conflicting duplicate rows", treatment)
        return [*(np.where(low == high, low, np.nan) for low, high in measures), observed]

    def note_gaps(self, counts: Counts) -> None:
        days = counts.days()
        if not days:
            raise refusal(self.readings.source, "all its counts are contradicted by duplicate rows")
        span = (days[0] + timedelta(after) for after in range((days[-1] - days[0]).days))
        if empty := sorted(set(span) - set(days)):
            self.notes.append(f"no counts on {listed(map(str, empty), 'and')}")
        speed_only = np.isnan(counts.flow).all(axis=0) & counts.has_value.any(axis=0)
        if speed_only.any():
            names = listed((self.stations[k] for k in np.flatnonzero(speed_only)), "and")
            self.notes.append(f"stations with speeds but no counts: {names}")
        flow, pauses = counts.flow[:, ~speed_only], np.diff(counts.times)
        gaps = pauses[pauses < _LONGEST_GAP]
        absent = round((gaps / counts.interval - 1).sum()) * flow.shape[1]
        if missing := int(np.isnan(flow).sum()) + absent:
            share = f"{missing:,} of {flow.size + absent:,}"
            self.notes.append(f"missing counts: {share}; left as gaps, not as zeros")


def equal_runs(values: Floats) -> tuple[Integers, Integers]:
    """Where each run of equal values starts, and its length."""
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    return starts, np.diff(starts, append=len(values))
