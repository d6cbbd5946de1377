"""The limit of instant relaxation: the first-order model of Lighthill, Whitham and Richards.

    ∂t ρ + ∂x(ρ v_d(ρ)) = 0

Relaxing the second-order scheme at once is not the same: it is unstable wherever v_d falls faster
than the pressure rises. Here the pressure is v_d(0) − v_d, and every marker is the same.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, floats
from solver.desired_speed import Table, look_up
from solver.jit import kernel_methods
from solver.kinetic import COURANT
from solver.traffic import Traffic


@kernel_methods
class FirstOrderClosure(NamedTuple):
    lanes: Floats
    table: Table
    congested: Table
    """Density by speed, from a standstill up to the critical speed."""
    critical_density: float
    max_step: float

    def wave_lag(self, cell: int, density: float) -> float:
        per_lane: float = density / self.lanes[cell]
        return -per_lane * look_up(self.table, per_lane)[1]

    def moving_speed(self, cell: int, density: float, marker: float) -> float:
        return look_up(self.table, density / self.lanes[cell])[0]

    def speed(self, cell: int, density: float, marker: float) -> float:
        return self.moving_speed(cell, density, marker)

    def marker(self, cell: int, density: float, speed: float) -> float:
        return 1.0

    def demand(self, cell: int, density: float, marker: float) -> float:
        sending: float = min(density, self.critical_density * self.lanes[cell])
        return sending * self.moving_speed(cell, sending, marker)

    def supply(self, cell: int, marker: float, speed: float) -> float:
        speed = min(speed, self.congested.x[-1])
        return float(self.lanes[cell] * look_up(self.congested, speed)[0] * speed)

    def end_supply(self, cell: int, marker: float, speed: float) -> float:
        return self.supply(cell, marker, speed)

    def is_queue(self, cell: int, density: float, speed: float) -> bool:
        return bool(density > self.critical_density * self.lanes[cell])

    def longest_step(self, traffic: Traffic) -> float:
        return self.max_step

    def prepare_relaxation(self, traffic: Traffic, dt: float) -> None:
        pass

    def relaxed(self, cell: int, density: float, marker: float) -> float:
        return marker


def first_order_closure(table: Table, lanes: Floats, cell_length: Floats) -> FirstOrderClosure:
    """The table's speeds must fall to 0, and its flow must have one peak."""
    moving = np.count_nonzero(table.y)
    density, speed = table.x[: moving + 1], table.y[: moving + 1]
    slope = np.diff(speed) / np.diff(density)

    # Flow is a parabola between two points, so it peaks at a point or at a vertex.
    falls = slope < 0
    vertices = (density[:-1][falls] - speed[:-1][falls] / slope[falls]) / 2
    candidates = np.append(density, vertices)
    critical = candidates[np.argmax(candidates * np.interp(candidates, density, speed))]
    jammed = np.append(critical, density[density > critical])[::-1]

    fastest_wave = max(speed[0], np.max(-slope * density[1:] - speed[1:]))
    return FirstOrderClosure(
        lanes=floats(lanes),
        table=table,
        congested=Table(floats(np.interp(jammed, density, speed)), floats(jammed)),
        critical_density=float(critical),
        max_step=float(COURANT * cell_length.min() / fastest_wave),
    )
