"""`roadwave.sweep`: a sweep on this machine's cores, with no service."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from itertools import groupby
from statistics import fmean
from typing import Any

from roadwave.network.common.errors import ScenarioError
from roadwave.network.common.table import Table, table_of
from roadwave.network.scenario import (
    Source,
    as_document,
    as_json_data,
    load,
    reading_warnings,
)
from roadwave.network.simulation import compile_solver
from roadwave.network.studies.sweeps import tables
from roadwave.network.studies.sweeps.days import RandomDays
from roadwave.network.studies.sweeps.members import Members, idle_in_all
from roadwave.network.studies.sweeps.solving import MemberSolver, SolvedMember
from roadwave.network.studies.sweeps.tables import Member, Outcome
from roadwave.network.studies.variants import Cores, read_cores

_STATES = ("queued", "running", "succeeded", "failed", "cancelled", "deleted")


@dataclass(frozen=True, eq=False)
class Sweep:
    """The results of `sweep`.

    Attributes:
        summary: What `roadwave sweep --local --json` prints: `status`, `counts`, `vary`, `days`,
            the rows of `members` with their warnings, and with random days those of `reliability`.
    """

    summary: dict[str, Any] = field(repr=False)

    @cached_property
    def members(self) -> Table:
        """A row for each member: its values, day, status, totals and travel times, as in CSV."""
        return table_of(tables.flat_members(self.summary["members"]))

    @cached_property
    def reliability(self) -> Table:
        """Travel times by option and route, over all random days. Empty without days or routes."""
        return table_of(tables.flat_reliability(self.summary.get("reliability", ())))


def sweep(
    source: Source,
    vary: Mapping[str, Iterable[Any]] | None = None,
    set: Mapping[str, Any] | None = None,
    *,
    days: int | None = None,
    seed: int | None = None,
    demand_spread: float | str | None = None,
    incident_rate: float | None = None,
    cores: int | None = None,
    progress: Callable[[float], object] | None = None,
) -> Sweep:
    """Run each combination of values, on each of some random days, and keep the totals.

    A member's figures are those that `run` gives it. One that breaks down is `failed`, and stops no
    other. Ctrl-C ends the sweep with what it has: the other members are then `cancelled`.

    Args:
        source: A scenario, as `load` takes it.
        vary: The values to try, by path: `{"demand_scale": [0.9, 1, 1.1]}`.
        set: Changes for every member, by path.
        days: Run each combination on so many random days. The next three arguments need it.
        seed: Picks the days. By default 0.
        demand_spread: The standard deviation of a day's demand factor. By default `"7%"`, or 0.07.
        incident_rate: Incidents per 1,000 lane-kilometre-hours. By default 1.
        cores: The most to use; by default all. Each further one takes a process, which does not
            import the calling script.
        progress: Called with the fraction of the members that is done. It may raise to stop.

    Returns:
        A Sweep: the tables `members` and `reliability`, and a `summary`.

    Raises:
        ScenarioError: If an argument or any member is invalid.

    Example:
        One lane carries 2,100 veh/h at most.

        >>> road = {"id": "main", "from": "A", "to": "B", "length": "2 km", "lanes": 1}
        >>> scenario = {"duration": "1 h", "roads": [road], "demand": [{"road": "main", "flow": 0}]}
        >>> swept = roadwave.sweep(scenario, {"demand.main.flow": [2000, 2200, 2300]})
        >>> swept.members["waiting_hours"].round().tolist()
        [0.0, 50.0, 100.0]
    """
    chance = {"seed": seed, "demand_spread": demand_spread, "incident_rate": incident_rate}
    if days is None and (given := [name for name, value in chance.items() if value is not None]):
        raise ScenarioError.about(given[0], "is for random days; give their number as days")
    random_days = None if days is None else RandomDays.read(days, **chance)
    cores, began = read_cores(cores), _now()
    members = Members(load(source, set), _read_grid(vary or {}), random_days)
    # Most faults show in a sample at once. Any other refuses the sweep when its member is reached.
    sample = [workload for _, workload in members.check(members.sample())]
    idle = idle_in_all(workload.warnings for workload in sample)
    solver = MemberSolver(members, [*idle, *reading_warnings(members.base)])

    results, seconds = _Results(members), members.count * fmean(each.seconds for each in sample)
    with suppress(KeyboardInterrupt), Cores(solver, seconds, cores) as shared:
        compile_solver(members.load(0)[1])  # or each helper would compile for itself
        results.collect(shared.map(range(members.count)), progress or (lambda fraction: None))
    return Sweep(
        results.summary() | {"created_at": began, "finished_at": _now()} | results.tables()
    )


class _Results:
    """Keeps a row for each member, and travel times only until their option is complete."""

    def __init__(self, members: Members) -> None:
        self._members = members
        self._done: list[tuple[Member, Outcome]] = []
        self._reliability: list[dict[str, Any]] = []

    def collect(self, solved: Iterator[SolvedMember], progress: Callable[[float], object]) -> None:
        for _, of_option in groupby(solved, key=lambda each: each.member.option):
            days, times = [], defaultdict[str, list[float]](list)
            try:
                for member, outcome, travel_times in of_option:
                    self._done.append((member, outcome))
                    days += [outcome.summary] if outcome.summary else []
                    for route, own in travel_times.items():
                        times[route] += own
                    progress(len(self._done) / self._members.count)
            finally:
                if days and self._members.days:
                    self._reliability += tables.reliability_rows(member, days, times)

    def summary(self) -> dict[str, Any]:
        """As the service gives it. Nothing here has an id."""
        members, counts = self._members, Counter(outcome.status for _, outcome in self._done)
        counts["cancelled"] = members.count - len(self._done)
        return {
            "id": None,
            "scenario": members.base.name,
            "saved_scenario": None,
            "revision": None,
            "units": members.base.units,
            "vary": members.grid,
            "days": members.days.model_dump() if members.days else None,
            "totals_only": True,
            "status": next(name for name in ("cancelled", "succeeded", "failed") if counts[name]),
            "progress": 1.0,
            "size": members.count,
            "counts": {state: counts[state] for state in _STATES},
        }

    def tables(self) -> dict[str, Any]:
        members = self._members
        left = map(members.describe, range(len(self._done), members.count))
        rows = tables.member_rows([*self._done, *((each, Outcome("cancelled")) for each in left)])
        return {"members": rows} | ({"reliability": self._reliability} if members.days else {})


def _read_grid(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    grid = {}
    for path, values in vary.items():
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
            raise ScenarioError.about(f"vary.{path}", "expected a list of values to try")
        grid[path] = as_json_data(as_document(list(values), f"vary.{path}"))
    return grid


def _now() -> str:
    return datetime.now(UTC).isoformat().replace("+00:00", "Z")
