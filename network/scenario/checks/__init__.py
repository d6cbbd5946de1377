"""Checks across entries: references, combinations that are not offered, and size."""

from roadwave.network.scenario.checks.combinations import check_kinetic_closure, check_road_closure
from roadwave.network.scenario.checks.control_references import check_control_references
from roadwave.network.scenario.checks.cut_off import cut_off_warnings
from roadwave.network.scenario.checks.idle_changes import already_there, unused_default
from roadwave.network.scenario.checks.limits import (
    MAX_RESTRICTIONS,
    check_assignment_size,
    check_route_choice_size,
    check_size,
    check_updates,
    estimate_size,
    route_choice_size,
)
from roadwave.network.scenario.checks.manual_range import manual_warnings
from roadwave.network.scenario.checks.references import (
    Topology,
    check_operation_ids,
    check_references,
)

__all__ = [
    "MAX_RESTRICTIONS",
    "Topology",
    "already_there",
    "check_assignment_size",
    "check_control_references",
    "check_kinetic_closure",
    "check_operation_ids",
    "check_references",
    "check_road_closure",
    "check_route_choice_size",
    "check_size",
    "check_updates",
    "cut_off_warnings",
    "estimate_size",
    "manual_warnings",
    "route_choice_size",
    "unused_default",
]
