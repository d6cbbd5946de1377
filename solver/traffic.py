"""The state of the traffic, and what a closure must say about it.

The cells of all roads lie in flat arrays, each road's in the direction of travel. Density and
flow count all lanes together. The *marker* is what vehicles carry along with them: ARZ's w, or
any quantity from which the closure can tell it.
"""

from typing import NamedTuple, Protocol

import numpy as np

from solver.arrays import Floats, floats, zeros
from solver.jit import kernel

EMPTY = 1e-30
"""A density below this is none. A draining cell would otherwise sink into slow subnormals."""


class Traffic(NamedTuple):
    """`marker`, `demand` and `outflow` go on past the cells, with one more entry for each origin,
    so that a junction need not tell an origin from a road."""

    fineness: Floats
    """One over the length of each cell."""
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
        fineness=floats(1 / cell_length),
        density=floats(density),
        marker=floats(np.concatenate([marker, origin_marker])),
        speed=zeros(cells),
        demand=zeros(senders),
        inflow=zeros(cells),
        outflow=zeros(senders),
        arriving=floats(marker),
    )


class Closure(Protocol):
    """The pressure, desired speed and relaxation time that complete the ARZ equations."""

    def speed(self, cell: int, density: float, marker: float) -> float:
        """As the traffic behind sees it: infinite where it sees none."""

    def marker(self, cell: int, density: float, speed: float) -> float:
        """The inverse of `speed`."""

    def demand(self, cell: int, density: float, marker: float) -> float:
        """The most that traffic in this state can send on."""

    def supply(self, cell: int, marker: float, speed: float) -> float:
        """The most that a cell moving at `speed` can take of vehicles with this marker."""

    def end_supply(self, cell: int, marker: float, speed: float) -> float:
        """The same at a junction, where a short cut pays that would slow a flat loop."""

    def is_queue(self, cell: int, density: float, speed: float) -> bool: ...

    def longest_step(self, traffic: Traffic) -> float:
        """The longest stable time step. NaN if the state is no longer finite."""

    def prepare_relaxation(self, traffic: Traffic, dt: float) -> None:
        """Work out what `relaxed` needs of the time step and of other cells."""

    def relaxed(self, cell: int, density: float, marker: float) -> float:
        """The marker after relaxing towards the desired speed for that step."""


@kernel
def assess(closure: Closure, traffic: Traffic) -> None:
    """Bring speed and demand up to date with density and marker."""
    for cell in range(traffic.density.size):
        _assess_cell(closure, traffic, cell, traffic.marker[cell])


@kernel
def relax(closure: Closure, traffic: Traffic, dt: float) -> None:
    """Relax the markers, and assess the cells in the same pass."""
    closure.prepare_relaxation(traffic, dt)
    for cell in range(traffic.density.size):
        marker = closure.relaxed(cell, traffic.density[cell], traffic.marker[cell])
        _assess_cell(closure, traffic, cell, marker)
        traffic.marker[cell] = marker


@kernel
def _assess_cell(closure: Closure, traffic: Traffic, cell: int, marker: float) -> None:
    density = traffic.density[cell]
    speed, demand = closure.speed(cell, density, marker), closure.demand(cell, density, marker)
    traffic.speed[cell] = speed
    traffic.demand[cell] = demand
