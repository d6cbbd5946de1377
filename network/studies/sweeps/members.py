"""The members of a sweep: each option on each day, as a checked scenario."""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from roadwave.network.common.errors import Problem, ScenarioError
from roadwave.network.scenario import Scenario, VariantLoader, Workload
from roadwave.network.studies.sweeps.days import RandomDays
from roadwave.network.studies.sweeps.grid import one_of_each, option_values
from roadwave.network.studies.sweeps.tables import Member, as_text

MAX_RUNS = 2000
MAX_BYTES = 50_000_000
"""Limits where each member is stored as a run: on their number, and their scenarios as JSON."""
MAX_MEMBERS = 100_000


class Members:
    """Makes any member from its index, so that none has to be kept. Raises ScenarioError."""

    def __init__(
        self, base: Scenario, grid: Mapping[str, Sequence[Any]], days: RandomDays | None = None
    ) -> None:
        if not grid and not days:
            raise ScenarioError.about("", "a sweep needs paths to vary, or random days, or both")
        if empty := [path for path, values in grid.items() if not values]:
            raise ScenarioError(Problem(path, "has no values to try") for path in empty)
        self.base, self.grid, self.days = base, grid, days
        self.per_option = days.count if days else 1
        self.count = math.prod(map(len, grid.values())) * self.per_option
        if self.count > MAX_MEMBERS:
            cause = f"the sweep has more than {MAX_MEMBERS:,} members; give fewer values or days"
            raise ScenarioError.about("", cause)
        self._loader = VariantLoader()
        self._option: tuple[int, Scenario] | None = None

    def __reduce__(self) -> tuple[object, ...]:
        return Members, (self.base, self.grid, self.days)

    def describe(self, index: int) -> Member:
        """Without its number of incidents, which only loading it tells."""
        option, day = divmod(index, self.per_option)
        member = Member(index + 1, option + 1, option_values(self.grid, option))
        if not self.days:
            return member
        factor = self.days.day(self.base, day + 1).demand_factor
        return member._replace(day=day + 1, demand_factor=factor)

    def load(self, index: int) -> tuple[Member, Scenario]:
        member = self.describe(index)
        if not (self._option and self._option[0] == member.option):
            self._option = (
                member.option,
                _naming(member._replace(day=None), self._loader.load, self.base, member.values),
            )
        option = self._option[1]
        if not (self.days and member.day):
            return member, option
        day = self.days.day(self.base, member.day)
        scenario = _naming(member, self._loader.adjusted, option, day.changes(option))
        return member._replace(incidents=len(day.closures(option))), scenario

    def check(self, indices: Iterable[int]) -> Iterator[tuple[Member, Workload]]:
        for member, scenario in map(self.load, indices):
            yield member, Workload.of(scenario)

    def sample(self) -> list[int]:
        """The indices of few members, which between them have every value of every path."""
        return [option * self.per_option for option in one_of_each(self.grid)]


def plan(members: Members) -> list[tuple[Member, Workload]]:
    """A run for each. Raises ScenarioError if they are too many, or at the first invalid one."""
    hint = "or keep their totals only"
    if members.count > MAX_RUNS:
        cause = f"the sweep has more than {MAX_RUNS:,} members; give fewer values or days, {hint}"
        raise ScenarioError.about("", cause)
    planned, size = list[tuple[Member, Workload]](), 0
    for member, workload in members.check(range(members.count)):
        planned.append((member, workload))
        size += len(json.dumps(workload.document))
        if size > MAX_BYTES:
            cause = f"the scenarios pass {MAX_BYTES // 10**6} MB at member {member.number:,}"
            raise ScenarioError.about("", f"{cause}; split the sweep, {hint}")
    idle = idle_in_all(workload.warnings for _, workload in planned)
    return [(member, workload._replace(warnings=idle)) for member, workload in planned]


def idle_in_all(warnings: Iterable[Sequence[str]]) -> tuple[str, ...]:
    """A value that equals the scenario's own is the baseline. A change is idle if it is in all."""
    first, *others = warnings
    return tuple(warning for warning in first if all(warning in each for each in others))


def _naming(
    member: Member,
    change: Callable[[Scenario, Mapping[str, Any]], Scenario],
    scenario: Scenario,
    changes: Mapping[str, Any],
) -> Scenario:
    try:
        return change(scenario, changes)
    except ScenarioError as error:
        names = [f"{path}={as_text(value)[:60]}" for path, value in member.values.items()]
        names += [f"day {member.day}"] if member.day else []
        place = f"(in the member with {', '.join(names)})"
        problems = (Problem(fault.field, f"{fault.cause} {place}") for fault in error.problems)
        raise ScenarioError(problems) from None
