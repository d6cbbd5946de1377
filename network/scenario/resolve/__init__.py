"""From checked entries to a `Scenario`: defaults filled in, series made step functions."""

from roadwave.network.scenario.resolve.building import build
from roadwave.network.scenario.resolve.roads import (
    ANALYSIS_PERIOD,
    CRITICAL_SPEED_RATIO,
    STANDARD_PROPERTIES,
    least_jam_per_capacity,
    most_breakpoint,
)
from roadwave.network.scenario.resolve.timeline import MAX_STEPS

__all__ = [
    "ANALYSIS_PERIOD",
    "CRITICAL_SPEED_RATIO",
    "MAX_STEPS",
    "STANDARD_PROPERTIES",
    "build",
    "least_jam_per_capacity",
    "most_breakpoint",
]
