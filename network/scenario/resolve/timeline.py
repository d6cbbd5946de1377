"""Turn the series of demand, turns, exits and meters into step functions of the run's time."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import chain

from roadwave.network.files.quantities import SHARE, TIME, show
from roadwave.network.scenario.document import Findings, Location
from roadwave.network.scenario.scenario import Road
from roadwave.network.scenario.schema import LEAVE, Demand, Exit, Turn
from roadwave.network.scenario.time import (
    EVERY_DAY,
    Clock,
    Days,
    Series,
    Steps,
    aligned,
    calendar,
    day_names,
    periods,
)

MAX_STEPS = 5_000_000
SHARE_TOLERANCE = 1e-3

# Shares that are multiples of 2⁻⁵² add without rounding, so they sum to 1 in any order.
_SHARE_DENOMINATOR = 2.0**52
_ZERO = Steps([0.0], [0.0])


@dataclass(frozen=True)
class TimelineBuilder:
    """Turns series into `Steps`, and reports those that do not fit the clock or are too long."""

    clock: Clock
    findings: Findings

    @property
    def steps_left(self) -> int:
        return MAX_STEPS - self.findings.steps

    def inflows(self, demand: Mapping[int, Demand], scale: float) -> dict[str, Steps]:
        by_road: dict[str, dict[Days, Steps]] = defaultdict(dict)
        for index, entry in demand.items():
            if steps := self.steps(entry.flow, 0.0, ("demand", index, "flow")):
                scaled = Steps(steps.times, [scale * flow for flow in steps.values])
                by_road[entry.road][entry.days] = scaled
        return {road: self.by_day(flows, 0.0, ("demand",)) for road, flows in by_road.items()}

    def exit_limits(self, exits: Mapping[int, Exit]) -> dict[str, tuple[Steps, Steps]]:
        limits = {}
        unlimited = Series({0.0: math.inf})
        for index, entry in exits.items():
            flow = self.steps(entry.max_flow or unlimited, math.inf, ("exits", index, "max_flow"))
            speed = self.steps(entry.speed or unlimited, math.inf, ("exits", index, "speed"))
            if flow and speed:
                limits[entry.road] = flow, speed
        return limits

    def rate(self, rate: Series | None, days: Days, at: Location) -> Steps:
        """A meter's rate, infinite while it is off."""
        steps = self.steps(rate, math.inf, at) if rate else None
        return self.by_day({days: steps}, math.inf, at) if steps else Steps([0.0], [math.inf])

    def shares(
        self, turns: Mapping[int, Turn], roads: Collection[Road]
    ) -> dict[str, dict[str, Steps]]:
        by_road: dict[str, dict[Days, dict[str, Steps]]] = defaultdict(dict)
        for index, turn in turns.items():
            by_road[turn.source][turn.days] = self._turn(turn, ("turns", index, "to"))
        positions = {turn.source: index for index, turn in turns.items()}
        # A faulty entry may be the one for the missing days, so gaps count only if there is none.
        all_read = not turns or len(turns) >= len(self.findings.document.get("turns") or ())
        onward = _ways_on(roads) if all_read else {}
        return {
            road: self._turn_by_day(road, parts, onward.get(road, []), ("turns", positions[road]))
            for road, parts in by_road.items()
        }

    def _turn_by_day(
        self, road: str, parts: Mapping[Days, dict[str, Steps]], onward: list[str], at: Location
    ) -> dict[str, Steps]:
        """On a day with no entry, traffic takes the only way on, as if there were no turn."""
        if EVERY_DAY in parts or not self.clock.dated:
            return next(iter(parts.values()))
        bare = {day for day, _ in calendar(self.clock)}.difference(*parts)
        if bare and len(onward) > 1:
            cause = (
                f"{road!r} ends at a fork but has no shares on {day_names(bare)}, "
                "which the run includes; add an entry, or more days to one"
            )
            self.findings.fault((*at, "days"), cause)
        usual = (onward or [LEAVE])[:1] if bare else []
        shares = {}
        for way in dict.fromkeys(chain(*parts.values(), usual)):
            if self.steps_left < 0:
                break
            # A way that an entry leaves out changes when the others do, so that all align.
            own = {days: part.get(way) or _zero_like(part) for days, part in parts.items()}
            shares[way] = self.by_day(own, float(way in usual), at)
        return shares

    def by_day(self, parts: Mapping[Days, Steps], otherwise: float, at: Location) -> Steps:
        """One step function that follows each part on its days, and is `otherwise` on the rest."""
        if EVERY_DAY in parts or not self.clock.dated:
            return next(iter(parts.values()))
        week = {**parts, EVERY_DAY.difference(*parts): Steps([0.0], [otherwise])}
        spans = [
            (span, steps) for days, steps in week.items() for span in periods(days, self.clock)
        ]
        if not self.reserve_steps(
            len(spans) + sum(len(steps.times) for steps in parts.values()), at
        ):
            return _ZERO
        changes = dict(chain.from_iterable(steps.during(*span) for span, steps in sorted(spans)))
        return Steps(list(changes), list(changes.values()))

    def _turn(self, turn: Turn, at: Location) -> dict[str, Steps]:
        laid = [self.steps(series, None, (*at, road)) for road, series in turn.to.items()]
        branches = [steps for steps in laid if steps]
        if len(branches) < len(laid):
            return {}
        changes = len({seconds for steps in branches for seconds in steps.times})
        if not self.reserve_steps(sum(changes - len(steps.times) for steps in branches), at):
            return {}
        times, columns = aligned(branches)
        rows = list(zip(*columns, strict=True))
        for seconds, row in zip(times, rows, strict=True):
            if abs(sum(row) - 1) > SHARE_TOLERANCE + 1e-12:
                when = self.shown(seconds)
                cause = f"the shares add up to {show(sum(row), SHARE, '%')}, not 100%"
                self.findings.fault(at, f"{cause}, from {when}" if len(times) > 1 else cause)
                return {}
        exact = zip(*map(_normalised, rows), strict=True)
        return {road: Steps(times, list(v)) for road, v in zip(turn.to, exact, strict=True)}

    def shown(self, seconds: float) -> str:
        """A time of the run, for a message."""
        if self.findings.dimensionless:
            return f"{seconds:g}"
        return self.clock.iso(seconds) or show(seconds, TIME, "min")

    def steps(self, series: Series, before: float | None, at: Location) -> Steps | None:
        try:
            if self.reserve_steps(series.size(self.clock), at):
                return series.over(self.clock, before)
        except ValueError as error:
            self.findings.fault(at, str(error))
        return None

    def reserve_steps(self, steps: int, at: Location) -> bool:
        """Count steps against MAX_STEPS. False once it is passed, which is reported only once."""
        if 0 <= self.steps_left < steps:
            cause = f"the series change more than {MAX_STEPS:,} times in all; shorten the run"
            self.findings.fault(at, cause)
        self.findings.steps += steps
        return self.steps_left >= 0


def _ways_on(roads: Collection[Road]) -> dict[str, list[str]]:
    leaving = defaultdict(list)
    for road in roads:
        leaving[road.source].append(road.id)
    return {road.id: leaving[road.target] for road in roads}


def _zero_like(shares: Mapping[str, Steps]) -> Steps:
    times = next(iter(shares.values()), _ZERO).times
    return Steps(times, [0.0] * len(times))


def _normalised(shares: tuple[float, ...]) -> list[float]:
    scale = _SHARE_DENOMINATOR / math.fsum(shares)
    exact = [round(share * scale) / _SHARE_DENOMINATOR for share in shares]
    exact[exact.index(max(exact))] += 1 - math.fsum(exact)
    return exact
