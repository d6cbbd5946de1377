"""Set up the scheme that the scenario asks for."""

import numpy as np

from roadwave.network.engine.assembly.closures import drivers_of
from roadwave.network.engine.assembly.controls import restricted_cells
from roadwave.network.engine.assembly.groundwork import Groundwork
from roadwave.network.engine.mesh import Mesh
from roadwave.network.scenario import Scenario
from roadwave.solver.arrays import Flags, floats
from roadwave.solver.closures import Diagram, KineticClosure
from roadwave.solver.schemes import Godunov, Scheme, godunov_scheme, particle_scheme, weno_scheme
from roadwave.solver.state import Closure, Traffic


def build_scheme(
    scenario: Scenario,
    mesh: Mesh,
    diagram: Diagram,
    closure: Closure,
    traffic: Traffic,
    groundwork: Groundwork,
) -> Scheme:
    name = scenario.numerics.scheme
    if name == "godunov":
        inputs = mesh, scenario.model.closure, restricted_cells(scenario, mesh)
        tiled = groundwork.part("tiles", inputs, lambda: _godunov(scenario, mesh, diagram))
        return tiled._replace(uniform=tiled.uniform.copy())  # which steering may change
    if name != "particles":
        return weno_scheme(mesh.spans, traffic.marker.size, conservative=name == "weno5")

    assert isinstance(closure, KineticClosure)
    (road,), settings = scenario.roads, scenario.numerics.particles
    states = enumerate(zip(traffic.density, traffic.marker, strict=False))
    return particle_scheme(
        drivers_of(scenario),
        traffic.density,
        floats([closure.at(cell).moving_speed(*state) for cell, state in states]),
        length=mesh.cell_length.sum(),
        lanes=road.lanes,
        ends=road.ends,
        count=settings.count,
        epsilon=settings.epsilon,
        noise=scenario.model.noise,
        seed=settings.seed,
    )


def _godunov(scenario: Scenario, mesh: Mesh, diagram: Diagram) -> Godunov:
    first_cells = [chain.cells[0] for chain in mesh.chains]
    return godunov_scheme(first_cells, _alike(scenario, mesh, diagram))


def _alike(scenario: Scenario, mesh: Mesh, diagram: Diagram) -> Flags:
    """By cell: whether it has the same law as the one before it, for the whole run."""
    alike = np.zeros(mesh.cell_length.size, dtype=bool)
    if scenario.model.closure == "road":
        alike[1:] = np.all([np.diff(values) == 0 for values in diagram], axis=0)
        alike &= (diagram.flat_share == 0) & (diagram.discharge_drop == 0)  # see `shared_law`
        for cells in restricted_cells(scenario, mesh):
            alike[cells.start : cells.stop + 1] = False
    return alike
