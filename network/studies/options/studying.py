"""`roadwave.study`: run a scenario and each of its options."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from roadwave.network.common.errors import ScenarioError
from roadwave.network.scenario import (
    MAIN_LINE,
    Scenario,
    Source,
    find_main_line,
    load,
    load_options,
)
from roadwave.network.studies.options.result import Study
from roadwave.network.studies.options.windows import Limits, closures_to_chart, find_windows
from roadwave.network.views import RunView

Progress = Callable[[float], object]


class StudyPlan:
    """All that a study will run, checked. Raises ScenarioError."""

    def __init__(
        self,
        source: Source,
        changes: Mapping[str, Any] | None,
        max_delay: str | float | None,
        max_queue: str | None,
    ) -> None:
        options = load_options(source, changes)
        if any(each.model.closure != "road" for each in options.values()):
            raise ScenarioError.about(
                "model.closure", "a study needs the road closure; use a sweep"
            )
        if len({each.units for each in options.values()}) > 1:
            raise ScenarioError.about("options", "they must all show the same units")
        self.input_files = {file for each in options.values() for file in each.input_files}
        self.scenarios = {name: _with_a_route(each) for name, each in options.items()}
        self._limits = Limits.read(max_delay, max_queue)
        self._closures = closures_to_chart(options) if self._limits else []

    @property
    def share_of_runs(self) -> float:
        """Of the work. The rest is for the closures' charts, which take many short runs."""
        return len(self.scenarios) / (len(self.scenarios) + 20 * len(self._closures))

    def run(self, progress: Progress) -> Study:
        """In this process."""
        from roadwave.network.simulation import view_of
        from roadwave.network.studies.variants import run_in_full

        scenarios = list(self.scenarios.values())
        results = run_in_full(scenarios, lambda fraction: progress(self.share_of_runs * fraction))
        return self.finish(dict(zip(self.scenarios, map(view_of, results), strict=True)), progress)

    def finish(self, views: dict[str, RunView], progress: Progress) -> Study:
        """Chart the closures, in this process. `progress` goes on from `share_of_runs`."""
        first, windows = self.share_of_runs, []
        for done, closure in enumerate(self._closures):
            assert self._limits
            report = partial(_report, progress, first, done, len(self._closures))
            windows.append(find_windows(closure, self._limits, report))
        return Study(views, windows, self.input_files)


def study(
    source: Source,
    set: Mapping[str, Any] | None = None,
    *,
    max_delay: str | float | None = None,
    max_queue: str | None = None,
    progress: Progress | None = None,
) -> Study:
    """Run a scenario and each of its `options` in this process, and set them side by side.

    Every option is checked before any is run. They then run on all cores, one option on each.

    Args:
        source: A scenario, as `load` takes it.
        set: Values to change in the scenario and so in all options, by dotted path.
        max_delay: With this or `max_queue`, each closure of the options is tried from every hour
            of the week. It is the most delay that the closure may add, in vehicle-hours.
        max_queue: The most queue that it may add, such as `"1 km"`.
        progress: Called now and then with the fraction done. It may raise to stop.

    Returns:
        A Study: the figures in `summary`, and `save_report(file)`.

    Raises:
        ScenarioError: If the scenario, an option or a limit is at fault.

    Example:
        One lane of two carries 2,100 veh/h at most, so closing the other matters by day only.

        >>> works = {"kind": "closure", "road": "b", "lanes_closed": 1, "duration": "2 h"}
        >>> compared = roadwave.study({
        ...     "start": "00:00", "duration": "1 d",
        ...     "roads": [
        ...         {"id": "a", "from": "A", "to": "B", "length": "9 km", "lanes": 2},
        ...         {"id": "b", "from": "B", "to": "C", "length": "1 km", "lanes": 2},
        ...     ],
        ...     "demand": [{"road": "a", "flow": {"06:00": 2300, "20:00": 800}}],
        ...     "options": {
        ...         "by night": {"events.works": works | {"start": "01:00"}},
        ...         "by day": {"events.works": works | {"start": "10:00"}},
        ...     },
        ... })
        >>> [(one["name"], one["queue"]["longest_km"] > 0) for one in compared.summary["options"]]
        [('base', False), ('by night', False), ('by day', True)]
        >>> compared.save_report("study.html")
    """
    return StudyPlan(source, set, max_delay, max_queue).run(progress or (lambda fraction: None))


def _report(progress: Progress, first: float, done: int, parts: int, fraction: float) -> None:
    progress(first + (1.0 - first) * (done + fraction) / parts)


def _with_a_route(scenario: Scenario) -> Scenario:
    """Options are compared by their travel times, so one without routes gets its main line."""
    if scenario.routes:
        return scenario
    return load(scenario, {"routes": [{"id": MAIN_LINE, "roads": find_main_line(scenario)}]})
