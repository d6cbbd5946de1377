"""Try a closure from each hour of the week, on all cores."""

import hashlib
import operator
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

import numpy as np

from roadwave.network.common.units import HOUR, KM
from roadwave.network.files.quantities import written_duration
from roadwave.network.scenario import Scenario, VariantLoader, Workload, find_zone
from roadwave.network.studies.variants import Cores, Solved, VariantSolver
from roadwave.solver.arrays import Floats

_HOURS = range(7 * 24)
_MARGINS, _CONGESTED_MARGINS = (2 * HOUR, 6 * HOUR), (12 * HOUR, 12 * HOUR)
"""Each try starts so long before the closure, and goes on so long after it. Where queues form
anyway, those of earlier hours must be there, and the closure's may join later ones."""
_UNDATED_MONDAY = date(2001, 1, 8)
_QUEUE_DENSITY = 0.6
"""As a share of the jam density. It turns vehicles that wait to enter into a length of queue."""
_STILL_WAITING = 1.0
"""Vehicles. With so many more left at the end, the closure's delay is not complete."""
_SHARE_OF_LOADING = 0.2
"""Of the progress: finding the hours that are alike."""


class Added(NamedTuple):
    """By the closure, in vehicle-hours and km."""

    delay: float
    queue: float
    unfinished: bool


class HourlyTries:
    """Hours count from Monday 00:00. `event` is the closure without its timing."""

    def __init__(self, without: Scenario, event: Mapping[str, Any], duration: float) -> None:
        self._without, self._event, self._duration = without, event, duration
        usual = VariantSolver(brief=False).solve(without)
        self.congested = usual.summary["queue"]["duration_s"] > 0
        self._lead_in, self.draining = _CONGESTED_MARGINS if self.congested else _MARGINS
        self._loader, self._solver = VariantLoader(), VariantSolver(brief=True)

    def over_the_week(self, progress: Callable[[float], object]) -> list[Added]:
        """Two runs for each hour, with and without the closure. Hours that are alike share them."""
        seconds = 2 * 24 * Workload.of(self._without).seconds
        with Cores[tuple[int, bool], Any](self, seconds) as cores:
            inputs: list[bytes] = []
            for digest in cores.map([(hour, False) for hour in _HOURS]):
                inputs.append(digest)
                progress(_SHARE_OF_LOADING * len(inputs) / len(_HOURS))
            hour_with = dict(zip(inputs, _HOURS, strict=True))
            tried, added = cores.map([(hour, True) for hour in hour_with.values()]), {}
            for digest, figures in zip(hour_with, tried, strict=True):
                added[digest] = figures
                progress(1 - (1 - _SHARE_OF_LOADING) * (1 - len(added) / len(hour_with)))
        return [added[digest] for digest in inputs]

    def __call__(self, tasks: Sequence[tuple[int, bool]]) -> list[Added | bytes]:
        """By hour, what the closure adds if it is to be solved, or else a hash of its input."""
        return [(self._added_to if solve else _digest)(self._around(hour)) for hour, solve in tasks]

    def _around(self, hour: int) -> Scenario:
        clock = self._without.clock
        monday, zone = _UNDATED_MONDAY, "UTC"
        if clock.dated:
            monday, zone = clock.begins.date() - timedelta(days=clock.weekday(0)), clock.timezone
        start = datetime.combine(monday, time(), find_zone(zone)) + timedelta(hours=hour)
        begins = datetime.fromtimestamp(start.timestamp() - self._lead_in, find_zone(zone))
        changes = {
            "start": begins.isoformat(),
            "timezone": zone,
            "duration": written_duration(self._lead_in + self._duration + self.draining),
            "warm_up": None,
            "output": {"interval": "5 min"},
        }
        return self._loader.adjusted(self._without, changes)

    def _added_to(self, without: Scenario) -> Added:
        start, duration = map(written_duration, (self._lead_in, self._duration))
        closure = {**self._event, "start": start, "duration": duration}
        events = [*(without.document.get("events") or []), closure]
        closed = self._loader.adjusted(without, {"events": events})
        before, after = (_figures(self._solver.solve(each)) for each in (without, closed))
        delay, queue, left = map(operator.sub, after, before)
        return Added(max(float(delay), 0.0), max(np.max(queue), 0.0), bool(left > _STILL_WAITING))


def _digest(scenario: Scenario) -> bytes:
    traffic = scenario.timeline, scenario.trips, scenario.trip_profile
    operations = scenario.restrictions, scenario.meters, scenario.alineas, scenario.signals
    return hashlib.sha256(repr((traffic, operations, scenario.roads)).encode()).digest()


def _figures(solved: Solved) -> tuple[float, Floats, float]:
    """The delay, the length of all queues by interval, and the vehicles left at the end."""
    mesh, roads, summary = solved.engine.mesh, solved.roads, solved.brief_summary
    storage = _QUEUE_DENSITY * mesh.by_road("lanes") * mesh.by_road("jam_density_per_lane")
    spans = np.diff(solved.engine.system.records.end, prepend=0.0)
    queue = (roads.queue + roads.waiting / storage).sum(axis=1) / spans / KM
    left = summary["vehicles"]["on_roads"] + summary["vehicles"]["waiting"]
    return summary["totals"]["delay_hours"], queue, left
