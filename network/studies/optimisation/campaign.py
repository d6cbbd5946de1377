"""One search within its budget, and the test of its best point on unseen days."""

from collections.abc import Callable, Iterator, Sequence
from time import monotonic
from typing import Any

from threadpoolctl import threadpool_limits

from roadwave.network.common.errors import ScenarioError, SimulationError
from roadwave.network.scenario import Scenario, Workload, adjusted, reading_warnings
from roadwave.network.simulation import compile_solver
from roadwave.network.studies.optimisation.gains import gain_on, gain_warnings
from roadwave.network.studies.optimisation.metering import Meters
from roadwave.network.studies.optimisation.problem import Problem
from roadwave.network.studies.optimisation.ranges import Range, idle_range_warnings
from roadwave.network.studies.optimisation.result import Optimization
from roadwave.network.studies.optimisation.search import NO_RESULT, Search
from roadwave.network.studies.optimisation.trials import OWN_DAY, Fault, Task, Trial, Trials
from roadwave.network.studies.sweeps import RandomDays
from roadwave.network.studies.variants import Cores
from roadwave.solver.arrays import Floats

_UNSEEN_DAYS, _FEWEST_UNSEEN_DAYS, _UNSEEN_SHARE = 100, 5, 0.1
"""There are as many unseen days as fit into this share of the budget, within these limits."""


class _OutOfTimeError(Exception):
    pass


class Campaign:
    """Without a number of `searched_days`, the search is on the scenario's own day."""

    def __init__(
        self,
        base: Scenario,
        measure: str,
        days: RandomDays,
        searched_days: int | None,
        budget: float,
        progress: Callable[[float], object] | None,
    ) -> None:
        self._base, self._measure, self._random_days = base, measure, days
        self._trials = Trials(base, days, measure)
        compile_solver(base)
        self._budget, self._progress, self._began = budget, progress, monotonic()
        self._runs = 0
        self._may_stop: Callable[[], bool] = lambda: False

        fitting = int(_UNSEEN_SHARE * budget / (2 * Workload.of(base).seconds))
        unseen = min(max(fitting, _FEWEST_UNSEEN_DAYS), _UNSEEN_DAYS)
        first = (searched_days or 0) + 1
        self._days = range(1, first) if searched_days else range(OWN_DAY, OWN_DAY + 1)
        self._unseen = range(first, first + unseen * (base.model.closure == "road"))

    def run(
        self, ranges: Sequence[Range], meters: Meters, period: float | None, cores: int
    ) -> Optimization:
        # The cores are all busy with runs, so threads of BLAS would wait for each other.
        with Cores(self._trials, self._budget, cores) as self._cores, threadpool_limits(1):
            problem = Problem(self._trials, ranges, meters, self._days, period, self._run)
            search = Search(problem.space, problem.scores, self._random_days.seed)
            ended, searched, unseen = self._search(search, problem), None, None
            best = search.best
            try:
                best = self._simplified(search, problem)
                changes = problem.changes(best, with_idle=True)
                searched = gain_on(self._days, changes, meters, self._run)
                if ended != "interrupted":
                    unseen = gain_on(self._unseen, changes, meters, self._run)
            except KeyboardInterrupt:
                ended = "interrupted"

        changes = problem.changes(best, with_idle=True)
        scenario = adjusted(self._base, changes)
        plans = {each.get("ramp"): each.get("rate") for each in changes.get("controls", ())}
        summary: dict[str, Any] = {
            "scenario": scenario.name,
            "units": scenario.units,
            "measure": self._measure,
            "values": {each.path: changes[each.path] for each in ranges},
            "rates": {ramp: plans[ramp] for ramp in meters.ramps},
            "max_queue_veh": meters.max_queue,
            "on_random_days": OWN_DAY not in self._days,
            "searched": searched,
            "unseen": unseen,
            "runs": self._runs,
            "invalid": problem.faults[True],
            "failed": problem.faults[False],
            "seconds": monotonic() - self._began,
            "ended": ended,
        }
        summary["warnings"] = [
            *problem.warnings(),
            *idle_range_warnings(self._base, ranges),
            *gain_warnings(summary, len(self._unseen)),
            *reading_warnings(self._base),
            *self._of_a_run(changes),
        ]
        return Optimization(scenario, summary)

    def _search(self, search: Search, problem: Problem) -> str:
        """Returns why it ended. Raises ScenarioError if no point has a result."""
        closing_runs = 4 * len(self._days) + 2 * len(self._unseen)
        began, runs = monotonic(), self._runs

        def is_time_up() -> bool:
            now = monotonic()
            closing = closing_runs * (now - began) / (self._runs - runs)
            left = self._budget - (now - self._began)
            return search.best_score != NO_RESULT and left < min(closing, self._budget / 3)

        self._may_stop, ended = is_time_up, "converged"
        try:
            search.run(problem.guesses())
        except _OutOfTimeError:
            ended = "budget"
        except KeyboardInterrupt:
            if search.best_score == NO_RESULT:
                raise
            ended = "interrupted"
        self._may_stop = lambda: False
        if search.best_score == NO_RESULT:
            raise ScenarioError.about("", f"no variant has a result: {next(problem.warnings())}")
        return ended

    def _simplified(self, search: Search, problem: Problem) -> Floats:
        best, score = search.best, search.best_score
        simpler = problem.simplified(best)
        return best if score.beats(*problem.scores([simpler])) else simpler

    def _run(self, tasks: Sequence[Task]) -> Iterator[Trial | Fault]:
        for trial in self._cores.map(tasks):
            self._runs += 1
            if self._progress:
                self._progress(min((monotonic() - self._began) / self._budget, 1.0))
            if self._may_stop():
                raise _OutOfTimeError
            yield trial

    def _of_a_run(self, changes: dict[str, Any]) -> list[str]:
        """Such as traffic that never got in, which may be what made a measure small."""
        try:
            warnings: list[str] = self._trials.solve(Task(changes, OWN_DAY)).brief_summary[
                "warnings"
            ]
        except SimulationError as error:
            return [f"on its own day, {error}"]
        return warnings
