"""The time loop."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver import godunov
from solver.agenda import Agenda, apply_changes
from solver.boundaries import Exits, Origins, count_boundaries, limit_exits, offer_at_origins
from solver.jit import entry_point, kernel
from solver.junctions import Junctions, solve_junctions
from solver.records import Records, record
from solver.traffic import Closure, Traffic, assess, relax

_CLOCK = np.dtype([("time", "f8"), ("dt", "f8"), ("steps", "i8"), ("row", "i8"), ("changes", "i8")])
_ROUND_OFF = 1e-9


class System(NamedTuple):
    """Everything that a run reads and writes."""

    closure: Closure
    traffic: Traffic
    junctions: Junctions
    origins: Origins
    exits: Exits
    agenda: Agenda
    records: Records
    clock: NDArray[np.void]


def start_clock() -> NDArray[np.void]:
    return np.zeros(1, dtype=_CLOCK)


@entry_point
def advance(system: System, until: float, max_steps: int) -> None:
    """Take whole steps until the clock reaches `until`, the run ends or `max_steps` are taken.

    Steps end exactly on every change of input and every output interval. They do not depend on
    the arguments, so a run in many calls gives the very same result as a run in one.
    """
    closure, traffic, records, clock = (
        system.closure,
        system.traffic,
        system.records,
        system.clock[0],
    )
    last_step = clock["steps"] + max_steps
    assess(closure, traffic)
    while True:
        clock["changes"] = apply_changes(system.agenda, clock["changes"], clock["time"])
        finished = clock["row"] == records.end.size
        if finished or clock["time"] >= until or clock["steps"] == last_step:
            return

        stop = min(records.end[clock["row"]], system.agenda.time[clock["changes"]])
        left = stop - clock["time"]
        steps = np.ceil(left / closure.longest_step(traffic) * (1.0 - _ROUND_OFF))
        # Round-off alone must not change the step, for a closure may keep what depends on it.
        if abs(steps * clock["dt"] - left) > _ROUND_OFF * clock["dt"]:
            clock["dt"] = left / steps
        _step(system, clock["row"], clock["dt"])

        clock["steps"] += 1
        clock["time"] = stop if steps == 1.0 else stop - (steps - 1.0) * clock["dt"]
        if clock["time"] == records.end[clock["row"]]:
            clock["row"] += 1


@kernel
def _step(system: System, row: int, dt: float) -> None:
    closure, traffic, origins, exits = system.closure, system.traffic, system.origins, system.exits
    godunov.solve_faces(closure, traffic)
    offer_at_origins(origins, traffic, dt)
    limit_exits(exits, closure, traffic)
    solve_junctions(system.junctions, closure, traffic)
    record(system.records, row, closure, traffic, origins, dt)
    count_boundaries(origins, exits, traffic, dt)
    godunov.transport(traffic, dt)
    relax(closure, traffic, dt)
