"""The time loop."""

import numpy as np

from solver.agenda import apply_changes
from solver.jit import entry_point
from solver.system import System
from solver.traffic import assess

_ROUND_OFF = 1e-9


@entry_point
def advance(system: System, until: float, max_steps: int, shortest_step: float) -> bool:
    """Take whole steps until the clock reaches `until`, the run ends or `max_steps` are taken.

    Steps end exactly on every change of input and every output interval. They do not depend on
    the arguments, so a run in many calls gives the very same result as a run in one. Returns False
    if the state is not finite, or would need a step under `shortest_step`.
    """
    records, clock = system.records, system.clock[0]
    last_step = clock["steps"] + max_steps
    assess(system.closure, system.traffic)
    while True:
        clock["changes"] = apply_changes(system.agenda, clock["changes"], clock["time"])
        longest = system.scheme.time_step(system)
        if not longest >= shortest_step:
            return False
        finished = clock["row"] == records.end.size
        if finished or clock["time"] >= until or clock["steps"] == last_step:
            return True

        stop = min(records.end[clock["row"]], system.agenda.time[clock["changes"]])
        left = stop - clock["time"]
        steps = np.ceil(left / longest * (1.0 - _ROUND_OFF))
        # Round-off alone must not change the step, for a closure may keep what depends on it.
        if abs(steps * clock["dt"] - left) > _ROUND_OFF * clock["dt"]:
            clock["dt"] = left / steps
        system.scheme.step(system, clock["dt"])

        clock["steps"] += 1
        clock["time"] = stop - (steps - 1.0) * clock["dt"]
        if clock["time"] == records.end[clock["row"]]:
            clock["row"] += 1
