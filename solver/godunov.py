"""Godunov's scheme: the flux through a face is min(demand on the left, supply on the right)."""

from typing import Any, NamedTuple

from solver.boundaries import Origins
from solver.controls import Controls
from solver.controls.scene import Scene
from solver.jit import kernel, kernel_methods
from solver.probes import drive_probes
from solver.system import System, couple, tally
from solver.traffic import EMPTY, Closure, Traffic, relax


@kernel_methods
class Godunov(NamedTuple):
    def time_step(self, system: System) -> float:
        return system.closure.longest_step(system.traffic)

    def step(self, system: System, dt: float) -> None:
        time, row = system.clock[0]["time"], system.clock[0]["row"]
        _control(system.controls, system.closure, system.traffic, system.origins, time, dt, row)
        solve_faces(system.closure, system.traffic)
        couple(system, dt)
        drive_probes(system.probes, system.closure, system.traffic, time, dt)
        tally(system, dt)
        transport(system.traffic, dt)
        relax(system.closure, system.traffic, dt)


@kernel
def _control(
    controls: Controls | None,
    closure: Any,
    traffic: Traffic,
    origins: Origins,
    time: float,
    dt: float,
    row: int,
) -> None:
    if controls is not None:  # settled at compile time
        controls.act(Scene(closure, traffic, origins.waiting, time, dt, row))


@kernel
def solve_faces(closure: Closure, traffic: Traffic) -> None:
    """Treat all cells as one road, which keeps the loop flat. Junctions and exits then overwrite
    the faces where one road ends and the next begins."""
    for cell in range(traffic.density.size - 1):
        ahead, marker = cell + 1, traffic.marker[cell]
        flow = min(traffic.demand[cell], closure.supply(ahead, marker, traffic.speed[ahead]))
        traffic.outflow[cell] = flow
        traffic.inflow[ahead] = flow
        traffic.arriving[ahead] = marker


@kernel
def transport(traffic: Traffic, dt: float) -> None:
    """Move the vehicles. A cell's marker becomes the mean over those that stay and those that
    come, which conserves ρw and cannot overshoot."""
    for cell in range(traffic.density.size):
        ratio = dt * traffic.fineness[cell]
        entering = ratio * traffic.inflow[cell]
        density = max(traffic.density[cell] - ratio * traffic.outflow[cell], 0.0) + entering
        newcomers = entering / max(density, EMPTY)
        traffic.marker[cell] += newcomers * (traffic.arriving[cell] - traffic.marker[cell])
        traffic.density[cell] = density if density > EMPTY else 0.0
