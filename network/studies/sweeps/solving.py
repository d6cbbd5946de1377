"""Solve a sweep's members for their totals and travel times alone."""

from collections.abc import Sequence
from typing import NamedTuple, Self

from roadwave.network.engine import Progress
from roadwave.network.scenario import Scenario
from roadwave.network.studies.sweeps.members import Members
from roadwave.network.studies.sweeps.tables import Member, Outcome, kept_of
from roadwave.network.studies.variants import Failure, Solved, VariantSolver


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
        self._members, self._warnings = members, warnings
        self._solver = VariantSolver(brief=True)

    def __call__(self, indices: Sequence[int]) -> list[SolvedMember]:
        """Raises ScenarioError if a member is invalid. One that breaks down has `failed`."""
        loaded = list(map(self._members.load, indices))
        results = self._solver.solve_all(scenario for _, scenario in loaded)
        return [
            SolvedMember.failed(member, each.cause)
            if isinstance(each, Failure)
            else self._kept(member, scenario, each)
            for (member, scenario), each in zip(loaded, results, strict=True)
        ]

    def one(self, index: int, progress: Progress) -> SolvedMember:
        """Raises what `run` would. `progress` may raise to stop."""
        member, scenario = self._members.load(index)
        return self._kept(member, scenario, self._solver.solve(scenario, progress))

    def _kept(self, member: Member, scenario: Scenario, solved: Solved) -> SolvedMember:
        summary, idle = kept_of(solved.brief_summary), scenario.idle_changes.values()
        own = [warning for warning in summary["warnings"] if warning not in idle]
        summary["warnings"] = [*self._warnings, *own]
        return SolvedMember(member, Outcome("succeeded", summary), solved.travel_times())
