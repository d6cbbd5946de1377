"""Solve a sweep's members for their totals and travel times alone."""

from collections.abc import Sequence
from typing import NamedTuple, Self

from roadwave.network.common.errors import ScenarioError, SimulationError
from roadwave.network.common.gc_pause import gc_paused
from roadwave.network.engine import Progress
from roadwave.network.studies.sweeps.members import Members
from roadwave.network.studies.sweeps.tables import Member, Outcome, kept_of
from roadwave.network.studies.variants import VariantSolver


class SolvedMember(NamedTuple):
    member: Member
    outcome: Outcome
    travel_times: dict[str, list[float]]

    @classmethod
    def failed(cls, member: Member, error: str) -> Self:
        return cls(member, Outcome("failed", error=error), {})


class MemberSolver:
    """`warnings` are those that all members share. They replace a member's own of idle changes."""

    def __init__(self, members: Members, warnings: Sequence[str]) -> None:
        self._members, self._warnings, self._solver = members, warnings, VariantSolver()

    def __call__(self, index: int, progress: Progress | None = None) -> SolvedMember:
        """Raises ScenarioError if the member is invalid. One that breaks down has `failed`."""
        with gc_paused():
            member, scenario = self._members.load(index)
            try:
                solved = self._solver.solve(scenario, progress)
            except (SimulationError, ScenarioError) as error:
                return SolvedMember.failed(member, str(error))
            summary, idle = kept_of(solved.brief_summary), scenario.idle_changes.values()
            summary["warnings"] = [
                *self._warnings,
                *(w for w in summary["warnings"] if w not in idle),
            ]
            return SolvedMember(member, Outcome("succeeded", summary), solved.travel_times())
