"""Say what went wrong in a run, or what its reader should know."""

import numpy as np

from network.mesh import Mesh
from network.scenario import Scenario
from solver.kinetic import KineticClosure
from solver.particles import Particles
from solver.system import System


def run_warnings(scenario: Scenario, system: System, mesh: Mesh) -> list[str]:
    return [*_stretching(mesh), *_overreaction(scenario, system)]


def breakdown(system: System, mesh: Mesh) -> str:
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


def _stretching(mesh: Mesh) -> list[str]:
    longer = [r.id for c in mesh.chains if c.scale > 1 and not c.lender for r in c.roads]
    if not longer:
        return []
    return [
        f"{len(longer)} short road(s), such as {longer[0]!r}, count as longer than they are, "
        "because no road nearby could spare the length; a smaller cell_length avoids this"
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
