"""Where vehicles enter and leave the network."""

import math
from typing import NamedTuple

from solver.arrays import Flags, Floats, Indices
from solver.jit import kernel
from solver.traffic import Closure, Traffic


class Origins(NamedTuple):
    """Origin k sends as entry `cells + k` of the traffic, through the junction before its cell."""

    cell: Indices
    flow: Floats
    """What wants to enter now."""
    queues: Flags
    """Whether what cannot enter waits. If not, the origin stands for more road upstream."""
    mirrors: Flags
    """Whether that road is always in the state of the first cell: a zero gradient."""
    waiting: Floats
    demanded: Floats


class Exits(NamedTuple):
    cell: Indices
    share: Floats
    """The share of the cell's outflow that leaves the network."""
    max_flow: Floats
    speed: Floats
    """Of the traffic beyond; infinite where the road drains freely."""
    mirrors: Flags
    """Whether the traffic beyond moves at the speed of the last cell: a zero gradient."""
    exited: Floats


@kernel
def offer_at_origins(origins: Origins, traffic: Traffic, dt: float) -> None:
    for origin in range(origins.cell.size):
        sender = traffic.density.size + origin
        if origins.mirrors[origin]:
            traffic.demand[sender] = traffic.demand[origins.cell[origin]]
            traffic.marker[sender] = traffic.marker[origins.cell[origin]]
        else:
            traffic.demand[sender] = origins.flow[origin] + origins.waiting[origin] / dt


@kernel
def limit_exits(exits: Exits, closure: Closure, traffic: Traffic) -> None:
    """Cut the demand of last cells down to what the road beyond can take."""
    for index, cell in enumerate(exits.cell):
        flow = min(traffic.demand[cell], exits.max_flow[index])
        beyond = traffic.speed[cell] if exits.mirrors[index] else exits.speed[index]
        if beyond < math.inf:
            flow = min(flow, closure.supply(cell, traffic.marker[cell], beyond))
        traffic.demand[cell] = traffic.outflow[cell] = flow


@kernel
def count_boundaries(origins: Origins, exits: Exits, traffic: Traffic, dt: float) -> None:
    for origin in range(origins.cell.size):
        sender = traffic.density.size + origin
        if origins.queues[origin]:
            origins.demanded[origin] += origins.flow[origin] * dt
            origins.waiting[origin] = (traffic.demand[sender] - traffic.outflow[sender]) * dt
        else:
            origins.demanded[origin] += traffic.outflow[sender] * dt
    for index, cell in enumerate(exits.cell):
        exits.exited[index] += exits.share[index] * traffic.outflow[cell] * dt
