"""Integrals over each output interval, from which every measure is made."""

from typing import NamedTuple

import numpy as np

from roadwave.solver.arrays import Floats, Indices, Integers, floats, zeros
from roadwave.solver.jit import flat_loop, kernel
from roadwave.solver.state import Closure, Law, Traffic
from roadwave.solver.threads import Span, ThreadSlot


class Sums(NamedTuple):
    """By cell, over the interval so far."""

    entered: Floats
    """∫ inflow dt, by entrance. Any other cell takes in what left the one before it."""
    left: Floats
    """∫ outflow dt"""
    presence: Floats
    """∫ density dt"""
    queued: Floats
    """The time for which the cell was part of a queue."""


class Records(NamedTuple):
    """Rows are intervals. Columns are as in `Sums`, or origins in `waiting`."""

    end: Floats
    entrances: Indices
    """The cells that junctions feed, in rising order."""
    entered: Floats
    left: Floats
    presence: Floats
    queued: Floats
    waiting: Floats
    """∫ vehicles waiting dt"""
    sums: Sums
    """The running interval. It is kept apart from the rows, so that a step always writes to
    the same aligned memory."""


def start_records(ends: Floats, cells: int, entrances: Indices, origins: int) -> Records:
    columns = entrances.size, cells, cells, cells
    entered, left, presence, queued, waiting = (
        zeros(ends.size * size).reshape(ends.size, size) for size in (*columns, origins)
    )
    sums = Sums(*map(zeros, columns))
    return Records(floats(ends), np.sort(entrances), entered, left, presence, queued, waiting, sums)


def vehicles_entered(records: Records, cells: Integers) -> Floats:
    """By interval, for each of these cells."""
    column = records.entrances.searchsorted(cells, side="right") - 1
    is_entrance = records.entrances[column] == cells
    return np.where(is_entrance, records.entered[:, column], records.left[:, cells - 1])


@kernel
def record(sums: Sums, law: Law, traffic: Traffic, dt: float, cell: int) -> None:
    """Add a cell's step, between finding its flows and moving its vehicles."""
    density = traffic.density[cell]
    if law.is_queue(density, traffic.speed[cell]):
        sums.queued[cell] += dt
    sums.left[cell] += traffic.outflow[cell] * dt
    sums.presence[cell] += density * dt


@flat_loop
def record_all(sums: Sums, closure: Closure, traffic: Traffic, dt: float) -> None:
    for cell in range(traffic.density.size):
        record(sums, closure.at(cell), traffic, dt, cell)


@flat_loop
def record_entrances(records: Records, traffic: Traffic, dt: float, own: Span) -> None:
    for entrance in range(own.first, own.end):
        records.sums.entered[entrance] += traffic.inflow[records.entrances[entrance]] * dt


@kernel
def close_interval(records: Records, row: int, thread: ThreadSlot) -> None:
    sums = records.sums
    for running, rows in (
        (sums.entered, records.entered),
        (sums.left, records.left),
        (sums.presence, records.presence),
        (sums.queued, records.queued),
    ):
        own = thread.share(running.size)
        for column in range(own.first, own.end):
            rows[row, column], running[column] = running[column], 0.0
