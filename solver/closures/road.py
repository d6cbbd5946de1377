"""The road closure: ARZ on an engineer's fundamental diagram, with a capacity drop.

ARZ is the model of Aw and Rascle (2000) and Zhang (2002). V(ρ) is the equilibrium speed of
`fundamental_diagram.py`, and v_c its critical speed.

Drivers remember a speed σ, brake at once and pick up speed late. With capacity drop δ = 1 − θ:

    u = θ V + δ min(σ, V)          (∂t + u ∂x) σ = (V − σ) / τ

A *discharge drop* α is the same law with a floor under σ, so that every queue slower than the floor
discharges (1 − α) Q, however slow it is and whatever free traffic joins it at a merge.

The marker is s = σ/v_c, so that free traffic (s ≥ 1) stays free on another kind of road. CACC
adds a second relaxation, of s towards the mean of V/v_c ahead, at `cacc_rate` times 1/τ.
"""

import math
from typing import NamedTuple

import numpy as np

from roadwave.solver.arrays import Floats, floats, zeros
from roadwave.solver.closures.fundamental_diagram import (
    Value,
    backward_wave_speed,
    congested_density,
    congested_speed,
    free_branch_speed,
    free_slope,
)
from roadwave.solver.closures.look_ahead import LookAhead, no_look_ahead, update_look_ahead
from roadwave.solver.jit import inlined, kernel, kernel_methods, rarely, with_methods
from roadwave.solver.state import EMPTY, Traffic

QUEUE_SPEED = 0.7
"""Simulated traffic under this share of the critical speed is a queue. It is well under 1, since
traffic that leaves a bottleneck runs just below the critical speed and is no longer queueing."""

for _formula in (
    backward_wave_speed,
    congested_density,
    congested_speed,
    free_branch_speed,
    free_slope,
):
    inlined(_formula)


class Diagram(NamedTuple):
    """The fundamental diagram and relaxation of each cell, with all its lanes together."""

    free_speed: Floats
    critical_speed: Floats
    capacity: Floats
    jam_density: Floats
    capacity_drop: Floats
    relaxation_time: Floats
    flat_share: Floats
    """The breakpoint's density over the critical density."""
    discharge_drop: Floats
    """Where it is above 0, it takes the place of `capacity_drop`."""


@inlined
def discharge_law(
    discharge_drop: Value, critical_density: Value, jam_density: Value
) -> tuple[Value, Value]:
    """The capacity drop δ and the floor under the marker that give this discharge drop α.

    The floor is V/v_c where the congested branch carries (1 − α) Q, which is as fast as any queue
    can be. δ then follows from δ (1 − floor) = α.
    """
    queue_density = critical_density + discharge_drop * (jam_density - critical_density)
    return queue_density / jam_density, (1.0 - discharge_drop) * critical_density / queue_density


@kernel
def _free_branch(density: float, free_speed: float, slope: float, intercept: float | None) -> float:
    if intercept is None:  # settled at compile time
        return free_branch_speed(density, free_speed, slope)
    return min(free_branch_speed(density, intercept, slope), free_speed)


@kernel
def _at_least(value: float, floor: float | None) -> float:
    if floor is None:
        return value
    return max(value, floor)


@kernel_methods
class RoadLaw(NamedTuple):
    """The formulae of one cell.

    They group the terms that depend on parameters alone, so that the compiler can hoist those out
    of a loop over like cells. Regrouping them changes the loop's speed, and the last digits.
    """

    free_speed: float
    critical_speed: float
    marker_speed: float
    """The σ of s = 1: the critical speed, unless a speed limit has lowered that."""
    critical_density: float
    slope: float
    """The speed that free traffic loses per unit of density."""
    intercept: float | None
    """The speed that that line would reach on an empty road. None means no breakpoint."""
    wave_speed: float
    jam_density: float
    intake: float
    """c ρ_j, or 0 where the entrance to the cell is shut."""
    capacity_drop: float
    least_memory: float | None
    """The floor under σ: 0 or None without a discharge drop. None costs no instruction."""
    decay: float
    """exp(−Δt/τ): the share of the marker that survives a step's relaxation."""
    cacc_weight: float
    """CACC's share of the relaxation."""
    ahead: float
    """The equilibrium marker that CACC sees ahead."""

    def at(self, cell: int) -> "RoadLaw":
        return self

    def equilibrium_speed(self, density: float) -> float:
        free = _free_branch(density, self.free_speed, self.slope, self.intercept)
        congested = congested_speed(max(density, EMPTY), self.wave_speed, self.jam_density)
        return free if density <= self.critical_density else max(congested, 0.0)

    def equilibrium_marker(self, density: float) -> float:
        return self.equilibrium_speed(density) / self.marker_speed

    def speed(self, density: float, marker: float) -> float:
        return self.actual_speed(self.equilibrium_speed(density), self.remembered(marker))

    def marker(self, density: float, speed: float) -> float:
        """The marker that comes nearest to this speed. The model's speeds lie between θV and V."""
        equilibrium, drop = self.equilibrium_speed(density), self.capacity_drop
        lag = max(equilibrium - speed, 0.0) / drop if drop > 0.0 else 0.0
        return max(equilibrium - lag, 0.0) / self.marker_speed

    def demand(self, density: float, marker: float) -> float:
        memory = self.memory(marker)
        flow = density * self.speed(density, marker)
        if self.has_mild_drop():
            capacity = self.critical_density * self.actual_speed(self.critical_speed, memory)
            return flow if density <= self.critical_density else capacity
        sonic = self.sonic_speed(memory)
        capacity = self.wave_speed * self.jam_density * self.congested_flow(sonic, memory)
        return flow if self.equilibrium_speed(density) >= sonic else capacity

    def supply(self, marker: float, speed: float) -> float:
        memory, drop = self.memory(marker), self.capacity_drop
        # V of the state between the two waves, which has the arriving marker and the cell's speed.
        middle = max(speed, (speed - drop * memory) * (1.0 / (1.0 - drop)))
        return self.intake * self.congested_flow(min(middle, self.sonic_speed(memory)), memory)

    def is_queue(self, density: float, speed: float) -> bool:
        return speed < QUEUE_SPEED * self.critical_speed

    def relaxed(self, density: float, marker: float) -> float:
        relaxed_share, weight = 1.0 - self.decay, self.cacc_weight
        kept = marker * self.decay + self.ahead * (weight * relaxed_share)
        return kept + self.equilibrium_speed(density) * (
            (1.0 - weight) * relaxed_share / self.marker_speed
        )

    def actual_speed(self, equilibrium: float, memory: float) -> float:
        """u, from V and σ."""
        drop = self.capacity_drop
        return (1.0 - drop) * equilibrium + drop * min(memory, equilibrium)

    def remembered(self, marker: float) -> float:
        """σ."""
        return _at_least(marker * self.marker_speed, self.least_memory)

    def memory(self, marker: float) -> float:
        """σ, capped at the critical speed, above which it does not change capacity."""
        return min(self.remembered(marker), self.critical_speed)

    def has_mild_drop(self) -> bool:
        """Whether the drop is so small that all drivers flow most at the critical density."""
        drop = self.capacity_drop
        return drop * self.critical_speed <= (1.0 - drop) * self.wave_speed

    def sonic_speed(self, memory: float) -> float:
        """The V at which drivers who remember this speed flow most."""
        if self.has_mild_drop():
            return self.critical_speed
        drop = self.capacity_drop
        return memory if drop * memory > (1.0 - drop) * self.wave_speed else self.critical_speed

    def congested_flow(self, equilibrium: float, memory: float) -> float:
        """ρu over c ρ_j where the congested branch has V = `equilibrium`: ρ = c ρ_j / (V + c)."""
        return self.actual_speed(equilibrium, memory) / (equilibrium + self.wave_speed)


@kernel_methods
class RoadClosure(NamedTuple):
    """The fields of `RoadLaw`, by cell."""

    free_speed: Floats
    critical_speed: Floats
    marker_speed: Floats
    critical_density: Floats
    slope: Floats
    intercept: Floats
    wave_speed: Floats
    jam_density: Floats
    intake: Floats
    capacity: Floats
    """0 where the entrance to the cell is shut."""
    capacity_drop: Floats
    least_memory: Floats
    least_marker: Floats
    """The floor of a discharge drop, before CACC raises it."""
    relaxation_time: Floats
    cacc_rate: float
    mean_ahead: LookAhead
    max_step: float
    decay: Floats
    """Kept for as long as Δt stays `decay_step[0]`."""
    decay_step: Floats

    def at(self, cell: int) -> RoadLaw:
        return self.law(cell, self.intercept[cell], self.least_memory[cell])

    def shared_law(self, cell: int) -> RoadLaw:
        """For cells with neither a breakpoint nor a discharge drop, which then pay for neither."""
        return self.law(cell, None, None)

    def law(self, cell: int, intercept: float | None, least_memory: float | None) -> RoadLaw:
        law = RoadLaw(
            self.free_speed[cell],
            self.critical_speed[cell],
            self.marker_speed[cell],
            self.critical_density[cell],
            self.slope[cell],
            intercept,
            self.wave_speed[cell],
            self.jam_density[cell],
            self.intake[cell],
            self.capacity_drop[cell],
            least_memory,
            self.decay[cell],
            self.cacc_rate / (1.0 + self.cacc_rate),
            self.mean_ahead.ahead[cell] if self.cacc_rate > 0.0 else 0.0,
        )
        return with_methods(law)

    def end_supply(self, cell: int, marker: float, speed: float) -> float:
        if rarely(marker < 1.0) or rarely(speed < self.critical_speed[cell]):
            return self.at(cell).supply(marker, speed)
        return float(self.capacity[cell])

    def cfl_limit(self, traffic: Traffic) -> float:
        return self.max_step

    def prepare_step(self, dt: float) -> None:
        if dt == self.decay_step[0]:
            return
        self.decay_step[0], time, decay = dt, 0.0, 0.0
        for cell in range(self.decay.size):
            if self.relaxation_time[cell] != time:  # rarely, and the exponential is slow
                time = self.relaxation_time[cell]
                decay = math.exp(-(1.0 + self.cacc_rate) * dt / time)
            self.decay[cell] = decay

    def looks_ahead(self) -> bool:
        return self.cacc_rate > 0.0

    def look_ahead(self, traffic: Traffic) -> None:
        for cell in range(self.decay.size):
            self.mean_ahead.here[cell] = self.at(cell).equilibrium_marker(traffic.density[cell])
        update_look_ahead(self.mean_ahead)
        weight = self.cacc_rate / (1.0 + self.cacc_rate)
        for cell in range(self.decay.size):
            least = self.least_marker[cell]
            if least > 0.0:  # CACC draws the floor towards the traffic ahead, as it does the marker
                raised = least + weight * max(self.mean_ahead.ahead[cell] - least, 0.0)
                self.least_memory[cell] = raised * self.marker_speed[cell]

    def discharge(self) -> Floats:
        """By cell, the least that a queue discharges."""
        return self.capacity * (1.0 - self.capacity_drop * (1.0 - self.least_marker))


def road_closure(diagram: Diagram, max_step: float) -> RoadClosure:
    """`max_step` is the CFL limit: no longer than free traffic takes to cross any cell."""
    critical_density = diagram.capacity / diagram.critical_speed
    wave_speed = backward_wave_speed(diagram.capacity, diagram.critical_speed, diagram.jam_density)
    flat = diagram.flat_share * critical_density
    slope = free_slope(diagram.free_speed, diagram.critical_speed, critical_density - flat)
    drop, least_marker = np.where(
        diagram.discharge_drop > 0,
        discharge_law(diagram.discharge_drop, critical_density, diagram.jam_density),
        (diagram.capacity_drop, np.zeros_like(flat)),
    )
    return RoadClosure(
        free_speed=floats(diagram.free_speed),
        critical_speed=floats(diagram.critical_speed),
        marker_speed=floats(diagram.critical_speed),
        capacity=floats(diagram.capacity),
        critical_density=floats(critical_density),
        slope=floats(slope),
        intercept=floats(diagram.free_speed + slope * flat),
        wave_speed=floats(wave_speed),
        jam_density=floats(diagram.jam_density),
        intake=floats(wave_speed * diagram.jam_density),
        capacity_drop=floats(drop),
        least_memory=floats(least_marker * diagram.critical_speed),
        least_marker=floats(least_marker),
        relaxation_time=floats(diagram.relaxation_time),
        cacc_rate=0.0,
        mean_ahead=no_look_ahead(),
        max_step=float(max_step),
        decay=zeros(critical_density.size),
        decay_step=zeros(1),
    )
