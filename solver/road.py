"""The road closure: ARZ on an engineer's fundamental diagram, with a capacity drop.

With free speed v_f, critical speed v_c, capacity Q and jam density ρ_j:

    ρ_c = Q / v_c        c = Q / (ρ_j − ρ_c)
    V(ρ) = v_f − (v_f − v_c) ρ/ρ_c   up to ρ_c,      c (ρ_j/ρ − 1)   beyond

Drivers remember a speed σ, brake at once and pick up speed late. With capacity drop δ = 1 − θ:

    u = θ V + δ min(σ, V)          (∂t + u ∂x) σ = (V − σ) / τ

The marker is s = σ/v_c, so that free traffic (s ≥ 1) stays free on another kind of road. CACC
adds a second relaxation, of s towards the mean of V/v_c ahead, at `cacc_rate` times 1/τ.
"""

import math
from typing import NamedTuple

from solver.arrays import Floats, floats, zeros
from solver.jit import kernel_methods
from solver.outlook import Outlook, look_ahead, no_outlook
from solver.traffic import Traffic

QUEUE_SPEED = 0.7
"""Traffic under this share of the critical speed is a queue."""


class Diagram(NamedTuple):
    """What an engineer knows of each cell, with all its lanes together."""

    free_speed: Floats
    critical_speed: Floats
    capacity: Floats
    jam_density: Floats
    capacity_drop: Floats
    relaxation_time: Floats


@kernel_methods
class RoadClosure(NamedTuple):
    free_speed: Floats
    critical_speed: Floats
    marker_speed: Floats
    """The σ of s = 1: the critical speed, unless a speed limit has lowered that."""
    capacity: Floats
    critical_density: Floats
    slope: Floats
    """The speed that free traffic loses per unit of density."""
    wave_speed: Floats
    jam_density: Floats
    intake: Floats
    """c ρ_j. Both this and `capacity` are 0 where the entrance to a cell is shut."""
    capacity_drop: Floats
    relaxation_time: Floats
    cacc_rate: float
    outlook: Outlook
    max_step: float
    decay: Floats
    """What is left after a step's relaxation, kept for as long as Δt stays `decay_step[0]`."""
    decay_step: Floats

    def equilibrium_speed(self, cell: int, density: float) -> float:
        critical = self.critical_density[cell]
        free: float = self.free_speed[cell] - self.slope[cell] * density
        spacing = self.jam_density[cell] / max(density, critical)
        congested: float = self.wave_speed[cell] * max(spacing - 1.0, 0.0)
        return free if density <= critical else congested

    def equilibrium_marker(self, cell: int, density: float) -> float:
        return float(self.equilibrium_speed(cell, density) / self.marker_speed[cell])

    def speed(self, cell: int, density: float, marker: float) -> float:
        equilibrium = self.equilibrium_speed(cell, density)
        lag = max(equilibrium - marker * self.marker_speed[cell], 0.0)
        speed: float = equilibrium - self.capacity_drop[cell] * lag
        return speed

    def marker(self, cell: int, density: float, speed: float) -> float:
        """The nearest that the model can come: speed lies between θV and V."""
        equilibrium, drop = self.equilibrium_speed(cell, density), self.capacity_drop[cell]
        lag = max(equilibrium - speed, 0.0) / drop if drop > 0.0 else 0.0
        marker: float = max(equilibrium - lag, 0.0) / self.marker_speed[cell]
        return marker

    def demand(self, cell: int, density: float, marker: float) -> float:
        memory = self.memory(cell, marker)
        sonic = self.sonic_speed(cell, memory)
        flow = density * self.speed(cell, density, marker)
        scale = self.wave_speed[cell] * self.jam_density[cell]
        capacity: float = scale * self.congested_flow(cell, sonic, memory)
        return flow if self.equilibrium_speed(cell, density) >= sonic else capacity

    def end_supply(self, cell: int, marker: float, speed: float) -> float:
        if marker >= 1.0 and speed >= self.critical_speed[cell]:
            return float(self.capacity[cell])
        return self.supply(cell, marker, speed)

    def supply(self, cell: int, marker: float, speed: float) -> float:
        memory, drop = self.memory(cell, marker), self.capacity_drop[cell]
        # V of the state between the two waves, which has the arriving marker and the cell's speed.
        middle = max(speed, (speed - drop * memory) / (1.0 - drop))
        flow = self.congested_flow(cell, min(middle, self.sonic_speed(cell, memory)), memory)
        return float(self.intake[cell] * flow)

    def memory(self, cell: int, marker: float) -> float:
        """σ, as far as it matters to capacity."""
        return float(min(marker * self.marker_speed[cell], self.critical_speed[cell]))

    def sonic_speed(self, cell: int, memory: float) -> float:
        """The V at which drivers who remember this speed flow most."""
        drop = self.capacity_drop[cell]
        critical: float = self.critical_speed[cell]
        return memory if drop * memory > (1.0 - drop) * self.wave_speed[cell] else critical

    def congested_flow(self, cell: int, equilibrium: float, memory: float) -> float:
        """ρu over c ρ_j where the congested branch has V = `equilibrium`: ρ = c ρ_j / (V + c)."""
        speed = equilibrium - self.capacity_drop[cell] * max(equilibrium - memory, 0.0)
        flow: float = speed / (equilibrium + self.wave_speed[cell])
        return flow

    def is_queue(self, cell: int, density: float, speed: float) -> bool:
        return bool(speed < QUEUE_SPEED * self.critical_speed[cell])

    def longest_step(self, traffic: Traffic) -> float:
        return self.max_step

    def prepare_relaxation(self, traffic: Traffic, dt: float) -> None:
        if dt != self.decay_step[0]:
            self.decay_step[0] = dt
            for cell in range(self.decay.size):
                self.decay[cell] = math.exp(
                    -(1.0 + self.cacc_rate) * dt / self.relaxation_time[cell]
                )
        if self.cacc_rate > 0.0:
            for cell in range(self.decay.size):
                self.outlook.here[cell] = self.equilibrium_marker(cell, traffic.density[cell])
            look_ahead(self.outlook)

    def relaxed(self, cell: int, density: float, marker: float) -> float:
        target = self.equilibrium_marker(cell, density)
        if self.cacc_rate > 0.0:
            target += (self.outlook.ahead[cell] - target) * (
                self.cacc_rate / (1.0 + self.cacc_rate)
            )
        relaxed: float = target + (marker - target) * self.decay[cell]
        return relaxed


def road_closure(diagram: Diagram, max_step: float) -> RoadClosure:
    """`max_step` must not pass the time in which free traffic crosses any cell."""
    critical_density = diagram.capacity / diagram.critical_speed
    wave_speed = diagram.capacity / (diagram.jam_density - critical_density)
    return RoadClosure(
        free_speed=floats(diagram.free_speed),
        critical_speed=floats(diagram.critical_speed),
        marker_speed=floats(diagram.critical_speed),
        capacity=floats(diagram.capacity),
        critical_density=floats(critical_density),
        slope=floats((diagram.free_speed - diagram.critical_speed) / critical_density),
        wave_speed=floats(wave_speed),
        jam_density=floats(diagram.jam_density),
        intake=floats(wave_speed * diagram.jam_density),
        capacity_drop=floats(diagram.capacity_drop),
        relaxation_time=floats(diagram.relaxation_time),
        cacc_rate=0.0,
        outlook=no_outlook(),
        max_step=float(max_step),
        decay=zeros(critical_density.size),
        decay_step=zeros(1),
    )
