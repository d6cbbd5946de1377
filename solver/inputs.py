"""Inputs that change during a run: demand, turn shares, exit limits."""

import math
from collections.abc import Sequence
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np

from roadwave.solver.arrays import Floats, Indices, floats
from roadwave.solver.jit import kernel

Steps = tuple[Sequence[float], Sequence[float]]
"""Rising times from 0, and the value that holds from each."""


class InputSchedule(NamedTuple):
    """Every change in order of time: at `time[k]`, `inputs[slot[k]]` becomes `value[k]`."""

    time: Floats
    """Ends with infinity."""
    slot: Indices
    value: Floats
    inputs: Floats


def constant(value: float) -> Steps:
    return (0.0,), (value,)


def build_schedule(*groups: Sequence[Steps]) -> tuple[InputSchedule, list[Floats]]:
    """The schedule, and for each group of series a view of `inputs`: their current values."""
    times, values = zip(*chain.from_iterable(groups), strict=True)
    time, value = (np.fromiter(chain.from_iterable(each), float) for each in (times, values))
    slot = np.arange(len(times), dtype=np.uint32).repeat(list(map(len, times)))
    inputs = floats([each[0] for each in values])
    # A value that repeats the last is no change, and must not cut a time step short.
    changes = 1 + np.flatnonzero((time[1:] > 0.0) & (value[1:] != value[:-1]))
    order = changes[time[changes].argsort(kind="stable")]
    schedule = InputSchedule(np.append(time[order], math.inf), slot[order], value[order], inputs)
    edges = accumulate(map(len, groups), initial=0)
    return schedule, [inputs[first:end] for first, end in pairwise(edges)]


@kernel
def apply_changes(schedule: InputSchedule, done: int, time: float) -> int:
    """Make the changes that are due, and return how many are done."""
    while schedule.time[done] <= time:
        schedule.inputs[schedule.slot[done]] = schedule.value[done]
        done += 1
    return done
