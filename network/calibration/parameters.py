"""What a fit may change, as one vector: the main line's diagrams, and corrections to demand."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from network.calibration.diagrams import LEAST, MOST, LaneDiagram, fit_diagram
from network.corridor.layout import Corridor
from network.corridor.signals import smoothed
from network.detectors.counts import Counts, Floats
from network.scenario import Road

_ZONE = 5000.0
"""The ramps within about this distance share a correction."""
_KNOTS = 3600.0
_MOST_KNOTS = 13
_RAMP_CORRECTION, _ENTRY_CORRECTION = 0.25, 0.1
_MOST_DROP = 0.3
LEAST_VALUES = 6


class Block(NamedTuple):
    """Parameters of one kind."""

    start: Floats
    least: float
    most: float
    """No more than `least` where the parameters stay as they start."""
    step: float
    """A change that is small, but moves a queue by more than a cell."""


@dataclass(frozen=True)
class Parameters:
    """A vector counts each parameter in steps from its start, so 0 is the first guess."""

    corridor: Corridor
    blocks: dict[str, Block]
    station_of: list[int]
    """By link: which diagram it shares with its neighbours."""
    zone_of: list[int]
    """By tap. The entrance is a zone to itself."""
    knots: Floats
    """By interval and knot: the weights that draw a straight line from one knot to the next."""

    @classmethod
    def first_guess(
        cls, corridor: Corridor, days: list[Counts], loads: Floats, capacity_drop: float | None
    ) -> Self:
        """From each station's own diagram. `loads` are those of the first day."""
        diagrams = _station_diagrams(corridor, days)
        posts = [corridor.posts[post] for post in diagrams]
        station_of = [
            min(range(len(posts)), key=lambda k: _distance(corridor, link, posts[k].position))
            for link in range(len(corridor.links))
        ]
        free_speed, speed_ratio, _, jam_density = np.array(list(diagrams.values())).T
        capacity = _capacities(corridor, days, loads, diagrams, station_of)

        places = corridor.bounds[[tap.link for tap in corridor.taps[1:]]]
        zone_of = [0, *(np.unique(places // _ZONE, return_inverse=True)[1] + 1).tolist()]
        count = min(math.ceil(len(loads) * days[0].interval / _KNOTS) + 1, _MOST_KNOTS)
        along = np.linspace(0, count - 1, len(loads))
        drop = (0.1, 0.0, _MOST_DROP) if capacity_drop is None else (capacity_drop,) * 3
        blocks = {
            "capacity": Block(capacity, LEAST.capacity, MOST.capacity, 25 / 3600),
            "free_speed": Block(free_speed, 0.0, 0.0, 0.0),  # the stations settle it
            "speed_ratio": Block(speed_ratio, LEAST.speed_ratio, MOST.speed_ratio, 0.025),
            "jam_density": Block(jam_density, LEAST.jam_density, MOST.jam_density, 0.008),
            "drop": Block(np.array(drop[:1]), drop[1], drop[2], 0.015),
            "correction": Block(np.zeros((max(zone_of) + 1) * count), -1.0, 1.0, 0.12),
        }
        knots = (1 - np.abs(along[:, None] - np.arange(count))).clip(0)
        return cls(corridor, blocks, station_of, zone_of, knots)

    def bounds(self) -> tuple[Floats, Floats]:
        free = [block for block in self.blocks.values() if block.least < block.most]
        return (
            np.concatenate([(block.least - block.start) / block.step for block in free]),
            np.concatenate([(block.most - block.start) / block.step for block in free]),
        )

    def values(self, vector: Floats) -> dict[str, Floats]:
        values, used = {}, 0
        for name, block in self.blocks.items():
            values[name] = block.start
            if block.least < block.most:
                values[name] = block.start + block.step * vector[used : used + block.start.size]
                used += block.start.size
        return values

    def links(self, vector: Floats) -> list[Road]:
        values = self.values(vector)
        free_speed = values["free_speed"][self.station_of]
        critical_speed = values["speed_ratio"][self.station_of] * free_speed
        # Any less, and a queue's waves would outrun free traffic.
        least_jam = 1.02 * values["capacity"] * (1 / critical_speed + 1 / free_speed)
        columns = {
            "free_speed": free_speed,
            "critical_speed": critical_speed,
            "capacity_per_lane": values["capacity"],
            "jam_density_per_lane": values["jam_density"][self.station_of].clip(least_jam),
            "capacity_drop": np.broadcast_to(values["drop"], free_speed.shape),
        }
        rows = np.column_stack(list(columns.values())).tolist()
        return [
            link.model_copy(update=dict(zip(columns, row, strict=True)))
            for link, row in zip(self.corridor.links, rows, strict=True)
        ]

    def corrected(self, vector: Floats, loads: Floats) -> Floats:
        """A positive correction puts more on the main line: more joins it, and less leaves."""
        by_zone = self.knots @ self.values(vector)["correction"].reshape(-1, self.knots.shape[1]).T
        joins = self.corridor.joins
        reach = np.where(joins, _RAMP_CORRECTION, -_RAMP_CORRECTION * (1 - loads))
        reach[:, 0] = _ENTRY_CORRECTION
        corrected: Floats = loads * (1 + reach * by_zone[: len(loads), self.zone_of])
        return corrected


def _station_diagrams(corridor: Corridor, days: list[Counts]) -> dict[int, LaneDiagram]:
    """By post, for those that measured enough."""
    diagrams = {}
    for index, post in enumerate(corridor.posts):
        link = corridor.links[post.link]
        flow = np.concatenate([day.flow[:, index] for day in days]) / link.lanes
        speed = np.concatenate([day.speed[:, index] for day in days])
        known = (flow > 0) & (speed > 0)
        if known.sum() >= LEAST_VALUES:
            start = LaneDiagram(
                link.free_speed,
                link.critical_speed / link.free_speed,
                link.capacity_per_lane,
                link.jam_density_per_lane,
            )
            diagrams[index] = fit_diagram(flow[known], speed[known], start)
    return diagrams


def _distance(corridor: Corridor, link: int, position: float) -> float:
    return float(max(corridor.bounds[link] - position, position - corridor.bounds[link + 1]))


def _capacities(
    corridor: Corridor,
    days: list[Counts],
    loads: Floats,
    diagrams: dict[int, LaneDiagram],
    station_of: list[int],
) -> Floats:
    """Per lane: the nearest diagram's, but no less than the link is known to have carried."""
    demand, posts = corridor.link_flows(loads).mean(axis=0).clip(1e-9), list(diagrams)
    capacities = []
    for index, link in enumerate(corridor.links):
        post = posts[station_of[index]]
        counted = np.concatenate([smoothed(d.flow[:, post], 300 / d.interval) for d in days])
        carried = np.nanmax(counted) * demand[index] / demand[corridor.posts[post].link]
        capacities.append(max(diagrams[post].capacity, carried / link.lanes))
    return np.clip(capacities, LEAST.capacity * 1.001, MOST.capacity * 0.999)
