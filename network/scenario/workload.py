"""The part of a scenario that the job queue needs."""

from typing import Any, NamedTuple, Self

from roadwave.network.scenario import Scenario
from roadwave.network.scenario.checks import estimate_size

_SECONDS_PER_CELL_UPDATE, _SECONDS_TO_SET_UP = 2.5e-9, 2e-3


class Workload(NamedTuple):
    """A checked scenario's name, document and cost. Light, as a sweep may hold a thousand."""

    name: str
    document: dict[str, Any]
    cell_updates: float
    warnings: tuple[str, ...] = ()
    """Those that loading the document will not give again."""

    @property
    def seconds(self) -> float:
        """A rough guess at the time to solve it for its totals, by which work is shared out."""
        return _SECONDS_TO_SET_UP + _SECONDS_PER_CELL_UPDATE * self.cell_updates

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        size = estimate_size(scenario, scenario.model, scenario.roads, scenario.demand)
        is_search = scenario.trips and scenario.assignment.method == "equilibrium"
        runs = scenario.assignment.rounds if is_search else 1
        warnings = tuple(scenario.idle_changes.values())
        return cls(scenario.name, scenario.document, runs * size.cell_updates, warnings)
