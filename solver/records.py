"""Integrals over each output interval, from which every measure is made."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, floats
from solver.boundaries import Origins
from solver.jit import kernel
from solver.traffic import Closure, Traffic


class Records(NamedTuple):
    """Rows are intervals. Columns are cells, or origins in `waiting`."""

    end: Floats
    entered: Floats
    """∫ inflow dt"""
    left: Floats
    """∫ outflow dt"""
    presence: Floats
    """∫ density dt"""
    queued: Floats
    """The time for which the cell was part of a queue."""
    waiting: Floats
    """∫ vehicles waiting dt"""


def start_records(ends: Floats, cells: int, origins: int) -> Records:
    entered, left, presence, queued = (np.zeros((ends.size, cells)) for _ in range(4))
    return Records(floats(ends), entered, left, presence, queued, np.zeros((ends.size, origins)))


@kernel
def record(
    records: Records, row: int, closure: Closure, traffic: Traffic, origins: Origins, dt: float
) -> None:
    """Add a step, between finding its flows and moving its vehicles."""
    for cell in range(traffic.density.size):
        records.entered[row, cell] += traffic.inflow[cell] * dt
        records.left[row, cell] += traffic.outflow[cell] * dt
    for cell in range(traffic.density.size):
        density = traffic.density[cell]
        queued = dt if closure.is_queue(cell, density, traffic.speed[cell]) else 0.0
        records.presence[row, cell] += density * dt
        records.queued[row, cell] += queued
    for origin in range(origins.cell.size):
        records.waiting[row, origin] += origins.waiting[origin] * dt
