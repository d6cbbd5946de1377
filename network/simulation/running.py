"""Run a scenario, at once or step by step."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from roadwave.network.common.gc_pause import gc_paused
from roadwave.network.engine import OnRound, PreparedRun, Progress, corridor_router, steering
from roadwave.network.scenario import Scenario, Source, load
from roadwave.network.simulation.collecting import collect_result
from roadwave.network.simulation.result import Result
from roadwave.network.simulation.road_solver import SolvedNetwork

if TYPE_CHECKING:
    from roadwave.network.scenario import RoadGraph

_SMALLEST = {
    "duration": "1 s",
    "roads": [{"id": "road", "from": "A", "to": "B", "length": "100 m", "lanes": 1}],
}


class Simulation:
    """A run that you step yourself, to watch it or to control it on the way.

    Args:
        source, set, threads: As for `run`.
        progress, on_round: As for `run`. An equilibrium is sought here, and stepping replays it.

    Attributes:
        scenario: The checked `Scenario`.

    Raises:
        ScenarioError: The scenario is not valid.
        ValueError: `threads` is not a whole number from 1.

    Example:
        >>> road = {"id": "main", "from": "A", "to": "B", "length": "2 km", "lanes": 2}
        >>> demand = {"road": "main", "flow": 1000}
        >>> simulation = roadwave.Simulation(
        ...     {"duration": "1 h", "roads": [road], "demand": [demand]}
        ... )
        >>> simulation.set_limit("main", "60 km/h")
        >>> simulation.advance("10 min")
        >>> round(float(simulation.graph.edges["A", "B", "main"]["solver"].speed.max()))
        60
        >>> round(simulation.finish().summary["vehicles"]["demanded"])
        1000
    """

    def __init__(
        self,
        source: Source,
        set: Mapping[str, Any] | None = None,
        *,
        progress: Progress | None = None,
        threads: int = 1,
        on_round: OnRound | None = None,
    ) -> None:
        if not (isinstance(threads, int) and threads >= 1):
            raise ValueError(f"threads must be a whole number from 1, not {threads!r}")
        self.scenario = load(source, set)
        self._run = PreparedRun(self.scenario, threads, progress, on_round)
        self._engine = self._run.engine
        self._network = SolvedNetwork(self._engine)

    @property
    def graph(self) -> "RoadGraph":
        """The network as a networkx MultiDiGraph.

        An edge's key is its road's id. Its `solver` has the road's `x` (km), `density` (veh/km per
        lane) and `speed` (km/h) by cell, and can `advance` the road alone.
        """
        return self._network.graph

    @property
    def time(self) -> float:
        """Seconds from the start."""
        return self._engine.time

    @property
    def finished(self) -> bool:
        """Whether `time` has reached the scenario's duration."""
        return self._engine.finished

    def advance(self, duration: str | float) -> None:
        """Move the run on, to the end of a time step or of the scenario.

        Steps are never cut short for this, so stepping does not change the result.

        Args:
            duration: Text with a unit, such as `"30 s"`, or a number of seconds.

        Raises:
            ValueError: The duration is negative or unreadable, or the run has already ended.
            SimulationError: The solution broke down.
        """
        self._engine.advance_by(duration)

    def set_rate(self, meter: str, rate: str | float | None) -> None:
        """Override the rate of one of the scenario's ramp meters, fixed or ALINEA.

        Args:
            meter: Its `id`, or else that of its ramp.
            rate: In veh/h, or `"off"`. None hands the meter back to the scenario.

        Raises:
            ValueError: There is no such meter, or the rate is negative or unreadable.
        """
        steering.set_rate(self._engine, meter, rate)

    def set_limit(self, road: str, limit: str | None) -> None:
        """Put a speed limit on a whole road, with full compliance.

        Args:
            road: The road's id.
            limit: A speed with its unit, such as `"80 km/h"`. None lifts the limit.

        Raises:
            ValueError: There is no such road, the limit is not a speed above 0, or the scenario
                uses the kinetic closure.
        """
        steering.set_limit(self._engine, road, limit)

    def finish(self) -> Result:
        """Run whatever is left of the scenario.

        Returns:
            The `Result` of the whole run.

        Raises:
            SimulationError: The solution broke down.
        """
        self._run.finish()
        with gc_paused():
            return collect_result(self._run, self._network)


def run(
    source: Source,
    set: Mapping[str, Any] | None = None,
    *,
    progress: Progress | None = None,
    threads: int = 1,
    on_round: OnRound | None = None,
    option: str | None = None,
) -> Result:
    """Simulate a scenario in this process. The first run ever compiles the solver, for some 20 s.

    Args:
        source: A `Scenario`, the path of a YAML or JSON file, a dictionary or a networkx graph.
        set: Values to change first, by dotted path: `{"roads.narrow.lanes": 3}`.
        progress: Called now and then with the fraction done. It may raise to stop the run.
        threads: How many cores may share a large network. It does not change the result.
        on_round: Called with the number and the gap of each round of an equilibrium.
        option: The name of one of the scenario's `options`, whose changes come before `set`.

    Returns:
        The `Result`: a summary, tables and plots.

    Raises:
        ScenarioError: The scenario is not valid.
        SimulationError: The solution broke down.
        ValueError: `threads` is not a whole number from 1.

    Example:
        Three lanes narrow to two, which carry 4,200 veh/h at most.

        >>> lane_drop = {
        ...     "duration": "1 h",
        ...     "roads": [
        ...         {"id": "approach", "from": "A", "to": "B", "length": "10 km", "lanes": 3},
        ...         {"id": "narrow", "from": "B", "to": "C", "length": "2 km", "lanes": 2},
        ...     ],
        ...     "demand": [{"road": "approach", "flow": 4600}],
        ... }
        >>> roadwave.run(lane_drop).bottlenecks["node"].tolist()
        ['B']
        >>> len(roadwave.run(lane_drop, {"roads.narrow.lanes": 3}).bottlenecks)
        0
    """
    scenario = load(source, set, option=option)
    return Simulation(scenario, progress=progress, threads=threads, on_round=on_round).finish()


def compile_solver(scenario: Scenario | None = None) -> None:
    """Load the kernels that a scenario needs, by default those of the road closure."""
    with gc_paused():
        Simulation(_SMALLEST if scenario is None else _smallest_like(scenario))


def _smallest_like(scenario: Scenario) -> Source:
    """One cell of road that compiles to the same kernels."""
    if scenario.carries_destinations:
        trip = {"from": "A", "to": "B", "flow": 1}
        return {**_SMALLEST, "trips": [trip], "assignment": {"method": "equilibrium"}}
    if corridor_router(scenario):
        detour = {"id": "detour", "from": "A", "to": "B", "time": "1 min", "capacity": 1000}
        return {**_SMALLEST, "detours": [detour]}
    if scenario.model.closure == "road":
        return _SMALLEST
    initial = [{"between": [0, 1], "density": 0.1}]
    return {
        "duration": 1,
        "model": {"closure": "kinetic", "first_order": scenario.model.first_order},
        "numerics": {"scheme": scenario.numerics.scheme, "cell_length": 1},
        "roads": [{"id": "road", "from": "A", "to": "B", "length": 1, "initial": initial}],
    }
