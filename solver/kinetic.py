"""The kinetic closure: the paper's dimensionless ARZ model, with ρ per lane.

    ∂t ρ + ∂x(ρu) = 0        (∂t + u ∂x) w = (v_d − u) / τ        w = u + P,   P = c₁ρ + c₂ρ²

The marker is w. Waves run at u − ρP' and u, so none outruns the vehicles. Drivers with a given w
flow most at the sonic density, where w = P + ρP'.
"""

import math
from typing import NamedTuple

from solver.arrays import Floats, floats, zeros
from solver.desired_speed import Table, Window, find_desired_speeds
from solver.drivers import Drivers
from solver.jit import kernel, kernel_methods
from solver.traffic import Traffic

VACUUM = 1e-4
"""At or under this density a road is empty to those behind. Otherwise a trace of standing traffic,
such as the paper's stand-in for vacuum, would stop them for ever."""
COURANT = 0.5
_SLOWEST_WAVE = 0.05
"""Keeps steps finite in standing traffic, which relaxation may set moving."""


@kernel_methods
class KineticClosure(NamedTuple):
    linear: float
    quadratic: float
    relaxation_rate: float
    lanes: Floats
    table: Table
    window: Window
    desired: Floats
    decay: Floats
    """One value, as is `peak_density`: the highest so far."""
    peak_density: Floats

    def pressure(self, cell: int, density: float) -> float:
        per_lane: float = density / self.lanes[cell]
        return (self.linear + self.quadratic * per_lane) * per_lane

    def wave_lag(self, cell: int, density: float) -> float:
        per_lane: float = density / self.lanes[cell]
        return (self.linear + 2.0 * self.quadratic * per_lane) * per_lane

    def moving_speed(self, cell: int, density: float, marker: float) -> float:
        return max(marker - self.pressure(cell, density), 0.0)

    def speed(self, cell: int, density: float, marker: float) -> float:
        empty = density <= VACUUM * self.lanes[cell]
        return math.inf if empty else self.moving_speed(cell, density, marker)

    def marker(self, cell: int, density: float, speed: float) -> float:
        return speed + self.pressure(cell, density)

    def demand(self, cell: int, density: float, marker: float) -> float:
        sending = min(density, self.sonic_density(cell, marker))
        return sending * self.moving_speed(cell, sending, marker)

    def supply(self, cell: int, marker: float, speed: float) -> float:
        if self.linear == self.quadratic == 0.0:  # without pressure nobody looks ahead
            return math.inf
        middle = self.lanes[cell] * _root(self.linear, self.quadratic, marker - speed)
        taking: float = max(middle, self.sonic_density(cell, marker))
        return taking * self.moving_speed(cell, taking, marker)

    def end_supply(self, cell: int, marker: float, speed: float) -> float:
        return self.supply(cell, marker, speed)

    def sonic_density(self, cell: int, marker: float) -> float:
        return float(self.lanes[cell] * _root(2.0 * self.linear, 3.0 * self.quadratic, marker))

    def is_queue(self, cell: int, density: float, speed: float) -> bool:
        return speed < self.wave_lag(cell, density)

    def longest_step(self, traffic: Traffic) -> float:
        crossings = fastest_entry = checksum = 0.0
        for sender in range(traffic.density.size, traffic.marker.size):
            fastest_entry = max(fastest_entry, traffic.marker[sender])
        for cell in range(traffic.density.size):
            density, marker = traffic.density[cell], traffic.marker[cell]
            speed = self.moving_speed(cell, density, marker)
            wave = max(speed, self.wave_lag(cell, density) - speed, fastest_entry, _SLOWEST_WAVE)
            crossings = max(crossings, wave * traffic.fineness[cell])
            checksum += density + marker
            self.peak_density[0] = max(self.peak_density[0], density / self.lanes[cell])
        return COURANT / crossings if math.isfinite(checksum) else math.nan

    def prepare_relaxation(self, traffic: Traffic, dt: float) -> None:
        self.decay[0] = math.exp(-self.relaxation_rate * dt)
        if self.relaxation_rate > 0.0:
            find_desired_speeds(self.table, self.window, traffic, self.lanes, self.desired)

    def relaxed(self, cell: int, density: float, marker: float) -> float:
        gap = self.marker(cell, density, self.desired[cell]) - marker
        return float(marker + (1.0 - self.decay[0]) * gap)


@kernel
def _root(linear: float, quadratic: float, value: float) -> float:
    """The ρ ≥ 0 with linear ρ + quadratic ρ² = value, in the form that allows either to be 0."""
    if value <= 0.0:
        return 0.0
    divisor = linear + math.sqrt(linear * linear + 4.0 * quadratic * value)
    return 2.0 * value / divisor if divisor > 0.0 else math.inf


def kinetic_closure(
    drivers: Drivers, lanes: Floats, table: Table, window: Window
) -> KineticClosure:
    return KineticClosure(
        *drivers.pressure,
        relaxation_rate=drivers.relaxation_rate,
        lanes=floats(lanes),
        table=table,
        window=window,
        desired=zeros(lanes.size),
        decay=zeros(1),
        peak_density=zeros(1),
    )
