"""Solve one variant after another, and work out only the figures that are read."""

from functools import cached_property
from typing import Any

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
    """Meshes anew only for a variant that changes the roads, the cells or where chains end."""

    def __init__(self) -> None:
        self._groundwork = Groundwork()

    def solve(self, scenario: Scenario, progress: Progress | None = None) -> Solved:
        """Raises SimulationError."""
        run = PreparedRun(scenario, progress=progress, groundwork=self._groundwork)
        run.finish()
        return Solved(run)
