"""Solve one variant after another, and work out only the figures that are read."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from roadwave.network.common.errors import ScenarioError, SimulationError
from roadwave.network.engine import (
    Groundwork,
    PreparedRun,
    Progress,
    RoadMeasures,
    find_bottlenecks,
    segment_measures,
    summarise,
    summarise_briefly,
    tables,
)
from roadwave.network.scenario import Scenario

Given = TypeVar("Given")
Made = TypeVar("Made")


class Failure(NamedTuple):
    cause: str


class Solved:
    """A variant that has run to its end."""

    def __init__(self, run: PreparedRun) -> None:
        self._run, self.engine = run, run.engine
        self.roads = RoadMeasures(run.engine)

    @cached_property
    def brief_summary(self) -> dict[str, Any]:
        """A run's summary without `queue` and `facilities`."""
        return summarise_briefly(self._run, self.roads, segment_measures(self.engine))

    @cached_property
    def summary(self) -> dict[str, Any]:
        segments, bottlenecks = segment_measures(self.engine), find_bottlenecks(self.engine)
        return summarise(self._run, self.roads, segments, bottlenecks)

    def travel_times(self) -> dict[str, list[float]]:
        """By route, of the departures after the warm-up that arrived."""
        scenario = self.engine.scenario
        if not scenario.routes:
            return {}
        table = tables.routes(self.engine)
        counted = table["depart_s"] >= scenario.counted_from
        return {
            route.id: table["travel_time_s"][counted & (table["route"] == route.id)].tolist()
            for route in scenario.routes
        }


class VariantSolver:
    """Meshes anew only for a variant that changes the roads, the cells or where chains end.

    With `brief`, a run does not record what only `Solved.summary` and the roads' inflows need.
    """

    def __init__(self, *, brief: bool) -> None:
        self._groundwork, self._brief = Groundwork(), brief

    def solve(self, scenario: Scenario, progress: Progress | None = None) -> Solved:
        """Raises SimulationError, or ScenarioError if its trips cannot be assigned."""
        return _finish(self._prepare(scenario, progress))

    def solve_all(self, scenarios: Iterable[Scenario]) -> list[Solved | Failure]:
        """Doing one stage for all, and then the next, keeps its code in the processor's caches.

        That saves a third of the time that small variants spend outside the time loop.
        """
        _keep_freed_memory()
        runs = [_or_failure(self._prepare, scenario) for scenario in scenarios]
        return [run if isinstance(run, Failure) else _or_failure(_finish, run) for run in runs]

    def _prepare(self, scenario: Scenario, progress: Progress | None = None) -> PreparedRun:
        run = PreparedRun(scenario, progress=progress, groundwork=self._groundwork)
        if self._brief:
            run.engine.skip_inflows()
        return run


def _keep_freed_memory() -> None:
    """glibc keeps up to twice the largest block that was ever freed: see mallopt(3).

    Otherwise it hands the records back after every few variants, and must fault them in again.
    """
    np.empty(16_000_000, dtype=np.uint8)


def _finish(run: PreparedRun) -> Solved:
    run.finish()
    return Solved(run)


def _or_failure(stage: Callable[[Given], Made], given: Given) -> Made | Failure:
    try:
        return stage(given)
    except (ScenarioError, SimulationError, MemoryError) as error:
        return Failure(str(error) or "there is not enough memory")
