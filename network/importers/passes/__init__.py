"""What every import goes through after its reader, in this order."""

from collections.abc import Callable

from roadwave.network.importers.draft import Draft
from roadwave.network.importers.passes.banned_turns import settle_banned_turns
from roadwave.network.importers.passes.cell_length import choose_cell_length
from roadwave.network.importers.passes.diagrams import choose_curve, fit_diagrams, total_capacities
from roadwave.network.importers.passes.mileposts import set_mileposts
from roadwave.network.importers.passes.placeholder import add_placeholder_demand
from roadwave.network.importers.passes.placeholder_values import recognise_placeholder_values
from roadwave.network.importers.passes.plausibility import question_demand, question_speeds
from roadwave.network.importers.passes.properties import (
    drop_unusable,
    fill_lengths,
    fill_speeds,
    keep_free_flow_times,
)
from roadwave.network.importers.passes.topology import drop_stray_trips, join_alike
from roadwave.network.importers.passes.validity import (
    check_names,
    check_traffic,
    drop_dangling,
    drop_stray_points,
)

__all__ = ["PASSES"]

PASSES: tuple[Callable[[Draft], None], ...] = (
    check_names,
    drop_stray_points,
    recognise_placeholder_values,
    keep_free_flow_times,
    fill_lengths,
    drop_unusable,
    fill_speeds,
    total_capacities,
    fit_diagrams,
    drop_dangling,
    drop_stray_trips,
    check_traffic,
    choose_curve,
    question_speeds,
    question_demand,
    join_alike,
    set_mileposts,
    add_placeholder_demand,
    settle_banned_turns,
    choose_cell_length,
)
