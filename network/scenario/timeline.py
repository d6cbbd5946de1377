"""Lay the series of demand, turns and exits over the run."""

import math
from collections.abc import Mapping

from network.scenario.clock import Clock
from network.scenario.document import Findings, Location
from network.scenario.entries import Demand, Exit, Turn
from network.scenario.series import Series, Steps, aligned
from network.scenario.units import SHARE, TIME, show

MAX_STEPS = 5_000_000
SHARE_TOLERANCE = 1e-3

# Shares on this grid add without rounding, so their sum is 1 in whatever order it is taken.
_GRID = 2.0**52


class Layout:
    """Turns entries into steps, and reports those that do not fit the clock."""

    def __init__(self, clock: Clock, findings: Findings) -> None:
        self.clock = clock
        self.findings = findings
        self.steps_left = MAX_STEPS

    def inflows(self, demand: Mapping[int, Demand], scale: float) -> dict[str, Steps]:
        inflows = {}
        for index, entry in demand.items():
            if steps := self._steps(entry.flow, 0.0, ("demand", index, "flow")):
                inflows[entry.road] = Steps(steps.times, [scale * flow for flow in steps.values])
        return inflows

    def exit_limits(self, exits: Mapping[int, Exit]) -> dict[str, tuple[Steps, Steps]]:
        limits = {}
        unlimited = Series({0.0: math.inf})
        for index, entry in exits.items():
            flow = self._steps(entry.max_flow or unlimited, math.inf, ("exits", index, "max_flow"))
            speed = self._steps(entry.speed or unlimited, math.inf, ("exits", index, "speed"))
            if flow and speed:
                limits[entry.road] = flow, speed
        return limits

    def shares(self, turns: Mapping[int, Turn]) -> dict[str, dict[str, Steps]]:
        return {turn.source: self._turn(turn, ("turns", i, "to")) for i, turn in turns.items()}

    def _turn(self, turn: Turn, at: Location) -> dict[str, Steps]:
        laid = [self._steps(series, None, (*at, road)) for road, series in turn.to.items()]
        branches = [steps for steps in laid if steps]
        if len(branches) < len(laid):
            return {}
        changes = len({seconds for steps in branches for seconds in steps.times})
        if not self._afford(sum(changes - len(steps.times) for steps in branches), at):
            return {}
        times, columns = aligned(branches)
        rows = list(zip(*columns, strict=True))
        for seconds, row in zip(times, rows, strict=True):
            if abs(sum(row) - 1) > SHARE_TOLERANCE + 1e-12:
                when = self._shown(seconds)
                cause = f"the shares add up to {show(sum(row), SHARE, '%')}, not 100%"
                self.findings.fault(at, f"{cause}, from {when}" if len(times) > 1 else cause)
                return {}
        exact = zip(*map(_normalised, rows), strict=True)
        return {road: Steps(times, list(v)) for road, v in zip(turn.to, exact, strict=True)}

    def _shown(self, seconds: float) -> str:
        if self.findings.dimensionless:
            return f"{seconds:g}"
        return self.clock.iso(seconds) or show(seconds, TIME, "min")

    def _steps(self, series: Series, before: float | None, at: Location) -> Steps | None:
        try:
            if self._afford(series.size(self.clock), at):
                return series.over(self.clock, before)
        except ValueError as error:
            self.findings.fault(at, str(error))
        return None

    def _afford(self, steps: int, at: Location) -> bool:
        if 0 <= self.steps_left < steps:
            cause = f"the series change more than {MAX_STEPS:,} times in all; shorten the run"
            self.findings.fault(at, cause)
        self.steps_left -= steps
        return self.steps_left >= 0


def _normalised(shares: tuple[float, ...]) -> list[float]:
    scale = _GRID / math.fsum(shares)
    exact = [round(share * scale) / _GRID for share in shares]
    exact[exact.index(max(exact))] += 1 - math.fsum(exact)
    return exact
