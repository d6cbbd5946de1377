"""Everything that a run reads and writes, and the parts of a step that all schemes share."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from solver.agenda import Agenda
from solver.boundaries import Exits, Origins, count_boundaries, limit_exits, offer_at_origins
from solver.controls import Controls
from solver.jit import inlined
from solver.junctions import Junctions, solve_junctions
from solver.probes import Probes
from solver.records import Records, record
from solver.traffic import Closure, Traffic

_CLOCK = np.dtype([("time", "f8"), ("dt", "f8"), ("steps", "i8"), ("row", "i8"), ("changes", "i8")])


class Scheme(Protocol):
    """A way to move the traffic through one time step."""

    def time_step(self, system: "System") -> float:
        """The longest step that is stable now. NaN if the state is no longer finite."""

    def step(self, system: "System", dt: float) -> None:
        """Find the flows, `tally` them, and leave the traffic moved, relaxed and assessed."""


class System(NamedTuple):
    scheme: Scheme
    closure: Closure
    traffic: Traffic
    junctions: Junctions
    origins: Origins
    exits: Exits
    agenda: Agenda
    records: Records
    clock: NDArray[np.void]
    controls: Controls | None = None
    """Under the road closure only, as are `probes`."""
    probes: Probes | None = None


def start_clock() -> NDArray[np.void]:
    return np.zeros(1, dtype=_CLOCK)


@inlined
def couple(system: System, dt: float) -> None:
    """Find the flows through both ends of every road."""
    offer_at_origins(system.origins, system.traffic, dt)
    limit_exits(system.exits, system.closure, system.traffic)
    solve_junctions(system.junctions, system.closure, system.traffic)


@inlined
def tally(system: System, dt: float) -> None:
    """Add a step's flows to the records and to the count of vehicles."""
    row = system.clock[0]["row"]
    record(system.records, row, system.closure, system.traffic, system.origins, dt)
    count_boundaries(system.origins, system.exits, system.traffic, dt)
