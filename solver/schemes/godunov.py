"""Godunov's scheme: the flux through a face is min(demand on the left, supply on the right).

This is the demand-supply form of Lebacque, Mammar and Haj-Salem (2007) for ARZ. Without a capacity
drop and on a triangular diagram, it is the cell transmission model (CTM) of Daganzo (1994).

A step first finds the flows at junctions and at the seams between *tiles*, which are short runs
of cells. Each tile then needs nothing from any other. So it takes its whole step while it is in
the processor's fastest cache, and threads can share the tiles out.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from roadwave.solver.arrays import Flags, Floats, Indices, indices
from roadwave.solver.controls import Controls, StepState
from roadwave.solver.jit import flat_loop, kernel, kernel_methods
from roadwave.solver.junctions import Exits, Origins, solve_junctions
from roadwave.solver.recording import Probes, Sums, drive_probes, record
from roadwave.solver.routing import Destinations, set_turn_shares, transfer
from roadwave.solver.schemes.system import System, count_boundaries, set_boundary_demand
from roadwave.solver.schemes.tiles import lay_tiles
from roadwave.solver.state import EMPTY, Closure, Laws, Traffic, before, face_flow, relax
from roadwave.solver.threads import Span, ThreadSlot, span


@kernel_methods
class Godunov(NamedTuple):
    first_cell: Indices
    """By tile, with one more entry that ends the last."""
    uniform: Flags
    """Whether all of a tile's cells have the same law."""
    inner: Flags
    """By cell: whether the face before it lies inside both a road and a tile."""
    seams: Indices
    """The cells before which a face lies inside a road, but between tiles."""

    def time_step(self, system: System) -> float:
        return system.closure.cfl_limit(system.traffic)

    def step(self, system: System, dt: float, thread: ThreadSlot) -> None:
        closure, traffic, clock = system.closure, system.traffic, system.clock[0]
        if thread.is_leader():
            waiting = system.origins.waiting
            _control(system.controls, closure, traffic, waiting, clock["time"], dt, clock["row"])
        thread.barrier()
        set_boundary_demand(system, dt, thread)
        thread.barrier()
        carried, origins, exits, time = (
            system.destinations,
            system.origins,
            system.exits,
            clock["time"],
        )
        _share_turns(carried, system.junctions.share, exits, origins, traffic, time, dt, thread)
        solve_junctions(system.junctions, closure, traffic, thread)
        _solve_seams(self.seams, closure, traffic, thread.share(self.seams.size))
        thread.barrier()
        _probe(system.probes, self.inner, closure, traffic, clock["time"], dt, thread)
        count_boundaries(system, dt, thread)
        _transfer(carried, origins, traffic, time, dt, thread)
        _step_tiles(self, closure, traffic, system.records.sums, dt, thread)


def godunov_scheme(first_cells: Sequence[int], alike: Flags) -> Godunov:
    """`alike` says of each cell whether it has the same law as the one before it."""
    first_cell, uniform = lay_tiles(alike)
    inner = np.ones(alike.size, dtype=bool)
    inner[first_cells] = False
    seams = first_cell[:-1]
    seams = seams[inner[seams]]
    inner[seams] = False
    return Godunov(first_cell, uniform, inner, indices(seams))


def mark_non_uniform(scheme: Godunov, cells: range) -> None:
    """Make the tiles of these cells read each cell's own law, which is about to change."""
    first, end = scheme.first_cell[:-1], scheme.first_cell[1:]
    scheme.uniform[(first < cells.stop) & (end > cells.start)] = False


@kernel
def _control(
    controls: Controls | None,
    closure: Any,
    traffic: Traffic,
    waiting: Floats,
    time: float,
    dt: float,
    row: int,
) -> None:
    if controls is not None:  # settled at compile time
        controls.act(StepState(closure, traffic, waiting, time, dt, row))


@kernel
def _probe(
    probes: Probes | None,
    inner: Flags,
    closure: Any,
    traffic: Traffic,
    time: float,
    dt: float,
    thread: ThreadSlot,
) -> None:
    if probes is None or probes.arrived.size == 0:
        return
    if thread.is_leader():
        drive_probes(probes, inner, closure, traffic, time, dt)
    thread.barrier()


@kernel
def _share_turns(
    carried: Destinations | None,
    movement_share: Floats,
    exits: Exits,
    origins: Origins,
    traffic: Traffic,
    time: float,
    dt: float,
    thread: ThreadSlot,
) -> None:
    if carried is None:
        return
    own = thread.share(carried.sender.size)
    set_turn_shares(carried, movement_share, exits, origins, traffic, time, dt, own)
    thread.barrier()


@kernel
def _transfer(
    carried: Destinations | None,
    origins: Origins,
    traffic: Traffic,
    time: float,
    dt: float,
    thread: ThreadSlot,
) -> None:
    if carried is None:
        return
    thread.barrier()  # the origins' queues must be counted before any vehicle joins them
    transfer(carried, origins, traffic, time, dt, thread.share(len(carried.passing)))


@kernel
def _solve_seams(seams: Indices, closure: Closure, traffic: Traffic, own: Span) -> None:
    """As `face_flow`, but one at a time, where `end_supply` is quicker."""
    for seam in range(own.first, own.end):
        cell = seams[seam]
        marker, demand = traffic.marker[before(cell)], traffic.demand[before(cell)]
        flow = min(demand, closure.end_supply(cell, marker, traffic.speed[cell]))
        traffic.outflow[before(cell)] = traffic.inflow[cell] = flow
        traffic.arriving[cell] = marker


@kernel
def _step_tiles(
    scheme: Godunov, closure: Closure, traffic: Traffic, sums: Sums, dt: float, thread: ThreadSlot
) -> None:
    at_once, own = not closure.looks_ahead(), thread.share(scheme.uniform.size)
    for tile in range(own.first, own.end):
        cells = span(scheme.first_cell[tile], scheme.first_cell[tile + 1])
        if scheme.uniform[tile] and at_once:
            _step_tile(
                closure.shared_law(cells.first), scheme.inner, traffic, sums, dt, cells, True
            )
        else:
            _step_tile(closure, scheme.inner, traffic, sums, dt, cells, at_once)
    if not at_once:
        thread.barrier()
        if thread.is_leader():
            closure.look_ahead(traffic)
        thread.barrier()
        relax(closure, traffic, span(scheme.first_cell[own.first], scheme.first_cell[own.end]))


@kernel
def _step_tile(
    laws: Laws, inner: Flags, traffic: Traffic, sums: Sums, dt: float, cells: Span, relaxing: bool
) -> None:
    _solve_faces(laws, inner, traffic, cells)
    _transport(laws, traffic, sums, dt, cells)
    if relaxing:
        relax(laws, traffic, cells)


@flat_loop
def _solve_faces(laws: Laws, inner: Flags, traffic: Traffic, cells: Span) -> None:
    """The face before each cell. Stores then start on a cache line, as the tile does."""
    for cell in range(cells.first, cells.end):
        if inner[cell]:
            flow = face_flow(laws, traffic, cell)
            traffic.outflow[before(cell)] = traffic.inflow[cell] = flow
            traffic.arriving[cell] = traffic.marker[before(cell)]


@flat_loop
def _transport(laws: Laws, traffic: Traffic, sums: Sums, dt: float, cells: Span) -> None:
    """Move the vehicles. A cell's marker becomes the mean over those that stay and those that
    come, which conserves ρw and cannot overshoot."""
    for cell in range(cells.first, cells.end):
        record(sums, laws.at(cell), traffic, dt, cell)
        ratio = dt * traffic.inverse_dx[cell]
        entering = ratio * traffic.inflow[cell]
        density = max(traffic.density[cell] - ratio * traffic.outflow[cell], 0.0) + entering
        newcomers = entering / max(density, EMPTY)
        traffic.marker[cell] += newcomers * (traffic.arriving[cell] - traffic.marker[cell])
        traffic.density[cell] = density if density > EMPTY else 0.0
