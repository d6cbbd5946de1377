"""What a fit may change, as one vector: the main line's diagrams, and corrections to demand."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self

import numpy as np

from roadwave.network.common.units import HOUR
from roadwave.network.detectors import Corridor, Counts
from roadwave.network.scenario import Road, Scenario, least_jam_per_capacity
from roadwave.network.studies.calibration.diagrams import (
    LOWER_BOUNDS,
    UPPER_BOUNDS,
    highest_breakpoint,
)
from roadwave.network.studies.calibration.first_guess import (
    initial_capacities,
    nearest_stations,
    peak_flows,
    station_diagrams,
    with_estimated_flows,
)
from roadwave.solver.arrays import Floats

_ZONE_LENGTH = 5000.0
"""Metres. The ramps along each such stretch share one correction to their demand."""
_KNOT_SPACING, _MAX_KNOTS = HOUR, 13
"""A correction is piecewise linear in time, with a knot every so many seconds."""
_RAMP_CORRECTION, _ENTRY_CORRECTION = 0.25, 0.1
"""The largest correction, as a share of a ramp's flow and of the main line's inflow."""
_FIRST_DROP = {"capacity_drop": 0.1, "discharge_drop": 0.07}
_DROP_STEP, _MAX_DROP = 0.015, 0.3
_TRUSTED_SHARE, _SUSTAINED = 0.9, 900.0
"""No capacity falls under this share of a flow that was counted for about so many seconds. The
rest allows for a detector that counts too many."""
_JAM_MARGIN = 1.02
"""Keeps the jam density above the least that a scenario accepts, even once it is rounded."""


class Drop(NamedTuple):
    """The kind of drop that the fitted roads get, by its key. The other kind becomes 0."""

    key: Literal["capacity_drop", "discharge_drop"]
    held: float | None = None
    """None if it is to be fitted."""


class Form(NamedTuple):
    """What the fitted diagrams have besides their speeds, capacity and jam density."""

    drop: Drop
    breakpoint: bool

    @classmethod
    def of(
        cls, scenario: Scenario, corridor: Corridor, drop: Drop | None, breakpoint: bool
    ) -> Self:
        """What was asked for, or else what the main line has already."""
        links, by_manual = corridor.links, scenario.model.method == "hcm"
        discharges = any(link.discharge_drop for link in links)
        return cls(
            drop or Drop("discharge_drop" if discharges else "capacity_drop"),
            breakpoint or by_manual or any(link.breakpoint for link in links),
        )


class ParameterBlock(NamedTuple):
    """Parameters of one kind."""

    start: Floats
    lower: float | Floats
    upper: float
    step: float
    """The finite-difference step: small, but enough to move a queue by a cell. 0 fixes them."""


@dataclass(frozen=True)
class Parameters:
    """Decodes a vector, which holds each parameter as a number of steps from its first guess."""

    corridor: Corridor
    form: Form
    blocks: dict[str, ParameterBlock]
    diagram_of: list[int]
    """By link: the index of the station's diagram that it takes."""
    zone_of: list[int]
    """By ramp: the index of its correction. The main line's entrance has its own."""
    knots: Floats
    """By interval and knot: the weights of linear interpolation between the knots."""
    _last_links: dict[str, tuple[list[float], Road]] = field(default_factory=dict)
    """Most vectors change few links from the one before."""

    @classmethod
    def first_guess(
        cls,
        corridor: Corridor,
        days: list[Counts],
        whole_days: list[Counts],
        ramp_inputs: Floats,
        form: Form,
    ) -> Self:
        """From each station's own diagram. `ramp_inputs` are those of the first day.

        `whole_days` has the same days from midnight to midnight: a road that is never full in the
        fitted hours must still carry the rest of the day."""
        diagrams = station_diagrams(
            corridor,
            [with_estimated_flows(corridor, day, ramp_inputs) for day in days],
            breakpoint=form.breakpoint,
        )
        diagram_of = nearest_stations(corridor, diagrams)
        free_speed, speed_ratio, _, jam_density, _ = np.array(list(diagrams.values())).T
        breakpoints = np.array([diagram.breakpoint for diagram in diagrams.values()])
        key, held = form.drop
        drop, drop_step = (_FIRST_DROP[key], _DROP_STEP) if held is None else (held, 0.0)
        discharge_drop = drop if key == "discharge_drop" else None
        peaks = peak_flows(corridor, [*days, *whole_days], ramp_inputs, diagrams, _SUSTAINED)
        lower = (_TRUSTED_SHARE * peaks).clip(
            LOWER_BOUNDS.capacity, _TRUSTED_SHARE * UPPER_BOUNDS.capacity
        )
        capacity = initial_capacities(corridor, days, ramp_inputs, diagrams, discharge_drop).clip(
            lower, UPPER_BOUNDS.capacity
        )

        places = corridor.bounds[[ramp.link for ramp in corridor.ramps[1:]]]
        zone_of = [0, *(np.unique(places // _ZONE_LENGTH, return_inverse=True)[1] + 1).tolist()]
        count = min(math.ceil(len(ramp_inputs) * days[0].interval / _KNOT_SPACING) + 1, _MAX_KNOTS)
        along = np.linspace(0, count - 1, len(ramp_inputs))
        blocks = {
            "capacity": ParameterBlock(capacity, lower, UPPER_BOUNDS.capacity, 25 / HOUR),
            "free_speed": ParameterBlock(
                free_speed, LOWER_BOUNDS.free_speed, UPPER_BOUNDS.free_speed, 0.0
            ),
            "speed_ratio": ParameterBlock(
                speed_ratio, LOWER_BOUNDS.speed_ratio, UPPER_BOUNDS.speed_ratio, 0.025
            ),
            "jam_density": ParameterBlock(
                jam_density, LOWER_BOUNDS.jam_density, UPPER_BOUNDS.jam_density, 0.008
            ),
            "breakpoint": ParameterBlock(breakpoints, 0.0, UPPER_BOUNDS.capacity, 0.0),
            "drop": ParameterBlock(np.array([drop]), 0.0, _MAX_DROP, drop_step),
            "correction": ParameterBlock(np.zeros((max(zone_of) + 1) * count), -1.0, 1.0, 0.12),
        }
        knots = (1 - np.abs(along[:, None] - np.arange(count))).clip(0)
        return cls(corridor, form, blocks, diagram_of, zone_of, knots)

    def bounds(self) -> tuple[Floats, Floats]:
        free = [block for block in self.blocks.values() if block.step]
        return (
            np.concatenate([(block.lower - block.start) / block.step for block in free]),
            np.concatenate([(block.upper - block.start) / block.step for block in free]),
        )

    def split(self, vector: Floats) -> list[Floats]:
        """The part that `links` reads, and the part that `corrected` reads."""
        return np.split(vector, [-self.blocks["correction"].start.size])

    def values(self, vector: Floats) -> dict[str, Floats]:
        values, used = {}, 0
        for name, block in self.blocks.items():
            values[name] = block.start
            if block.step:
                values[name] = block.start + block.step * vector[used : used + block.start.size]
                used += block.start.size
        return values

    def links(self, vector: Floats) -> list[Road]:
        values = self.values(vector)
        free_speed = values["free_speed"][self.diagram_of]
        critical_speed = values["speed_ratio"][self.diagram_of] * free_speed
        least_jam = (
            _JAM_MARGIN * values["capacity"] * least_jam_per_capacity(critical_speed, free_speed)
        )
        highest = list(map(highest_breakpoint, values["capacity"], free_speed, critical_speed))
        columns = {
            "free_speed": free_speed,
            "critical_speed": critical_speed,
            "capacity_per_lane": values["capacity"],
            "jam_density_per_lane": values["jam_density"][self.diagram_of].clip(least_jam),
            "breakpoint": np.minimum(values["breakpoint"][self.diagram_of], highest),
            **dict.fromkeys(_FIRST_DROP, np.zeros_like(free_speed)),
            self.form.drop.key: np.broadcast_to(values["drop"], free_speed.shape),
        }
        rows = np.column_stack(list(columns.values())).tolist()
        for link, row in zip(self.corridor.links, rows, strict=True):
            if link.id not in self._last_links or self._last_links[link.id][0] != row:
                diagram = dict(zip(columns, row, strict=True))
                self._last_links[link.id] = row, replace(link, **diagram)
        return [link for _, link in self._last_links.values()]

    def corrected(self, vector: Floats, ramp_inputs: Floats) -> Floats:
        """The corrected inputs. A positive correction raises inflows and lowers split ratios."""
        by_zone = self.knots @ self.values(vector)["correction"].reshape(-1, self.knots.shape[1]).T
        is_entry = self.corridor.is_entry
        reach = np.where(is_entry, _RAMP_CORRECTION, -_RAMP_CORRECTION * (1 - ramp_inputs))
        reach[:, 0] = _ENTRY_CORRECTION
        corrected: Floats = ramp_inputs * (1 + reach * by_zone[: len(ramp_inputs), self.zone_of])
        return corrected
