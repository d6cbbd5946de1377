"""The state of the traffic, and what a closure must say about it.

The cells of all roads lie in flat arrays, each road's in the direction of travel. Density and
flow count all lanes together. The *marker* is what vehicles carry along with them: ARZ's w, or
any quantity from which the closure can tell it.
"""

from typing import NamedTuple, Protocol

import numpy as np

from solver.arrays import Floats, floats

EMPTY = 1e-30
"""A density below this is none. A draining cell would otherwise sink into slow subnormals."""


class Traffic(NamedTuple):
    """`marker`, `demand` and `outflow` go on past the cells, with one more entry for each origin,
    so that a junction need not tell an origin from a road."""

    cell_length: Floats
    density: Floats
    marker: Floats
    speed: Floats
    demand: Floats
    inflow: Floats
    outflow: Floats
    arriving: Floats
    """The marker of the vehicles in `inflow`."""


def start_traffic(
    cell_length: Floats, density: Floats, marker: Floats, origin_marker: Floats
) -> Traffic:
    cells, senders = density.size, density.size + origin_marker.size
    return Traffic(
        cell_length=floats(cell_length),
        density=floats(density),
        marker=np.concatenate([marker, origin_marker]),
        speed=np.zeros(cells),
        demand=np.zeros(senders),
        inflow=np.zeros(cells),
        outflow=np.zeros(senders),
        arriving=floats(marker),
    )


class Closure(Protocol):
    """The pressure, desired speed and relaxation time that complete the ARZ equations."""

    def speed(self, cell: int, density: float, marker: float) -> float: ...

    def marker(self, cell: int, density: float, speed: float) -> float:
        """The inverse of `speed`."""

    def demand(self, cell: int, density: float, marker: float) -> float:
        """The most that traffic in this state can send on."""

    def supply(self, cell: int, marker: float, speed: float) -> float:
        """The most that a cell moving at `speed` can take of vehicles with this marker."""

    def is_queue(self, cell: int, density: float, speed: float) -> bool: ...

    def longest_step(self, traffic: Traffic) -> float:
        """The longest time step in which no wave crosses a whole cell."""

    def relax(self, traffic: Traffic, dt: float) -> None:
        """Move the markers towards the desired speed."""
