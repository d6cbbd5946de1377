"""The time loop. The closure's CFL limit (`closures/cfl.py`) bounds each of its steps."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from roadwave.solver.arrays import Floats
from roadwave.solver.inputs import InputSchedule, apply_changes
from roadwave.solver.jit import entry_point, kernel
from roadwave.solver.recording import close_interval
from roadwave.solver.schemes import System
from roadwave.solver.state import update_speed_and_demand
from roadwave.solver.threads import ThreadSlot, abandon, thread_slots

_ROUND_OFF = 1e-9
_STOP, _STEP, _FAIL = range(3)


def advance(
    system: System, until: float, max_steps: int, shortest_step: float, threads: int = 1
) -> bool:
    """Take whole steps until the clock reaches `until`, the run ends or `max_steps` are taken.

    Steps end exactly on every change of input and every output interval. They do not depend on
    the arguments, so a run in many calls or threads gives the very same result as a run in one.
    A call for no steps brings speeds up to date with a state that was set from outside.
    Returns False if the state is not finite, or would need a step under `shortest_step`.
    An exception in any thread stops them all, and is raised here.
    """
    slots, limits = thread_slots(threads), (until, max_steps, shortest_step)
    if threads == 1:
        return _take_steps(system, *limits, slots[0])

    def follow(thread: ThreadSlot) -> None:
        try:
            _take_steps(system, *limits, thread)
        except BaseException:
            abandon(slots)
            raise

    with ThreadPoolExecutor(threads - 1) as pool:
        try:
            followers = [pool.submit(follow, thread) for thread in slots[1:]]
            stable = _take_steps(system, *limits, slots[0])
        finally:  # an interrupt may have kept the leader from ever starting
            abandon(slots)
    for follower in followers:
        follower.result()
    return stable


@entry_point
def _take_steps(
    system: System, until: float, max_steps: int, shortest_step: float, thread: ThreadSlot
) -> bool:
    records, clock = system.records, system.clock[0]
    last_step = clock["steps"] + max_steps
    if max_steps == 0:
        update_speed_and_demand(system.closure, system.traffic)
    while True:
        if thread.is_leader():
            clock["changes"] = apply_changes(system.schedule, clock["changes"], clock["time"])
            longest = system.scheme.time_step(system)
            finished = clock["row"] == records.end.size
            if not longest >= shortest_step:
                clock["command"] = _FAIL
            elif finished or clock["time"] >= until or clock["steps"] == last_step:
                clock["command"] = _STOP
            else:
                clock["command"] = _STEP
                _choose_step(clock, records.end, system.schedule, longest)
                system.closure.prepare_step(clock["dt"])
        thread.barrier()
        if clock["command"] != _STEP or thread.abandoned():
            return bool(clock["command"] == _STOP)

        row, closes = clock["row"], clock["after"] == records.end[clock["row"]]
        system.scheme.step(system, clock["dt"], thread)
        thread.barrier()
        if thread.abandoned():
            return False
        if closes:
            close_interval(records, row, thread)
        if thread.is_leader():
            clock["steps"] += 1
            clock["time"], clock["row"] = clock["after"], row + closes


@kernel
def _choose_step(clock: np.void, ends: Floats, schedule: InputSchedule, longest: float) -> None:
    """Equal steps up to the next change of input or the end of the interval."""
    stop = min(ends[clock["row"]], schedule.time[clock["changes"]])
    left = stop - clock["time"]
    steps = np.ceil(left / longest * (1.0 - _ROUND_OFF))
    # Round-off alone must not change the step, for a closure may keep what depends on it.
    if abs(steps * clock["dt"] - left) > _ROUND_OFF * clock["dt"]:
        clock["dt"] = left / steps
    clock["after"] = stop - (steps - 1.0) * clock["dt"]
