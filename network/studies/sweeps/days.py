"""Random days: a factor on all demand, and incidents that close lanes.

A day depends only on the seed, its number and the base scenario, so all options meet the same days.
Every draw comes from `Random.random`, the one method whose sequence Python promises to keep.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from itertools import accumulate
from random import Random
from statistics import NormalDist
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from roadwave.network.common.errors import ScenarioError
from roadwave.network.common.units import HOUR, KM
from roadwave.network.files.quantities import SHARE, read_quantity
from roadwave.network.scenario import Road, Scenario

MAX_INCIDENTS_PER_DAY = 200

# Assumptions, not measurements. docs/guides/sweeps.md states them.
_MEDIAN_DURATION_S = 1800
_LOG_DURATION_SD = 0.5
_LANES_CLOSED = {1: 0.8, 2: 0.15, 3: 0.05}
"""The probability of each number of closed lanes."""
_CAPACITY_FACTOR = 0.75
"""The share of their capacity that the open lanes keep."""
_STRETCH_M = 100


class Incident(NamedTuple):
    road: str
    place: float
    """From 0 at the road's start to 1 at its end, so that it fits a road of any length."""
    lanes: int
    start: int
    duration: int
    """Seconds, as is `start`."""

    def as_event(self, road: Road) -> dict[str, Any]:
        """A closure that leaves a lane open, unless the road has only one."""
        length = math.floor(road.length * 100) / 100
        first = math.floor(self.place * max(length - _STRETCH_M, 0))
        return {
            "kind": "closure",
            "road": road.id,
            "between": [f"{first} m", f"{min(first + _STRETCH_M, length)} m"],
            "lanes_closed": min(self.lanes, max(road.lanes - 1, 1)),
            **({"capacity_factor": _CAPACITY_FACTOR} if road.lanes > 1 else {}),
            "start": f"{self.start} s",
            "duration": f"{self.duration} s",
        }


class SampledDay(NamedTuple):
    number: int
    demand_factor: float
    incidents: list[Incident]

    def changes(self, option: Scenario) -> dict[str, Any]:
        """What to `set` on a scenario to get it on this day."""
        changes: dict[str, Any] = {
            "demand_scale": round(option.demand_scale * self.demand_factor, 12)
        }
        if closures := self.closures(option):
            changes["events"] = [*(option.document.get("events") or []), *closures]
        return changes

    def closures(self, option: Scenario) -> list[dict[str, Any]]:
        """The incidents that fall on the option's roads and within its run.

        An equilibrium must not plan for them, since no driver knows of an incident beforehand.
        """
        roads = {road.id: road for road in _closable(option)} if self.incidents else {}
        surprise = {"unexpected": True} if option.assignment.method == "equilibrium" else {}
        return [
            incident.as_event(roads[incident.road]) | surprise
            for incident in self.incidents
            if incident.road in roads and incident.start < option.duration
        ]


def _share(written: object) -> object:
    return read_quantity(written, SHARE) if isinstance(written, str) else written


class RandomDays(BaseModel):
    """The demand factor is log-normal, with mean 1."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    count: int = Field(ge=1)
    seed: int = Field(0, ge=0, lt=2**53)
    demand_spread: Annotated[float, Field(ge=0, le=0.5), BeforeValidator(_share)] = Field(
        0.07, description="The standard deviation of a day's demand factor: 0.07, or `7%`"
    )
    incident_rate: float = Field(1.0, ge=0, description="Per 1,000 lane-kilometre-hours")

    @classmethod
    def read(cls, count: int, **given: object) -> Self:
        """From a function's arguments, where None is the default. Raises ScenarioError."""
        try:
            return cls(count=count, **{k: value for k, value in given.items() if value is not None})
        except ValidationError as error:
            fault = error.errors()[0]
            name, cause = str(fault["loc"][0]), fault["msg"].removeprefix("Value error, ")
            raise ScenarioError.about("days" if name == "count" else name, cause) from None

    def day(self, base: Scenario, number: int) -> SampledDay:
        """Days count from 1. Raises ScenarioError if the scenario can have none."""
        if base.model.closure == "kinetic":
            cause = "random days need the road closure; the kinetic one has no lanes to close"
            raise ScenarioError.about("days", cause)
        lane_km = list(accumulate(road.lanes * road.length / KM for road in _closable(base)))
        expected = self.incident_rate / 1000 * lane_km[-1] * base.duration / HOUR
        if expected > MAX_INCIDENTS_PER_DAY:
            cause = f"gives {expected:,.0f} incidents a day; the limit is {MAX_INCIDENTS_PER_DAY}"
            raise ScenarioError.about("days.incident_rate", cause)
        random = Random(f"{self.seed}/{number}")
        sigma = math.sqrt(math.log1p(self.demand_spread**2))
        factor = round(math.exp(sigma * _normal(random) - sigma**2 / 2), 4)
        return SampledDay(number, factor, list(_incidents(random, base, lane_km, expected)))


def _closable(scenario: Scenario) -> list[Road]:
    """All roads but the detours, which no event can name."""
    detours = {detour.id for detour in scenario.detours}
    return [road for road in scenario.roads if road.id not in detours]


def _incidents(
    random: Random, base: Scenario, lane_km: list[float], expected: float
) -> Iterator[Incident]:
    """A Poisson process: the gaps are exponential, with mean 1 on a run of length `expected`."""
    roads, elapsed = _closable(base), 0.0
    while (elapsed := elapsed - math.log1p(-random.random())) < expected:
        yield Incident(
            road=roads[_pick(random, lane_km)].id,
            place=random.random(),
            lanes=list(_LANES_CLOSED)[_pick(random, list(accumulate(_LANES_CLOSED.values())))],
            start=math.floor(elapsed / expected * base.duration),
            duration=math.ceil(_MEDIAN_DURATION_S * math.exp(_LOG_DURATION_SD * _normal(random))),
        )


def _pick(random: Random, cumulative_weights: list[float]) -> int:
    return bisect_left(cumulative_weights, random.random() * cumulative_weights[-1])


def _normal(random: Random) -> float:
    return NormalDist().inv_cdf(random.random() or 0.5)  # 0 has no quantile
