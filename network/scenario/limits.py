"""How large a run may be. Sizes are estimated from the scenario, before anything is allocated."""

from collections.abc import Sequence
from typing import NamedTuple

from network.scenario.document import Findings
from network.scenario.entries import Settings
from network.scenario.resolved import Road

MAX_CELLS = 5_000_000
MAX_CELL_UPDATES = 2 * 10**12
MAX_ROAD_ROWS = 5_000_000
MAX_FIELD_VALUES = 50_000_000

_STEP_COST = 100
"""A time step costs about this many cell updates, however few the cells."""


class Size(NamedTuple):
    cells: float
    steps: float
    intervals: float

    @property
    def cell_updates(self) -> float:
        return (self.cells + _STEP_COST) * self.steps


def estimate_size(settings: Settings, roads: Sequence[Road]) -> Size:
    cell_length = settings.numerics.cell_length
    return Size(
        cells=sum(max(1.0, road.length / cell_length) for road in roads),
        steps=settings.duration * max(road.free_speed for road in roads) / cell_length,
        intervals=max(1.0, settings.duration / settings.output.interval),
    )


def check_size(settings: Settings, roads: Sequence[Road], findings: Findings) -> None:
    size = estimate_size(settings, roads)
    coarser, rarer = ("numerics", "cell_length"), ("output", "interval")
    for field, need, limit, what in [
        (coarser, size.cells, MAX_CELLS, "cells"),
        (rarer, size.intervals * len(roads), MAX_ROAD_ROWS, "result rows"),
        (rarer, size.intervals * size.cells, MAX_FIELD_VALUES, "recorded cell states"),
        (coarser, size.cell_updates, MAX_CELL_UPDATES, "cell updates"),
    ]:
        if need > limit:
            cause = f"gives {need:,.0f} {what}, and the limit is {limit:,}"
            findings.fault(field, f"{cause}; lengthen it, or simulate less")
            return
