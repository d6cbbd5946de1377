"""A lane closure chart: from which hours of the week a closure stays within given limits."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import time
from typing import Any, NamedTuple

import numpy as np

from roadwave.network.common.errors import ScenarioError
from roadwave.network.common.units import DAY, HOUR, KM
from roadwave.network.common.wording import quoted
from roadwave.network.files.quantities import LENGTH, read_quantity, written_duration
from roadwave.network.scenario import BASE, Scenario, load, partial_profile
from roadwave.solver.arrays import Flags, Floats

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

_TIMING = ("start", "end", "duration", "days")


class Limits(NamedTuple):
    """What a closure may add, in vehicle-hours and in km. Infinite where there is no limit."""

    delay: float
    queue: float

    @classmethod
    def read(cls, delay: str | float | None, queue: str | None) -> "Limits | None":
        """None if neither is given. Raises ScenarioError."""
        if delay is None and queue is None:
            return None
        hours, km = np.inf, np.inf
        try:
            if delay is not None:
                hours = float(str(delay).strip().removesuffix("h").removesuffix("veh-"))
        except ValueError:
            hours = np.nan
        if not hours >= 0:
            cause = f"expected vehicle-hours such as 50, not {quoted(delay)}"
            raise ScenarioError.about("max_delay", cause)
        try:
            if queue is not None and (km := read_quantity(queue, LENGTH) / KM) < 0:
                raise ValueError(f"must not be negative, but is {quoted(queue)}")
        except ValueError as error:
            raise ScenarioError.about("max_queue", str(error)) from None
        return cls(hours, km)


class ChartedClosure(NamedTuple):
    """A closure without its timing, and the scenario that it is tried in."""

    option: str
    event: dict[str, Any]
    duration: float
    without: Scenario


@dataclass(frozen=True)
class Windows:
    """What the closure adds, by the day of the week and the hour at which it starts."""

    closure: ChartedClosure
    limits: Limits
    delay: Floats
    """Vehicle-hours."""
    queue: Floats
    """Km."""
    unfinished: Flags
    """Whether its queue outlasted the try, so that both are lower bounds."""
    notes: list[str]

    @property
    def allowed(self) -> Flags:
        return (
            (self.delay <= self.limits.delay) & (self.queue <= self.limits.queue) & ~self.unfinished
        )

    def summary(self) -> dict[str, Any]:
        delay, queue = (None if np.isinf(limit) else limit for limit in self.limits)
        return {
            "option": self.closure.option,
            "event": self.closure.event,
            "duration_s": self.closure.duration,
            "max_delay_hours": delay,
            "max_queue_km": queue,
            "notes": self.notes,
            "starts": [
                {
                    "day": WEEKDAYS[day].lower(),
                    "time": f"{hour:02}:00",
                    "added_delay_hours": float(self.delay[day, hour]),
                    "added_queue_km": float(self.queue[day, hour]),
                    "allowed": bool(allowed),
                }
                for (day, hour), allowed in np.ndenumerate(self.allowed)
            ],
        }


def closures_to_chart(options: Mapping[str, Scenario]) -> list[ChartedClosure]:
    """Those that the options add, or else the scenario's own. Raises ScenarioError.

    Closures that differ only in when they start are charted once.
    """
    usual, found = _events(options[BASE]), list[ChartedClosure]()
    added = [(name, e) for name, each in options.items() for e in _events(each) if e not in usual]
    closures = [pair for pair in added if pair[1]["kind"] == "closure"]
    for name, event in closures or [(BASE, e) for e in usual if e["kind"] == "closure"]:
        scenario = options[name]
        _require_a_clock(scenario)
        without = load(scenario, {"events": [e for e in _events(scenario) if e is not event]})
        untimed = {key: value for key, value in event.items() if key not in _TIMING}
        closure = ChartedClosure(name, untimed, _duration(scenario, event, name), without)
        if not any(_is_same(closure, other) for other in found):
            found.append(closure)
    if not found:
        raise ScenarioError.about(
            "", "a limit on delay or queue is for a closure, and there is none"
        )
    return found


def find_windows(
    closure: ChartedClosure, limits: Limits, progress: Callable[[float], object]
) -> Windows:
    """Two runs for each hour, with and without the closure. Hours with like inputs share them."""
    from roadwave.network.studies.options.hourly import HourlyTries  # which loads the solver

    tries = HourlyTries(closure.without, closure.event, closure.duration)
    found = np.array(tries.over_the_week(progress)).T.reshape(3, len(WEEKDAYS), 24)

    notes = []
    if covered := partial_profile(closure.without):
        hours = "{:%H:%M} to {:%H:%M}".format(*covered)
        notes.append(f"demand is given for {hours} only, and its last values hold outside that")
    if tries.congested:
        notes.append("queues form without this closure too, and only what it adds to them counts")
    if found[2].any():
        hours = f"{tries.draining / HOUR:g} h"
        notes.append(f"≥ marks a queue that still stands {hours} after the closure")
    if (found == found[:, :1]).all():
        notes.append("every day has the same demand in this scenario, weekends too")
    return Windows(closure, limits, found[0], found[1], found[2] > 0, notes)


def _events(scenario: Scenario) -> list[dict[str, Any]]:
    return scenario.document.get("events") or []


def _is_same(one: ChartedClosure, other: ChartedClosure) -> bool:
    def essence(closure: ChartedClosure) -> object:
        rest = closure.without.document | {"name": None, "options": None}
        return closure.event | {"id": None}, closure.duration, rest

    return essence(one) == essence(other)


def _duration(scenario: Scenario, event: Mapping[str, Any], option: str) -> float:
    """Of the closure's longest spell, in a run that is long enough to hold a whole one."""
    longer = {"duration": written_duration(scenario.duration + 8 * DAY), "warm_up": None}
    alone = load(scenario.document | longer | {"events": [event], "output": {"interval": "1 d"}})
    times, values = alone.restrictions[0].active
    spells = [end - start for start, end, on in zip(times, times[1:], values, strict=False) if on]
    if not spells:
        cause = f"the closure of {quoted(option)} has no end; give it a duration to chart its hours"
        raise ScenarioError.about("events", cause)
    return max(spells)


def _require_a_clock(scenario: Scenario) -> None:
    series = (times for _, times in scenario.flow_times)
    if scenario.clock.start is None or any(
        len(each) > 1 and not isinstance(next(iter(each)), time) for each in series
    ):
        cause = "a chart of hours needs a start such as 00:00, and demand by time of day"
        raise ScenarioError.about("start", cause)
