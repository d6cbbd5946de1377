"""Inputs that do not do what their writer meant: idle changes, and a priority on one road."""

import pytest

import roadwave
from roadwave.network.scenario import adjusted, idle_values
from roadwave.network.studies.sweeps import Members, RandomDays, plan
from tests.builders import road

MERGE = {
    "duration": "1 h",
    "defaults": {"lanes": 3, "capacity_drop": "5%"},
    "roads": [
        road("main", "AB", 3000, 2),
        road("ramp", "RB", 500, kind="on_ramp"),
        road("after", "BC", 2000, 2),
    ],
    "demand": [{"road": "main", "flow": 3600}],
}


def warnings(changes):
    return roadwave.load(MERGE, changes).warnings


@pytest.mark.parametrize(
    ("path", "value", "why"),
    [
        ("roads.main.lanes", 2, "it is already 2"),
        ("duration", "60 min", "it is already 1 h"),
        ("demand.main.flow", "3600 veh/h", "it is already 3600"),
        ("defaults.capacity_drop", 0.05, "it is already 5%"),
        ("controls", [], "it is already not set"),
        ("defaults.lanes", 4, "no road takes its lanes from defaults; set it on the roads"),
        ("defaults.off_ramp.free_speed", "50 km/h", "no road takes its free_speed from defaults."),
    ],
)
def test_a_change_that_changes_nothing_says_so(path, value, why):
    (warning,) = warnings({path: value})
    assert warning.startswith(f"setting {path} changes nothing: {why}")


@pytest.mark.parametrize(
    "changes",
    [
        {"roads.main.lanes": 3},
        {"duration": "1 min"},
        {"defaults.capacity_drop": 0},
        {"defaults.on_ramp.free_speed": "50 km/h"},
        {"defaults.lanes": 4, "roads.after.lanes": None},
        {"name": "scenario"},
    ],
)
def test_others_do_not(changes):
    assert warnings(changes) == []


def test_the_warning_outlasts_further_changes_and_can_be_had_again_from_the_document():
    first = roadwave.load(MERGE, {"roads.main.lanes": 2, "defaults.lanes": 4, "duration": "2 h"})
    assert len(first.warnings) == 2
    assert adjusted(first, {"duration": "2 h"}).warnings == first.warnings
    again = roadwave.load(first.document, idle_values(first))
    assert (again.warnings, again.document) == (first.warnings, first.document)
    assert roadwave.load(first, {"roads.main.lanes": 3}).warnings == first.warnings[1:]


def test_a_sweep_warns_of_an_idle_path_and_not_of_its_baseline_or_days():
    days = RandomDays(count=1, seed=0, demand_spread=0, incident_rate=0)
    grid = {"roads.main.lanes": [2], "demand_scale": [1, 2]}
    for _, workload in plan(Members(roadwave.load(MERGE | {"demand_scale": 1}), grid, days)):
        (warning,) = workload.warnings
        assert warning == "setting roads.main.lanes changes nothing: it is already 2"


def test_a_priority_on_one_road_names_the_default_that_it_meets():
    (warning,) = warnings({"roads.main.priority": 10})
    assert "'main' has priority 10 against the default of 1,800 on 'ramp'" in warning
    assert warnings({"roads.main.priority": 10, "roads.ramp.priority": 1}) == []
    assert warnings({"roads.after.priority": 10}) == []
