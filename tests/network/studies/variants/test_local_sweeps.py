"""`roadwave.sweep` and `sweep --local`."""

import csv
import json

import numpy as np
import pytest

import roadwave
from tests.builders import CROWDING, road, scenario
from tests.commands import in_this_process

ONE_LANE = scenario([road("main", "AB", 2000)], {"main": 2100}, drop=0)
ROUTED = ONE_LANE | {"routes": [{"id": "all", "roads": ["main"]}]}


def test_demand_over_capacity_waits_by_a_hand_calculation():
    """An excess of e veh/h for an hour waits e/2 hours."""
    swept = roadwave.sweep(ONE_LANE, {"demand.main.flow": np.array([1000, 2200, 2500])})
    assert swept.members["waiting_hours"] == pytest.approx([0, 50, 200], rel=2e-3)
    assert swept.members["demand.main.flow"].tolist() == [1000, 2200, 2500]
    assert (swept.summary["status"], len(swept.reliability)) == ("succeeded", 0)


def test_all_cores_give_the_digits_of_one(cases):
    vary = {"demand_scale": np.linspace(0.8, 1.2, 20), "fleet.acc.share": np.linspace(0, 1, 20)}
    shared = roadwave.sweep(cases / "corridor-50km.yaml", vary).summary["members"]
    for row in shared[::37] + shared[-3:]:
        alone = roadwave.run(cases / "corridor-50km.yaml", row["values"])
        assert row["totals"] == alone.summary["totals"]


def test_reliability_pools_the_departures_of_each_option():
    swept = roadwave.sweep(ROUTED, {"demand_scale": [0.01, 0.5]}, days=3, incident_rate=0)
    assert swept.reliability["days"].tolist() == [3, 3]
    assert swept.reliability["departures"].tolist() == [36, 36]
    assert swept.reliability["mean_s"][0] == pytest.approx(2 / 110 * 3600, rel=0.01)


def test_a_member_that_breaks_down_stops_no_other():
    swept = roadwave.sweep(CROWDING, {"duration": [10, 0.1]})
    assert swept.members["status"].tolist() == ["failed", "succeeded"]
    assert "ten times the particles" in swept.members["error"][0]
    assert np.isnan(swept.members["delay_hours"][0])


def test_an_interrupt_keeps_what_is_done():
    def interrupt(done):
        if done >= 0.5:
            raise KeyboardInterrupt

    swept = roadwave.sweep(ROUTED, days=6, progress=interrupt)
    assert swept.members["status"].tolist() == ["succeeded"] * 3 + ["cancelled"] * 3
    assert (swept.summary["status"], swept.reliability["days"].tolist()) == ("cancelled", [3])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"vary": {"roads.main.lanes": [1, 2, 0]}}, r"member with roads.main.lanes=0\)"),
        (  # only this one combination is at fault, and the first check does not try it
            {"vary": {"duration": ["2 h", "1 h", "3 h"], "warm_up": ["0 h", "1 h", "5 min"]}},
            "member with duration=1 h, warm_up=1 h",
        ),
        ({"vary": {"demand_scale": "1,2"}}, "expected a list"),
        ({"vary": {"demand_scale": [1]}, "seed": 1}, "seed: is for random days"),
        ({"days": 2, "demand_spread": "60%"}, "demand_spread: .* 0.5"),
        ({"days": 100_001}, "more than 100,000 members"),
        ({"days": 1, "cores": 0}, "cores: must be"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(roadwave.ScenarioError, match=cause):
        roadwave.sweep(ONE_LANE, **arguments)


def test_the_command_needs_no_service(cases):
    command = (
        "sweep",
        cases / "metering.yaml",
        "--vary",
        "controls.ramp.max_queue=40,400",
        "--local",
    )
    record = json.loads(in_this_process(*command, "--json").stdout)
    rows = list(csv.DictReader(in_this_process(*command, "--csv").stdout.splitlines()))
    delays = [member["totals"]["delay_hours"] for member in record["members"]]
    assert [float(row["delay_hours"]) for row in rows] == pytest.approx(delays)
    assert f"{delays[0]:.1f}" in in_this_process(*command).stdout
    refused = in_this_process(*command, "--time-limit", "1 s")
    assert (refused.returncode, refused.stdout) == (2, "")
