"""Set up the scheme that the scenario asks for."""

from network.closures import drivers_of
from network.mesh import Mesh
from network.scenario import Scenario
from solver.arrays import floats
from solver.godunov import Godunov
from solver.kinetic import KineticClosure
from solver.particles import scatter
from solver.system import Scheme
from solver.traffic import Closure, Traffic
from solver.weno import weno_scheme


def build_scheme(scenario: Scenario, mesh: Mesh, closure: Closure, traffic: Traffic) -> Scheme:
    name = scenario.numerics.scheme
    if name == "godunov":
        return Godunov()
    if name != "particles":
        return weno_scheme(mesh.spans, traffic.marker.size, conservative=name == "weno5")

    assert isinstance(closure, KineticClosure)
    (road,), settings = scenario.roads, scenario.numerics.particles
    states = enumerate(zip(traffic.density, traffic.marker, strict=False))
    return scatter(
        drivers_of(scenario),
        traffic.density,
        floats([closure.moving_speed(cell, *state) for cell, state in states]),
        length=mesh.cell_length.sum(),
        lanes=road.lanes,
        ends=road.ends,
        count=settings.count,
        epsilon=settings.epsilon,
        noise=scenario.model.noise,
        seed=settings.seed,
    )
