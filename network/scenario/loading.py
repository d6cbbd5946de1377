"""Gather a document from its source, its tables and its overrides."""

import os
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from roadwave.network.common.errors import Problem, ScenarioError
from roadwave.network.common.gc_pause import gc_paused
from roadwave.network.common.wording import quoted
from roadwave.network.scenario.checks import already_there, unused_default
from roadwave.network.scenario.document import (
    BASE,
    OVERRIDE_SOURCE,
    Findings,
    LocatedDict,
    VariantFindings,
    as_document,
    as_json_data,
    assign,
    blaming_option,
    option_changes,
    parse_path,
    value_at,
)
from roadwave.network.scenario.readers import (
    LISTS,
    Gatherer,
    Upload,
    drop_replaced_traffic,
    graph_document,
)
from roadwave.network.scenario.resolve import MAX_STEPS, build
from roadwave.network.scenario.scenario import Scenario

if TYPE_CHECKING:
    import networkx as nx

Source: TypeAlias = "str | os.PathLike[str] | Mapping[str, Any] | nx.Graph[Any] | Scenario"


def load(
    source: "Source | Upload", set: Mapping[str, Any] | None = None, *, option: str | None = None
) -> Scenario:
    """Read and check a scenario, without running it.

    Args:
        source: The path of a YAML or JSON file, a dictionary with the same keys, a directed
            networkx graph, or a `Scenario`. Only a file may name CSV or xlsx tables, or a
            file that it `extends`. They are looked for relative to its folder.
        set: Changes to make before checking, from dotted path to new value, such as
            `{"roads.narrow.lanes": 3}`. The source itself is left as it is.
        option: The name of one of the scenario's `options`, whose changes are made before those.

    Returns:
        The checked `Scenario`, which can be passed to `run`, `Simulation` or a `Client`.

    Raises:
        ScenarioError: A file cannot be read, or the scenario is not valid. Its `problems` list
            every fault that was found.

    Example:
        >>> scenario = roadwave.load({
        ...     "name": "one road",
        ...     "duration": "30 min",
        ...     "roads": [{"id": "main", "from": "A", "to": "B", "length": "2 km", "lanes": 2}],
        ...     "demand": [{"road": "main", "flow": "3000 veh/h"}],
        ... })
        >>> scenario.name, scenario.duration, scenario.warnings
        ('one road', 1800.0, [])
        >>> wider = roadwave.load(scenario, set={"roads.main.lanes": 3})
        >>> wider.document["roads"][0]["lanes"]
        3
    """
    if option is not None:
        changes = option_changes(load(source).document, option)
        with blaming_option(option) if changes and not set else nullcontext():
            return load(source, changes | dict(set or {}))
    if isinstance(source, Scenario) and not set:
        return source
    with gc_paused():
        return _checked(_gather(source, set or {}), source, set or {})


def _checked(findings: Findings, source: object, changes: Mapping[str, Any]) -> Scenario:
    scenario = build(findings)
    for path in changes:
        if cause := unused_default(findings, parse_path(path)):
            findings.idle_changes[path] = cause
    idle = {
        path: f"setting {path} changes nothing: {why}"
        for path, why in findings.idle_changes.items()
    }
    return _noting(scenario, _idle_changes(source, changes) | idle)


class VariantLoader:
    """Loads one variant after another, and checks only what each changes from the one before."""

    def __init__(self) -> None:
        self._findings = VariantFindings()

    def load(self, base: Scenario, changes: Mapping[str, Any]) -> Scenario:
        """What `load` gives, or raises. It shares parts with `base`, so change neither."""
        with suppress(ValueError):
            self._findings.start(_gather_over(base, changes))
            scenario = _checked(self._findings, base, changes)
            if self._findings.steps <= MAX_STEPS:
                return scenario
        self._findings = VariantFindings()
        return load(base, changes)  # which knows where each fault came from

    def adjusted(self, base: Scenario, changes: Mapping[str, Any]) -> Scenario:
        """What `adjusted` gives."""
        scenario = self.load(base, changes)
        own = [scenario.idle_changes.get(path) for path in changes]
        warnings = [warning for warning in scenario.warnings if warning not in own]
        idle = _idle_changes(base, changes)
        return scenario.model_copy(update={"idle_changes": idle, "warnings": warnings})


def _gather_over(base: Scenario, changes: Mapping[str, Any]) -> Findings:
    """As `_gather`, but only the keys that change are copied."""
    document, changed = LocatedDict(), {str(parse_path(path)[0]) for path in changes}
    document.update(base.document)
    document.update({key: as_document(document[key]) for key in changed if key in document})
    gatherer = Gatherer(document)
    gatherer.findings.input_files += base.input_files
    findings = _with_overrides(gatherer, changes)
    document.update({key: as_json_data(document[key]) for key in changed if key in document})
    return findings


def adjusted(source: Source, changes: Mapping[str, Any]) -> Scenario:
    """As `load`, for changes that roadwave makes itself. It does not warn of an idle one."""
    with gc_paused():
        return _noting(build(_gather(source, changes)), _idle_changes(source, changes))


def reading_warnings(scenario: Scenario) -> list[str]:
    """Those about its files, which no variant of it gives again."""
    again = adjusted(scenario, {}).warnings
    return [warning for warning in scenario.warnings if warning not in again]


def idle_values(scenario: Scenario) -> dict[str, Any]:
    """What to `set` on a scenario's document, to get its warnings of idle changes again."""
    values = {}
    for path in scenario.idle_changes:
        with suppress(ValueError):  # a later change may have removed the entry
            values[path] = value_at(scenario.document, parse_path(path))
    return {path: value for path, value in values.items() if value is not None}


def _idle_changes(source: object, changes: Mapping[str, Any]) -> dict[str, str]:
    """Those of an earlier load, which its document does not show."""
    earlier = source.idle_changes if isinstance(source, Scenario) else {}
    return {path: warning for path, warning in earlier.items() if path not in changes}


def _noting(scenario: Scenario, idle: dict[str, str]) -> Scenario:
    warnings = [*idle.values(), *scenario.warnings]
    return scenario.model_copy(update={"idle_changes": idle, "warnings": warnings})


def load_options(
    source: "Source | Upload", set: Mapping[str, Any] | None = None
) -> dict[str, Scenario]:
    """The scenario as `BASE`, and then each of its options by name, all of them after `set`.

    Raises ScenarioError with the faults of every option.
    """
    found, problems = {BASE: load(source, set)}, list[Problem]()
    for name in found[BASE].document.get("options") or ():
        try:
            with blaming_option(name):
                found[name] = load(
                    source, dict(set or {}) | option_changes(found[BASE].document, name)
                )
        except ScenarioError as error:
            problems += error.problems
    if problems:
        raise ScenarioError(problems)
    return found


def load_to_save(
    source: "Source | Upload", set: Mapping[str, Any] | None = None
) -> tuple[str, dict[str, Any]]:
    """Check a scenario for storing, and return its name and document.

    Unlike `load`, this allows `days` without a dated start, since a schedule supplies the date.
    """
    if isinstance(source, Scenario):
        source = load(source, set)
    else:
        with gc_paused():
            source = build(_gather(source, set or {}), dated_later=True)
    return source.name, source.document


def _gather(source: Any, overrides: Mapping[str, Any]) -> Findings:
    return _with_overrides(_gatherer(source), overrides)


def _with_overrides(gatherer: Gatherer, overrides: Mapping[str, Any]) -> Findings:
    findings = gatherer.findings
    changes = dict(overrides)
    if any(path.startswith("volumes.") for path in overrides):
        changes["volumes"] = True
    if gatherer.placeholder or changes.get("volumes") or findings.document.get("volumes"):
        drop_replaced_traffic(findings.document, changes)
    for path, value in sorted(overrides.items(), key=_closure_first):
        try:
            steps = parse_path(path)
            if len(steps) > 1 and steps[0] in LISTS:
                if "roads" not in overrides:
                    gatherer.inline("roads")  # the other tables refer to it
                gatherer.inline(str(steps[0]))
            is_table = path in LISTS and isinstance(value, str)
            if not is_table and (cause := already_there(findings, steps, value)):
                findings.idle_changes[path] = cause
            assign(findings.document, steps, value)
        except ValueError as error:
            field = path if path.isprintable() else quoted(path)
            findings.problems.append(Problem(field, str(error), OVERRIDE_SOURCE))
    return gatherer.finish()


def _gatherer(source: Any) -> Gatherer:
    if isinstance(source, str | os.PathLike | Upload):
        return Gatherer.from_file(source if isinstance(source, Upload) else Path(source))
    if isinstance(source, Scenario):
        gatherer = Gatherer(as_document(source.document))
        gatherer.findings.input_files += source.input_files
    elif isinstance(source, Mapping):
        gatherer = Gatherer(as_document(source))
    elif hasattr(source, "is_directed"):
        data, problems = graph_document(source)
        gatherer = Gatherer(as_document(data))
        gatherer.findings.problems += problems
    else:
        cause = f"expected a path, a mapping or a networkx graph, not {type(source).__name__}"
        raise ScenarioError([Problem("", cause)])
    return gatherer


def _closure_first(override: tuple[str, Any]) -> bool:
    """Sort key: overrides of `model` and `units` go first, as they decide how tables are read."""
    return not override[0].startswith(("model", "units"))
