"""What a search may change, as a point of the unit cube, and how good each point is."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from statistics import fmean
from typing import Any

import numpy as np

from roadwave.network.studies.optimisation.metering import MeterPlan, Meters
from roadwave.network.studies.optimisation.ranges import Range
from roadwave.network.studies.optimisation.search import NO_RESULT, Score, Space
from roadwave.network.studies.optimisation.trials import Fault, Task, Trial, Trials
from roadwave.solver.arrays import Floats

Changes = Mapping[str, Any]
Run = Callable[[Sequence[Task]], Iterator[Trial | Fault]]

_RANGE_SPREAD, _RATE_SPREAD = 0.25, 0.05
_REMEMBERED = 10_000
"""Scores. Whole numbers, and points beyond an end of a range, come up again and again."""


class QueueLimit:
    """No ramp may queue beyond the limit, or beyond what it does that day with its meter off."""

    def __init__(self, meters: Meters, run: Run, days: Sequence[int]) -> None:
        self._allowed: dict[int, dict[str, float]] = {day: {} for day in days}
        if (limit := meters.max_queue) is None:
            return
        off = meters.all_off()
        for day, trial in zip(days, run([Task(off, day) for day in days]), strict=True):
            anyway = trial.queues if isinstance(trial, Trial) else {}
            self._allowed[day] = {ramp: max(limit, anyway.get(ramp, 0.0)) for ramp in meters.ramps}

    def excess(self, trial: Trial, day: int) -> float:
        """In vehicles, over all ramps."""
        allowed = self._allowed[day].items()
        return sum(max(trial.queues.get(ramp, 0.0) - most, 0.0) for ramp, most in allowed)


class Problem:
    """A point has a place for each range, and then for each rate of the plan."""

    def __init__(
        self,
        trials: Trials,
        ranges: Sequence[Range],
        meters: Meters,
        days: Sequence[int],
        period: float | None,
        run: Run,
    ) -> None:
        self._ranges, self._days, self._run = ranges, days, run
        self._plan = MeterPlan(meters, trials, days, period) if meters.ramps else None
        self._limit = QueueLimit(meters, run, days)
        self._known: dict[str, Score] = {}
        self.faults = Counter[bool]()
        """How many points had no result, by `Fault.invalid`."""
        self._first_faults: dict[bool, str] = {}

        own = [each.own_place(trials.base) for each in ranges]
        rates = self._plan.start if self._plan else np.zeros(0)
        blind = np.arange(len(ranges) + rates.size) < len(ranges)
        self.space = Space(
            start=np.append([0.5 if place is None else place for place in own], rates),
            spread=np.where(blind, _RANGE_SPREAD, _RATE_SPREAD),
            blind=blind,
            promising=np.append(blind[blind], self._plan.promising) if self._plan else blind,
        )

    def guesses(self) -> list[Floats]:
        """With every meter off, which is always within the limit; and as ALINEA meters."""
        return [np.where(self.space.blind, self.space.start, 1.0), self.space.start]

    def changes(self, point: Floats, *, with_idle: bool = False) -> dict[str, Any]:
        """The meters come first, so that a range may name another control."""
        places, rates = np.split(point, [len(self._ranges)])
        values = {r.path: r.value(at) for r, at in zip(self._ranges, places.tolist(), strict=True)}
        return (self._plan.changes(rates, with_idle=with_idle) if self._plan else {}) | values

    def simplified(self, point: Floats) -> Floats:
        """With the meters off wherever they hold nobody back."""
        if not self._plan:
            return point
        places, rates = np.split(point, [len(self._ranges)])
        changes = self.changes(point, with_idle=True)
        return np.append(places, self._plan.without_idle_rates(rates, changes))

    def scores(self, points: Sequence[Floats]) -> Iterator[Score]:
        """Of the mean over the days."""
        if len(self._known) > _REMEMBERED:
            self._known.clear()
        named = [(repr(changes), changes) for changes in map(self.changes, points)]
        new = {name: changes for name, changes in named if name not in self._known}
        trials = self._run([Task(changes, day) for changes in new.values() for day in self._days])
        for name, changes in named:
            if name not in self._known:
                self._known[name] = self._score(changes, list(islice(trials, len(self._days))))
            yield self._known[name]

    def warnings(self) -> Iterator[str]:
        for invalid, example in self._first_faults.items():
            fate = "were invalid" if invalid else "failed"
            yield f"{self.faults[invalid]:,} variant(s) {fate}, the first {example}"

    def _score(self, changes: Changes, by_day: list[Trial | Fault]) -> Score:
        if fault := next((each for each in by_day if isinstance(each, Fault)), None):
            self.faults[fault.invalid] += 1
            values = ", ".join(f"{each.path}={changes[each.path]}" for each in self._ranges)
            example = f"with {values}: " if values else "because "
            self._first_faults.setdefault(fault.invalid, f"{example}{fault.cause}")
            return NO_RESULT
        trials = [each for each in by_day if isinstance(each, Trial)]
        excess = sum(map(self._limit.excess, trials, self._days))
        return Score(excess, fmean(trial.value for trial in trials))
