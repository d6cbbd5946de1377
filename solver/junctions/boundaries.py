"""Where vehicles enter and leave the network."""

import math
from typing import NamedTuple

from roadwave.solver.arrays import Flags, Floats, Indices
from roadwave.solver.jit import flat_loop, kernel, rarely
from roadwave.solver.state import Closure, Traffic
from roadwave.solver.threads import Span


class Origins(NamedTuple):
    """Point queues that feed roads. Origin k is entry `cells + k` in the arrays of `Traffic`, and
    a source of the junction before its `cell`."""

    cell: Indices
    flow: Floats
    """The demand now, in veh/s."""
    queues: Flags
    """Whether what cannot enter waits. If not, the origin stands for more road upstream."""
    zero_gradient: Indices
    """The origins that copy the state of their first cell: a zero-gradient boundary."""
    waiting: Floats
    demanded: Floats


class Exits(NamedTuple):
    cell: Indices
    share: Floats
    """The share of the cell's outflow that leaves the network."""
    max_flow: Floats
    speed: Floats
    """The speed of the traffic beyond; infinite where the road drains freely."""
    zero_gradient: Indices
    """The exits that copy that speed from their last cell: a zero-gradient boundary."""
    exited: Floats


@flat_loop
def set_origin_demand(origins: Origins, traffic: Traffic, dt: float, own: Span) -> None:
    demand, marker = traffic.demand[traffic.density.size :], traffic.marker[traffic.density.size :]
    for origin in range(own.first, own.end):
        demand[origin] = origins.flow[origin] + origins.waiting[origin] * (1.0 / dt)
    for origin in origins.zero_gradient:
        if own.first <= origin < own.end:
            cell = origins.cell[origin]
            demand[origin], marker[origin] = traffic.demand[cell], traffic.marker[cell]


@kernel
def limit_exits(exits: Exits, closure: Closure, traffic: Traffic, own: Span) -> None:
    """Cut the demand of last cells down to what the road beyond can take."""
    for index in exits.zero_gradient:
        if own.first <= index < own.end:
            exits.speed[index] = traffic.speed[exits.cell[index]]
    for index in range(own.first, own.end):
        cell, beyond = exits.cell[index], exits.speed[index]
        flow = min(traffic.demand[cell], exits.max_flow[index])
        if rarely(beyond < math.inf):
            flow = min(flow, closure.at(cell).supply(traffic.marker[cell], beyond))
        traffic.demand[cell] = traffic.outflow[cell] = flow


@flat_loop
def count_arrivals(
    origins: Origins, traffic: Traffic, waited: Floats, dt: float, own: Span
) -> None:
    """`waited` is ∫ vehicles waiting dt."""
    cells = traffic.density.size
    demand, outflow = traffic.demand[cells:], traffic.outflow[cells:]
    for origin in range(own.first, own.end):
        queues, arriving, entering = origins.queues[origin], origins.flow[origin], outflow[origin]
        kept_out = demand[origin] - entering
        waited[origin] += origins.waiting[origin] * dt
        origins.demanded[origin] += (arriving if queues else entering) * dt
        origins.waiting[origin] = kept_out * dt if queues else 0.0


@kernel
def count_departures(exits: Exits, traffic: Traffic, dt: float, own: Span) -> None:
    for index in range(own.first, own.end):
        exits.exited[index] += exits.share[index] * traffic.outflow[exits.cell[index]] * dt
