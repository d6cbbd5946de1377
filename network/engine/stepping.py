"""A scenario in motion: its mesh, the solver's arrays, and the calls that move them on."""

import math
from collections import deque
from collections.abc import Callable
from time import perf_counter

from roadwave.network.common.errors import SimulationError
from roadwave.network.engine.assembly import (
    DiagramPlan,
    Groundwork,
    assemble,
    cell_diagram,
    needs_plan,
    wire,
)
from roadwave.network.engine.chunks import ChunkSizer
from roadwave.network.engine.diagnosis import describe_blow_up
from roadwave.network.engine.mesh import Mesh
from roadwave.network.engine.routing import Router, corridor_router
from roadwave.network.files.quantities import parse_duration
from roadwave.network.scenario import Scenario
from roadwave.solver import loop
from roadwave.solver.schemes import Godunov

Progress = Callable[[float], object]

_SHORTEST_STEP = 1e-4
"""As a share of the mesh's own step. Waves that fast mean that the solution has blown up."""


class Engine:
    """Owns the solver's `system` for one run, and advances it."""

    def __init__(
        self,
        scenario: Scenario,
        mesh: Mesh,
        threads: int = 1,
        router: Router | None = None,
        groundwork: Groundwork | None = None,
    ) -> None:
        """Trips need a `router`, unless they have been assigned. A corridor makes its own."""
        self.scenario = scenario
        self.mesh = mesh
        self.router = router = router or corridor_router(scenario)
        wired, stops = (router.scenario, router.stops.tolist()) if router else (scenario, [])
        groundwork = groundwork or Groundwork()
        self.diagram = groundwork.part("diagram", mesh, lambda: cell_diagram(mesh))
        self.wiring = wire(mesh, wired, groundwork)
        self.plan = None
        if needs_plan(scenario):
            traffic = router.usual_traffic() if router else scenario
            self.plan = DiagramPlan(wired, traffic, mesh, self.diagram)
        all_stops = sorted({*stops, *self.plan.starts}) if self.plan else stops
        self.system = assemble(wired, mesh, self.diagram, self.wiring, all_stops, groundwork)
        if self.plan:
            self.system = self.plan.connect(self.system)
        if router:
            self.system = self.system._replace(destinations=router.connect(mesh, self.wiring))
        self._stops = deque([*stops, math.inf])
        self.initial_vehicles = self.vehicles_on_roads
        self.solve_seconds = 0.0
        self._goal = 0.0
        shared = isinstance(self.system.scheme, Godunov)
        self._chunks = (
            ChunkSizer.over_cells(mesh.cell_length.size, threads) if shared else ChunkSizer()
        )
        # Compiles or loads the kernels, outside the timing, and fills in the speeds.
        self._take_steps(0.0, 0)

    @property
    def time(self) -> float:
        return float(self.system.clock["time"][0])

    @property
    def steps(self) -> int:
        return int(self.system.clock["steps"][0])

    @property
    def finished(self) -> bool:
        return self.time >= self.scenario.duration

    @property
    def warm_up_intervals(self) -> int:
        return round(self.scenario.warm_up / self.scenario.output.interval)

    @property
    def vehicles_on_roads(self) -> float:
        return float((self.system.traffic.density * self.mesh.cell_length).sum())

    def skip_inflows(self) -> None:
        """Do not record what enters each road. Totals do without it, but bottlenecks do not."""
        records = self.system.records
        self.system = self.system._replace(
            records=records._replace(entrances=records.entrances[:0])
        )

    def resume_at(self, time: float) -> None:
        """Set the clock of a new engine whose state was copied from a run under way."""
        clock = self.system.clock
        clock["time"] = self._goal = time
        clock["row"] = self.system.records.end.searchsorted(time, side="right")
        self._take_steps(time, 0)

    def advance_by(self, duration: str | float) -> None:
        """Count from the last goal, not from the clock, so that overshoots do not add up."""
        seconds = parse_duration(duration) if isinstance(duration, str) else float(duration)
        if not seconds >= 0:
            raise ValueError(f"cannot advance by {duration!r}: time runs forward")
        if self._goal >= self.scenario.duration:
            raise ValueError(f"the scenario ended at time {self.time:g}; give it a longer duration")
        self.advance_to(self._goal + seconds)

    def _take_steps(self, until: float, most: int, threads: int = 1) -> None:
        if not loop.advance(self.system, until, most, _SHORTEST_STEP * self.mesh.step, threads):
            raise SimulationError(describe_blow_up(self.system, self.mesh))
        if self.plan:
            self.plan.update(self.system, self.time)
        while self.router and self.time >= self._stops[0]:
            self.router.update(self.system, self._stops.popleft())

    def advance_to(self, goal: float = math.inf, progress: Progress | None = None) -> None:
        """Run in chunks, between which Python can report progress and be interrupted."""
        self._goal = goal = min(goal, self.scenario.duration)
        while self.time < goal:
            began, steps = perf_counter(), self.steps
            while self.time < goal and (left := steps + self._chunks.steps - self.steps):
                change = self.plan.next_change(self.time) if self.plan else goal
                self._take_steps(min(goal, change, self._stops[0]), left, self._chunks.threads)
            spent = perf_counter() - began
            self.solve_seconds += spent
            self._chunks.note(self.steps - steps, spent)
            if progress:
                progress(self.time / self.scenario.duration)
