"""Run one set of changes on one day, and take the measure that the search is to lower."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from roadwave.network.common.errors import ScenarioError
from roadwave.network.common.wording import quoted, suggestion
from roadwave.network.engine import tables
from roadwave.network.scenario import Scenario, VariantLoader, path_step
from roadwave.network.studies.sweeps import RandomDays
from roadwave.network.studies.variants import Failure, Solved, VariantSolver
from roadwave.solver.arrays import Floats

OWN_DAY = 0
"""The scenario as it is written. Random days count from 1."""
_FINAL_PEAK = "final_peak_density"
_BY_ROUTE = ("mean_s", "p95_s", "worst_s")
_OF_THE_QUEUE = ("longest_km", "estimated_km", "duration_s")


class Task(NamedTuple):
    changes: Mapping[str, Any]
    day: int


class Trial(NamedTuple):
    value: float
    totals: dict[str, float]
    queues: dict[str, float]
    """By metered ramp, the most vehicles that queued, as a mean over an output interval."""


class Fault(NamedTuple):
    """Why there is no trial."""

    invalid: bool
    """Whether the changes were refused. If not, the run failed."""
    cause: str


class Trials:
    """Raises ScenarioError if the scenario has no such measure."""

    def __init__(self, base: Scenario, days: RandomDays, measure: str) -> None:
        known = _measures(base)
        if measure not in known:
            cause = f"this scenario has no measure {quoted(measure)}; {suggestion(measure, known)}"
            raise ScenarioError.about("minimize", cause)
        self.base, self._days, self._place = base, days, known[measure]
        self._loader, self._solver = (
            VariantLoader(),
            VariantSolver(brief="queue" not in self._place[:1]),
        )
        self._last: tuple[Mapping[str, Any], Scenario] | None = None

    def __call__(self, tasks: Sequence[Task]) -> list[Trial | Fault]:
        loaded = list(map(self._load, tasks))
        solved = iter(self._solver.solve_all(each for each in loaded if isinstance(each, Scenario)))
        return [each if isinstance(each, Fault) else self._trial(next(solved)) for each in loaded]

    def solve(self, task: Task) -> Solved:
        """Raises ScenarioError or SimulationError."""
        return self._solver.solve(self._scenario(task))

    def _load(self, task: Task) -> Scenario | Fault:
        try:
            return self._scenario(task)
        except ScenarioError as error:
            return Fault(True, str(error.problems[0]))

    def _scenario(self, task: Task) -> Scenario:
        if not (self._last and self._last[0] is task.changes):
            self._last = task.changes, self._loader.adjusted(self.base, task.changes)
        scenario = self._last[1]
        if task.day == OWN_DAY:
            return scenario
        return self._loader.adjusted(
            scenario, self._days.day(self.base, task.day).changes(scenario)
        )

    def _trial(self, solved: Solved | Failure) -> Trial | Fault:
        if isinstance(solved, Failure):
            return Fault(False, solved.cause)
        if (value := self._measure(solved)) is None:
            return Fault(False, "no departure on the route arrived before the end")
        longest = {ramp: float(queue.max()) for ramp, queue in by_ramp(solved, "queue_veh").items()}
        return Trial(value, solved.brief_summary["totals"], longest)

    def _measure(self, solved: Solved) -> float | None:
        if not self._place:
            return float(tables.final(solved.engine)["density_veh_km_lane"].max())
        figure: Any = solved.summary if self._place[0] == "queue" else solved.brief_summary
        for key in self._place:
            figure = figure[key]
        return None if figure is None else float(figure)


def by_ramp(solved: Solved, column: str) -> dict[str, Floats]:
    """A column of the meters' table, by the ramp of each meter and by output interval."""
    scenario = solved.engine.scenario
    ramps = [each.ramp for each in scenario.meters] + [each.ramp for each in scenario.alineas]
    if not ramps:
        return {}
    return dict(
        zip(ramps, tables.meters(solved.engine)[column].reshape(len(ramps), -1), strict=True)
    )


def _measures(scenario: Scenario) -> dict[str, Sequence[str]]:
    """By name, its place in a run's summary."""
    totals = ["delay_hours", "vehicle_hours", "waiting_hours"]
    totals += ["delay_cost"] if scenario.value_of_time else []
    places = [("routes", route.id, name) for route in scenario.routes for name in _BY_ROUTE]
    found: dict[str, Sequence[str]] = {name: ("totals", name) for name in totals}
    found |= {"".join(map(path_step, place))[1:]: place for place in places}
    if scenario.model.closure == "road":
        found |= {f"queue.{name}": ("queue", name) for name in _OF_THE_QUEUE}
    return found | {_FINAL_PEAK: ()}
