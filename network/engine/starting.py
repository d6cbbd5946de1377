"""Get a scenario ready to run, by whichever method of assignment it asks for."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from roadwave.network.common.gc_pause import gc_paused
from roadwave.network.engine.assembly import Groundwork
from roadwave.network.engine.stepping import Engine, Progress
from roadwave.network.scenario import Scenario

if TYPE_CHECKING:
    from roadwave.network.engine.assignment import Assigned
    from roadwave.network.engine.dynamic_equilibrium import Equilibrium

OnRound = Callable[[int, float], object]

_SEARCH_SHARE = 0.9
"""Of the progress of a run that first seeks an equilibrium."""


class PreparedRun:
    """A scenario's `engine` at time 0, and what was worked out to get there.

    Assignment is imported only where there are trips, as it needs scipy, which is slow to import.
    """

    def __init__(
        self,
        scenario: Scenario,
        threads: int = 1,
        progress: Progress | None = None,
        on_round: OnRound | None = None,
        groundwork: Groundwork | None = None,
    ) -> None:
        self._scenario, self._progress, self._searched = scenario, progress or _ignore, 0.0
        self.equilibrium: Equilibrium | None = None
        if scenario.carries_destinations:
            self.engine = self._with_destinations(threads, on_round or _ignore)
        else:
            solved = self.assigned.scenario if self.assigned else scenario
            groundwork = groundwork or Groundwork()
            with gc_paused():
                mesh = groundwork.mesh(solved)
                self.engine = Engine(solved, mesh, threads, groundwork=groundwork)

    @cached_property
    def assigned(self) -> "Assigned | None":
        """The static equilibrium. A dynamic method needs it only if its table is asked for."""
        if not self._scenario.trips:
            return None
        from roadwave.network.engine.assignment import assign

        done = 1.0 if self._scenario.carries_destinations else 0.0
        return assign(self._scenario, lambda: self._progress(done))

    def finish(self) -> None:
        searched = self._searched
        self.engine.advance_to(
            progress=lambda done: self._progress(searched + (1 - searched) * done)
        )

    def _with_destinations(self, threads: int, on_round: OnRound) -> Engine:
        from roadwave.network.engine.dynamic_equilibrium import find_equilibrium
        from roadwave.network.engine.routing import TripNetwork, TripRouter

        scenario, settings = self._scenario, self._scenario.assignment
        network = TripNetwork(scenario, lambda: self._progress(0.0))
        warnings = scenario.warnings + network.warnings
        if settings.method == "reactive":
            router = TripRouter(network, network.usual, reacts_at=0.0)
        else:
            self._searched = _SEARCH_SHARE
            self.equilibrium = found = find_equilibrium(
                network, threads, lambda done: self._progress(_SEARCH_SHARE * done), on_round
            )
            router = TripRouter(network, found.plan, reacts_at=_first_surprise(scenario))
            if found.gap > settings.dynamic_gap:
                warnings.append(
                    f"the equilibrium did not settle to a gap of {100 * settings.dynamic_gap:.2g}% "
                    f"in {found.rounds} round(s); this is its best, at {100 * found.gap:.2g}%; "
                    "raise assignment.rounds to go on"
                )
        shown = scenario.model_copy(update={"warnings": warnings})
        return Engine(shown, network.mesh, threads, router)


def _ignore(*_: object) -> None:
    pass


def _first_surprise(scenario: Scenario) -> float:
    """The time at which the first unexpected event begins."""
    surprises = (each.active for each in scenario.restrictions if each.unexpected)
    starts = (
        time for times, values in surprises for time, on in zip(times, values, strict=True) if on
    )
    return min(starts, default=math.inf)
