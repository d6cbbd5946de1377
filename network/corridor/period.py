"""Give a corridor the traffic of one period."""

from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np

from network.corridor import evidence
from network.corridor.balance import Evidence, balance
from network.corridor.layout import Corridor
from network.corridor.loads import (
    Document,
    Writer,
    interval_edges,
    read_loads,
    with_exit_speed,
    with_loads,
)
from network.corridor.signals import bridged, means, smoothed
from network.detectors.counts import Counts, Floats
from network.errors import Problem, ScenarioError
from network.scenario import Clock, Scenario, load
from network.scenario.clock import DAY

LONGEST_GAP = 1800.0
"""Seconds of missing counts that a straight line may bridge."""


def counts_during(corridor: Corridor, counts: Counts, clock: Clock) -> Counts:
    """Of the corridor's stations, with short gaps bridged. Refuses a time with no count at all."""
    window = counts.of(corridor.stations).window(clock.begins, clock.duration)
    flow = bridged(window.flow, LONGEST_GAP / counts.interval)
    empty = np.flatnonzero(np.isnan(flow[:, : len(corridor.posts)]).all(axis=1))
    if empty.size:
        first, last = (
            f"{datetime.fromtimestamp(time, counts.zone):%Y-%m-%d %H:%M}"
            for time in (window.times[empty[0]], window.times[empty[-1]] + counts.interval)
        )
        cause = f"no working station on the main line has counts from {first} to {last}"
        raise ScenarioError([Problem("start", f"{cause}; {_coverage(counts, clock)}")])
    return replace(window, flow=flow)


def measured_traffic(corridor: Corridor, window: Counts) -> Floats:
    """The loads, allowing for the vehicles that the period's speeds show to be in queues."""
    return balance(corridor, evidence.from_counts(corridor, window), window.interval)


class Transfer:
    """Carries a scenario over to another period, whose only speed that counts is the last."""

    def __init__(self, scenario: Scenario, counts: Counts, clock: Clock) -> None:
        self.scenario, self.clock = scenario, clock
        self.corridor = corridor = Corridor.of(scenario)
        self.window = window = counts_during(corridor, counts, clock)
        self._edges = interval_edges(scenario.duration, window.interval)
        self._rows = _same_times(scenario, window)
        unknown = np.full(self._edges.size - 1, np.nan)
        fitted = scenario.calibration.counts
        self._fitted_flow = np.column_stack(
            [
                means(fitted[name].over(scenario.clock), self._edges) if name in fitted else unknown
                for name in corridor.stations
            ]
        )
        self._flows_alone = evidence.from_counts(
            corridor, replace(window, speed=np.full_like(window.speed, np.nan))
        )

    @property
    def fitted_share(self) -> float:
        """The share of the period to which the fitted demand applies."""
        return float((self._rows >= 0).mean())

    def loads(self) -> Floats:
        corridor, rows = self.corridor, self._rows
        loads = read_loads(self.scenario, corridor, self._edges)
        queued = _queued(corridor, loads, self.window.interval)
        changed = evidence.from_change(
            corridor, self.window.flow, self._fitted_flow[rows], loads[rows], queued[rows]
        )
        pairs = zip(changed, self._flows_alone, strict=True)
        known = Evidence(*(np.where(rows[:, None] >= 0, fitted, alone) for fitted, alone in pairs))
        return balance(corridor, known, self.window.interval)

    def document(self) -> Document:
        scenario = self.scenario
        document = scenario.document | {
            "start": self.clock.start,
            "duration": f"{self.clock.duration / 60:.12g} min",
            "timezone": self.clock.timezone,
            **traffic_entries(scenario, self.corridor, self.loads(), self.window, self.clock),
        }
        if scenario.warm_up >= self.clock.duration:
            del document["warm_up"]
        if scenario.fitted_days:
            document["calibration"] = calibration_entry(
                scenario.fitted_days, self.window, self.clock
            )
        return document


def on_day(scenario: Scenario, counts: Counts, day: date) -> Scenario:
    """The same hours on another date, from which come only flows and the downstream speed."""
    start = datetime.combine(day, scenario.clock.begins.time()).isoformat(" ")
    return load(Transfer(scenario, counts, replace(scenario.clock, start=start)).document())


def traffic_entries(
    scenario: Scenario, corridor: Corridor, loads: Floats, window: Counts, clock: Clock
) -> Document:
    """`demand`, `turns` and `exits` for these loads, and the speed measured furthest downstream."""
    writer = Writer(clock, window.interval)
    return with_loads(scenario, corridor, loads, writer) | with_exit_speed(
        scenario, corridor.links[-1].id, _downstream_speed(corridor, window), writer
    )


def calibration_entry(days: list[date], window: Counts, clock: Clock) -> Document:
    writer = Writer(clock, window.interval)
    counts = {
        station: writer.flows(flow)
        for station, flow in zip(window.stations, window.flow.T, strict=True)
        if np.isfinite(flow).all()
    }
    return {"days": [day.isoformat() for day in days], "counts": counts}


def boundary_post(corridor: Corridor, window: Counts) -> int | None:
    """The last station that counted for most of the period."""
    counted = np.isfinite(window.flow[:, : len(corridor.posts)]).mean(axis=0) > 0.5
    return int(np.flatnonzero(counted)[-1]) if counted.any() else None


def _downstream_speed(corridor: Corridor, window: Counts) -> Floats:
    if (post := boundary_post(corridor, window)) is None:
        return np.full(len(window.times), np.nan)
    return bridged(window.speed[:, [post]])[:, 0]


def _same_times(scenario: Scenario, window: Counts) -> np.typing.NDArray[np.int64]:
    """For each interval, the scenario's at that time of day and on that kind of day, or −1."""
    rows = np.full(len(window.times), -1)
    if not scenario.calibration.counts:
        return rows
    begins = scenario.clock.begins
    for row, time in enumerate(window.times + window.interval / 2):
        local = datetime.fromtimestamp(time, window.zone).replace(tzinfo=None)
        since = (local - begins.replace(tzinfo=None)).total_seconds() % DAY
        same_kind = (local.weekday() < 5) == ((begins + timedelta(seconds=since)).weekday() < 5)
        if since < scenario.duration and same_kind:
            rows[row] = since // window.interval
    return rows


def _queued(corridor: Corridor, loads: Floats, interval: float) -> Floats:
    """By interval, from 0 to 1: whether these loads leave a queue at any link's capacity."""
    capacity = [
        link.lanes * link.capacity_per_lane * (1 - link.capacity_drop / 2)
        for link in corridor.links
    ]
    surplus = (corridor.link_flows(loads) - capacity).cumsum(axis=0)
    backlog = surplus - np.minimum.accumulate(surplus.clip(max=0), axis=0)
    return smoothed((backlog > 0).any(axis=1).astype(float), 600 / interval)


def _coverage(counts: Counts, clock: Clock) -> str:
    days = counts.days()
    times = [datetime.fromtimestamp(t, counts.zone) for t in counts.times]
    if clock.begins.date() in days:
        that_day = [time for time in times if time.date() == clock.begins.date()]
        return f"the data of that day run from {that_day[0]:%H:%M} to {that_day[-1]:%H:%M}"
    return f"the data cover {len(days)} days from {days[0]} to {days[-1]}" if days else "none has"
