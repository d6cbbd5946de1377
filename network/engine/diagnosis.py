"""Say what went wrong in a run, or what its reader should know."""

import numpy as np

from roadwave.network.engine.assembly import Wiring
from roadwave.network.engine.mesh import Mesh
from roadwave.network.files.quantities import TIME, show
from roadwave.network.scenario import PlaceNames, Scenario
from roadwave.solver.closures import KineticClosure
from roadwave.solver.schemes import Particles, System

_NOTICEABLE = 1e-4
"""The share of all demand that must be left waiting before a warning says so."""
_STANDSTILL = 0.02
"""A road is locked if it passes under this share of what its last cell could send."""


def run_warnings(scenario: Scenario, system: System, mesh: Mesh, wiring: Wiring) -> list[str]:
    places = PlaceNames.of(scenario)
    return [
        *_stretching(mesh, places),
        *_overreaction(scenario, system),
        *_left_outside(system, wiring, places),
        *_queues_at_the_edge(system, wiring, places),
        *_gridlock(scenario, system, mesh, wiring),
    ]


def describe_blow_up(system: System, mesh: Mesh) -> str:
    """Where and why the time loop gave up. Only the kinetic closure can bring it to that."""
    scheme, traffic, time = system.scheme, system.traffic, system.clock["time"][0]
    if isinstance(scheme, Particles) and scheme.number[0] == scheme.swarm.x.size:
        return f"at time {time:g} the road holds ten times the particles that it began with"
    severity = np.maximum(traffic.density, traffic.marker[: traffic.density.size])
    cell = np.argmax(severity)  # the first NaN, if there is one
    piece = np.searchsorted(mesh.pieces.cell, cell)
    road, x = mesh.roads[mesh.pieces.road[piece]], mesh.pieces.start[piece]
    cause = (
        f"density is {traffic.density[cell] / road.lanes:g} and waves are so fast that the time "
        "step vanishes"
        if np.isfinite(severity[cell])
        else "the state is no longer finite"
    )
    return f"the solution broke down on road {road.id!r} near x = {x:g} at time {time:g}: {cause}"


def _stretching(mesh: Mesh, places: PlaceNames) -> list[str]:
    longer = [r.id for c in mesh.chains if c.scale > 1 and not c.lender for r in c.roads]
    if not longer:
        return []
    return [
        f"{len(longer)} short road(s), such as {places.quoted(longer[0])}, count as longer than "
        "they are, because no road nearby could spare the length; a smaller cell_length avoids this"
    ]


def _overreaction(scenario: Scenario, system: System) -> list[str]:
    if not isinstance(system.closure, KineticClosure):
        return []
    model = scenario.model
    sensitivity = system.closure.peak_density[0] if model.sensitivity == "density" else 1.0
    if model.gamma * sensitivity < 1:
        return []
    return [
        f"gamma times the sensitivity reached {model.gamma * sensitivity:.3g}; the model is "
        "derived for values under 1, beyond which drivers overshoot their leader's speed"
    ]


def _left_outside(system: System, wiring: Wiring, places: PlaceNames) -> list[str]:
    waiting, demanded = system.origins.waiting, system.origins.demanded.sum()
    if waiting.sum() <= _NOTICEABLE * demanded:
        return []
    amount = f"{waiting.sum():,.0f}" if waiting.sum() >= 10 else f"{waiting.sum():.2g}"
    worst = places.quoted(wiring.origins[waiting.argmax()].road.id)
    return [
        f"{amount} vehicles ({waiting.sum() / demanded:.1%} of demand) never got in, most of them "
        f"at {worst}; their delay counts only up to the end"
    ]


def _queues_at_the_edge(system: System, wiring: Wiring, places: PlaceNames) -> list[str]:
    records = system.records
    if not records.waiting.any():
        return []
    spilled = (records.waiting * (records.queued[:, system.origins.cell] > 0)).sum(axis=0)
    worst_first = np.argsort(-spilled, kind="stable")[: np.count_nonzero(spilled)]
    roads = [wiring.origins[k].road.id for k in worst_first.tolist()]
    if not roads:
        return []
    return [
        f"a queue reached the edge of the network on {places.some(roads)}; "
        "beyond it, vehicles count as waiting: they add to the delay and the estimated queue, "
        "but to no travel time"
    ]


def _gridlock(scenario: Scenario, system: System, mesh: Mesh, wiring: Wiring) -> list[str]:
    """A ring of roads that all stood still in the last interval, each waiting for the next."""
    records, traffic = system.records, system.traffic
    if not records.queued[-1].any():
        return []
    span = np.diff(records.end, prepend=0.0)[-1]
    stuck = records.left[-1] < _STANDSTILL * span * traffic.demand[: traffic.density.size]
    stuck &= records.queued[-1] > 0
    locked = {c.cells[0]: c for c in mesh.chains if stuck[c.cells[0]] and stuck[c.cells[-1]]}
    if not locked:
        return []
    import networkx as nx  # slow to import, and most runs do without

    by_last_cell = {chain.cells[-1]: chain for chain in locked.values()}
    waits_for = nx.DiGraph(
        (by_last_cell[source].roads[0].id, locked[target].roads[0].id)
        for junction in wiring.junctions
        for target, sources in junction.movements.items()
        for source in sources
        if target in locked and source in by_last_cell
    )
    if nx.is_directed_acyclic_graph(waits_for):
        return []
    ring = [road for road, *_ in nx.find_cycle(waits_for)]
    last_cells = [mesh.chain_of[road].cells[-1] for road in ring]
    spans = np.diff(records.end, prepend=0.0)[:, np.newaxis]
    moved = records.left[:, last_cells] >= _STANDSTILL * spans * traffic.demand[last_cells]
    moved |= records.queued[:, last_cells] == 0
    since = float(records.end[moved.any(axis=1)].max(initial=0.0))
    when = (
        f"{since:g}"
        if scenario.units == "none"
        else scenario.clock.iso(since) or show(since, TIME, "min")
    )
    place = f"a ring through {PlaceNames.of(scenario).some(ring)}"
    return [f"gridlock: at the end, traffic stands still in {place}; it had locked by {when}"]
