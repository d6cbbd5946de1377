"""A plan of rates by time of day for some ramps, and the guess that its search starts from.

The best plans hold a merge just under its capacity, in a narrow valley that a blind search rarely
finds. ALINEA finds it by feedback, so the search starts from the flows that ALINEA lets through.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import chain, count
from typing import Any, NamedTuple

import numpy as np

from roadwave.network.common.errors import Problem, ScenarioError
from roadwave.network.common.units import DAY, HOUR, MINUTE
from roadwave.network.common.wording import quoted, suggestion
from roadwave.network.scenario import Scenario, Steps, adjusted, step_means
from roadwave.network.studies.optimisation.trials import Task, Trials, by_ramp
from roadwave.solver.arrays import Flags, Floats

_LEAST_RATE = 200.0
"""In veh/h, as for ALINEA. Drivers do not wait for a slower light."""
_HEADROOM = 1.25
"""A rate this many times a ramp's highest flow is as good as none."""
_HELD = 1.0
"""Vehicles. A meter with a shorter queue holds nobody back."""
_RATES = 8
"""For each ramp, unless the period is given."""
_MOST_RATES = 2000
_USUAL_MINUTES = (5, 10, 15, 20, 30, 60, 120, 180, 240, 360, 720)
_OFF = "off"


class Meters:
    """The ramps to meter, whose own meters give way. Raises ScenarioError if one cannot be."""

    def __init__(self, scenario: Scenario, ramps: Sequence[str], max_queue: float | None) -> None:
        self.ramps, self.max_queue = list(ramps), max_queue
        roads = {road.id: road for road in scenario.drawn_roads}
        for ramp in ramps:
            if ramp not in roads:
                cause = f"there is no road {quoted(ramp)}; {suggestion(ramp, roads)}"
                raise ScenarioError.about("meter", cause)
            if self.ramps.count(ramp) > 1:
                raise ScenarioError.about("meter", f"{quoted(ramp)} is named twice")
        self.capacity = np.array([roads[ramp].capacity * HOUR for ramp in ramps])
        controls = scenario.document.get("controls") or []
        replaced = [each for each in controls if str(each.get("ramp")).strip() in ramps]
        self._others = [each for each in controls if each not in replaced]
        self._ids = {str(each["ramp"]).strip(): each["id"] for each in replaced if "id" in each}
        try:
            adjusted(scenario, self.all_off())
        except ScenarioError as error:
            raise ScenarioError(Problem("meter", each.cause) for each in error.problems) from None

    def changes(self, kind: str, settings: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
        """What to `set` for a control of this kind on each ramp of `settings`."""
        own = [
            {**({"id": self._ids[ramp]} if ramp in self._ids else {}), "kind": kind, "ramp": ramp}
            | dict(keys)
            for ramp, keys in settings.items()
        ]
        return {"controls": [*self._others, *own]}

    def all_off(self) -> dict[str, Any]:
        return self.changes("meter", {ramp: {} for ramp in self.ramps})

    def under_alinea(self) -> dict[str, Any]:
        limit = {} if self.max_queue is None else {"max_queue": self.max_queue}
        least = np.minimum(_LEAST_RATE, self.capacity).tolist()
        rates = zip(self.ramps, least, strict=True)
        return self.changes("alinea", {ramp: {"min_rate": rate} | limit for ramp, rate in rates})


class _Observed(NamedTuple):
    """By ramp and output interval, over some days."""

    starts: list[float]
    flow: Floats
    """The mean, in veh/h, of the days on which the meter held traffic back, or else of all."""
    held: Floats
    """The share of the days on which it did."""

    @classmethod
    def of(cls, trials: Trials, ramps: list[str], tasks: Sequence[Task]) -> "_Observed":
        flows, queues = [], []
        for solved in map(trials.solve, tasks):
            flows.append(list(map(by_ramp(solved, "flow_veh_h").__getitem__, ramps)))
            queues.append(list(map(by_ramp(solved, "queue_veh").__getitem__, ramps)))
        held = np.array(queues) > _HELD
        flow = np.average(flows, axis=0, weights=held | ~held.any(axis=0))
        return cls([0.0, *solved.engine.system.records.end[:-1].tolist()], flow, held.mean(axis=0))

    def means(self, values: Floats, edges: Floats) -> Floats:
        return np.array([step_means(Steps(self.starts, row.tolist()), edges) for row in values])


class MeterPlan:
    """Turns places from 0 to 1, by ramp and period, into rates. At 1 a meter is off.

    Only the periods in which ALINEA meters some ramp get a rate, and outside them all are off.
    """

    def __init__(
        self, meters: Meters, trials: Trials, days: Sequence[int], period: float | None
    ) -> None:
        self._meters, self._trials, self._days = meters, trials, days
        seen, scenario = self._observe(meters.under_alinea()), trials.base
        self._edges, self._periods = _periods(seen, scenario.duration, period)
        if len(meters.ramps) * self._periods.sum() > _MOST_RATES:
            cause = f"gives over {_MOST_RATES:,} rates to find; lengthen it, or meter fewer ramps"
            raise ScenarioError.about("period", cause)
        self._keys = scenario.clock.series_keys(self._edges.tolist())
        self._closes = scenario.duration < DAY

        self._highest = np.minimum(_HEADROOM * seen.flow.max(axis=1), meters.capacity)[:, None]
        self._lowest = np.minimum(_LEAST_RATE, self._highest / 2)
        flow, held = (seen.means(each, self._edges)[:, self._periods] for each in seen[1:])
        width = (self._highest - self._lowest).clip(1.0)
        self.start = np.where(held > 0, (flow - self._lowest) / width, 1.0).clip(0, 1).ravel()
        self.promising: Flags = np.repeat((held > 0).any(axis=1), held.shape[1])
        """The rates of the ramps that ALINEA meters."""

    def changes(self, places: Floats, *, with_idle: bool = False) -> dict[str, Any]:
        """A meter that is always off costs time and changes nothing, so trials leave it out."""
        places = places.reshape(len(self._meters.ramps), -1)
        rates = np.full((len(places), self._periods.size + 1), math.inf)
        chosen = (self._lowest + places * (self._highest - self._lowest)).round()
        rates[:, :-1][:, self._periods] = np.where(places < 1, chosen, math.inf)
        settings = {
            ramp: {"rate": self._series(row)}
            for ramp, row in zip(self._meters.ramps, rates.tolist(), strict=True)
            if with_idle or min(row) < math.inf
        }
        return self._meters.changes("meter", settings)

    def without_idle_rates(self, places: Floats, changes: Mapping[str, Any]) -> Floats:
        """Turn a meter off wherever it held nobody back, under these changes."""
        seen = self._observe(changes)
        held = seen.means(seen.held, self._edges)[:, self._periods]
        return np.where(held.ravel() > 0, places, 1.0)

    def _observe(self, changes: Mapping[str, Any]) -> _Observed:
        tasks = [Task(changes, day) for day in self._days]
        return _Observed.of(self._trials, self._meters.ramps, tasks)

    def _series(self, rates: list[float]) -> dict[str, int | str] | str:
        """The last of `rates` is for the end of the run, after which a time of day would hold."""
        written = [_OFF if math.isinf(rate) else int(rate) for rate in rates]
        points = list(zip(self._keys, written, [None, *written], strict=False))
        series = {
            key: rate
            for key, rate, before in points[: None if self._closes else -1]
            if rate != before
        }
        return series if set(written) != {_OFF} else _OFF


def _periods(seen: _Observed, duration: float, period: float | None) -> tuple[Floats, Flags]:
    """The edges of the periods, and which of them get a rate."""
    usual = chain((minutes * MINUTE for minutes in _USUAL_MINUTES), count(DAY, DAY))
    for length in [period] if period else usual:
        edges = np.append(np.arange(0, duration, length), duration)
        metered = np.asarray((seen.means(seen.held, edges) > 0).any(axis=0))
        if not metered.any():
            metered = ~metered
        if metered.sum() <= _RATES:
            break
    # Spare rates go to the periods just before, where ALINEA, which only reacts, comes too late.
    before = np.flatnonzero(metered[1:] & ~metered[:-1])
    metered[before[: None if period else _RATES - metered.sum()]] = True
    return edges, metered
