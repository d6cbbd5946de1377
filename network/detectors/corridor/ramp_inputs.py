"""Read and write a corridor's inflows, split ratios and downstream speed in a scenario."""

from collections.abc import Callable
from typing import Any

import numpy as np

from roadwave.network.common.units import HOUR
from roadwave.network.detectors.corridor.layout import Corridor
from roadwave.network.files.quantities import written_speed
from roadwave.network.scenario import Clock, Scenario, step_means
from roadwave.solver.arrays import Floats

Document = dict[str, Any]


def interval_edges(duration: float, interval: float) -> Floats:
    return np.append(np.arange(0, duration, interval), duration)


def read_ramp_inputs(scenario: Scenario, corridor: Corridor, edges: Floats) -> Floats:
    """By interval and ramp: an entry's mean inflow (veh/s), or an exit's mean split ratio."""
    inflows, shares = scenario.inflows(), scenario.shares()
    series = (
        inflows[ramp.road] if ramp.is_entry else shares[corridor.links[ramp.link - 1].id][ramp.road]
        for ramp in corridor.ramps
    )
    return np.column_stack([step_means(steps, edges) for steps in series])


def turn_shares(corridor: Corridor, ramp_inputs: Floats) -> dict[str, dict[str, Floats]]:
    """For each link that ends at an exit, the split ratio of each road that follows it."""
    turns: dict[str, dict[str, Floats]] = {}
    for ramp, share in zip(corridor.ramps, ramp_inputs.T, strict=True):
        if not ramp.is_entry:
            before, onward = (link.id for link in corridor.links[ramp.link - 1 : ramp.link + 1])
            shares = turns.setdefault(before, {onward: np.ones(len(ramp_inputs))})
            shares[ramp.road], shares[onward] = share, (shares[onward] - share).clip(0)
    return turns


class SeriesWriter:
    """Writes values by interval as a scenario's time series."""

    def __init__(self, clock: Clock, interval: float) -> None:
        self._keys = clock.series_keys(np.arange(0, clock.duration, interval).tolist())

    def flows(self, values: Floats) -> Document:
        return self._series(values, lambda flow: round(flow * HOUR))

    def shares(self, values: Floats) -> Document:
        return self._series(values, lambda share: round(share, 4))

    def speeds(self, values: Floats) -> Document:
        return self._series(values, lambda speed: written_speed(speed, 1))

    def _series(self, values: Floats, write: Callable[[float], object]) -> Document:
        written = [write(value) for value in values.tolist()]
        entries = zip(self._keys, written, [None, *written], strict=False)
        return {key: value for key, value, before in entries if value != before}


def with_ramp_inputs(
    scenario: Scenario, corridor: Corridor, ramp_inputs: Floats, writer: SeriesWriter
) -> Document:
    """The scenario's `demand` and `turns`. Those away from the main line stay as written."""
    scale = scenario.demand_scale or 1.0
    demand = [
        {"road": ramp.road, "flow": writer.flows(inflow / scale)}
        for ramp, inflow in zip(corridor.ramps, ramp_inputs.T, strict=True)
        if ramp.is_entry
    ]
    turns = [
        {"from": road, "to": {way: writer.shares(share) for way, share in shares.items()}}
        for road, shares in turn_shares(corridor, ramp_inputs).items()
    ]
    written = scenario.with_demand_written()
    return {
        "demand": _replacing(written.get("demand"), demand, "road"),
        "turns": _replacing(written.get("turns"), turns, "from"),
    }


def with_exit_speed(scenario: Scenario, road: str, speed: Floats, writer: SeriesWriter) -> Document:
    """The scenario's `exits`, with this speed beyond the road, or none if it is unknown."""
    exits = {str(entry["road"]): dict(entry) for entry in scenario.document.get("exits") or []}
    last = exits.setdefault(road, {"road": road})
    last.pop("speed", None)
    if np.isfinite(speed).all():
        last["speed"] = writer.speeds(speed)
    return {"exits": [entry for entry in exits.values() if len(entry) > 1]}


def _replacing(old: list[Document] | None, new: list[Document], key: str) -> list[Document]:
    replaced = {entry[key] for entry in new}
    return [*new, *(entry for entry in old or [] if str(entry[key]) not in replaced)]
