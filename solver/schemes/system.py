"""Everything that a run reads and writes, and the parts of a step that all schemes share."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from roadwave.solver.controls import Controls
from roadwave.solver.inputs import InputSchedule
from roadwave.solver.jit import inlined
from roadwave.solver.junctions import (
    Exits,
    Junctions,
    Origins,
    count_arrivals,
    count_departures,
    limit_exits,
    set_origin_demand,
)
from roadwave.solver.recording import Probes, Records, record_all, record_entrances
from roadwave.solver.routing import Destinations
from roadwave.solver.state import Closure, Traffic
from roadwave.solver.threads import ThreadSlot

_CLOCK = np.dtype(
    [(name, float) for name in ("time", "dt", "after")]
    + [(name, np.int64) for name in ("steps", "row", "changes", "command")]
)
"""`after` is the time at the end of the step under way, `row` the output interval, `changes` how
many of the schedule's changes are made, and `command` tells the threads to step or to stop."""


class Scheme(Protocol):
    """A way to move the traffic through one time step."""

    def time_step(self, system: "System") -> float:
        """The CFL limit: the longest stable step. NaN if the state is no longer finite."""

    def step(self, system: "System", dt: float, thread: ThreadSlot) -> None:
        """Find and record the flows, move and relax the traffic, and update speed and demand.

        Only Godunov's scheme can share this among several threads.
        """


class System(NamedTuple):
    scheme: Scheme
    closure: Closure
    traffic: Traffic
    junctions: Junctions
    origins: Origins
    exits: Exits
    schedule: InputSchedule
    records: Records
    clock: NDArray[np.void]
    controls: Controls | None = None
    """Under the road closure only, as are `probes`."""
    probes: Probes | None = None
    destinations: Destinations | None = None
    """With these the loop is compiled a second time, so a run without them pays nothing."""


def start_clock() -> NDArray[np.void]:
    return np.zeros(1, dtype=_CLOCK)


@inlined
def set_boundary_demand(system: System, dt: float, thread: ThreadSlot) -> None:
    """Set the demand of the origins, and limit that of the cells before exits."""
    origins, exits = system.origins, system.exits
    set_origin_demand(origins, system.traffic, dt, thread.share(origins.cell.size))
    limit_exits(exits, system.closure, system.traffic, thread.share(exits.cell.size))


@inlined
def count_boundaries(system: System, dt: float, thread: ThreadSlot) -> None:
    """Add a step's flows to the count of vehicles."""
    origins, exits, records = system.origins, system.exits, system.records
    waited = records.waiting[system.clock[0]["row"]]
    record_entrances(records, system.traffic, dt, thread.share(records.entrances.size))
    count_arrivals(origins, system.traffic, waited, dt, thread.share(origins.cell.size))
    count_departures(exits, system.traffic, dt, thread.share(exits.cell.size))


@inlined
def record_step(system: System, dt: float, thread: ThreadSlot) -> None:
    """Add a step's flows to the records of all cells, and to the count of vehicles."""
    record_all(system.records.sums, system.closure, system.traffic, dt)
    count_boundaries(system, dt, thread)
