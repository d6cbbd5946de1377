"""The cell field, cut and thinned for showing."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from network.columns import column_name
from network.scenario import Scenario
from solver.arrays import Floats, Whole

_TRACE = 1e-9


class Field:
    """Lengths and speeds as in results: km and km/h, or bare."""

    def __init__(self, scenario: Scenario, arrays: Mapping[str, NDArray[Any]]) -> None:
        def named(name: str) -> NDArray[Any]:
            return arrays[column_name(name, scenario.units)]

        self.density, self.speed = named("density_veh_km_lane"), named("speed_km_h")
        self.seconds = np.append(named("start_s"), named("end_s")[-1])
        self.road = named("road")
        self.first_cell = np.append(0, np.flatnonzero(self.road[1:] != self.road[:-1]) + 1)
        ends = [*self.first_cell[1:].tolist(), self.road.size]
        self._cells = dict(
            zip(self.road[self.first_cell].tolist(), map(range, self.first_cell, ends), strict=True)
        )

        # Each centre lies halfway between two faces, and a road's first face is at 0.
        centres, widths = named("x_km").tolist(), []
        for cells in self._cells.values():
            face = 0.0
            for cell in cells:
                widths.append(2 * (centres[cell] - face))
                face += widths[-1]
        self.width = np.array(widths)

    def cells_of(self, roads: Sequence[str]) -> Whole:
        return np.concatenate([self._cells[road] for road in roads])

    def means(self, cells: Whole, places: Whole, times: Whole) -> tuple[Floats, Floats]:
        """Density and speed over blocks that start at these of the cells, and these intervals."""

        def total(values: Floats) -> Floats:
            weighted = values * self.width[cells] * np.diff(self.seconds)[:, np.newaxis]
            return np.add.reduceat(np.add.reduceat(weighted, places, axis=1), times, axis=0)

        # The trace gives an empty block its free speed.
        density = self.density[:, cells] + _TRACE
        presence = total(density)
        return presence / total(np.ones_like(density)), total(
            density * self.speed[:, cells]
        ) / presence


def block_starts(count: int, most: int) -> Whole:
    """Where at most so many equal blocks begin."""
    return np.arange(0, count, -(-count // most))
