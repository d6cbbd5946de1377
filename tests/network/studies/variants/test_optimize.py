"""`roadwave.optimize`, against optima that are known."""

import itertools
import json
import os
import pty
import re
import signal
import subprocess

import pytest

import roadwave
from roadwave.network.studies.optimisation import parse_ranges
from tests.builders import hours, road, scenario
from tests.commands import ROADWAVE, environment, in_this_process
from tests.conftest import ROOT

METERING = ROOT / "tests" / "cases" / "metering.yaml"
ONE_LANE = scenario([road("main", "AB", 2000)], {"main": 3000})


def search(source, vary=None, *, runs, **more):
    """Interrupted after a number of runs, so that the result does not depend on the machine."""
    done = itertools.count(1)

    def count(_):
        if next(done) == runs:
            raise KeyboardInterrupt

    return roadwave.optimize(source, vary, budget="1 h", cores=1, progress=count, **more)


def test_a_meter_holds_the_merge_at_its_capacity():
    """6,300 veh/h less the main line's 85 % of 6,200 leaves 1,030. ALINEA takes 2,081 h."""
    best = search(METERING, meter="ramp", runs=900)
    rates = best.summary["rates"]["ramp"]
    assert (rates["0 min"], list(rates.values())[-1]) == ("off", "off")
    assert rates["50 min"] == pytest.approx(1030, abs=10)
    assert hours(roadwave.run(best.scenario.document)) <= 2050
    assert [each["kind"] for each in best.scenario.document["controls"]] == ["meter"]
    assert (best.summary["ended"], best.summary["unseen"]) == ("interrupted", None)


def test_a_plan_keeps_its_queue_within_the_limit():
    changes = {"controls": [], "start": "06:00"}
    best = search(METERING, set=changes, meter=["ramp"], max_queue="120 veh", runs=500)
    result = roadwave.run(best.scenario)
    assert 60 < result.meters["queue_veh"].max() <= 120
    assert next(iter(best.summary["rates"]["ramp"])) == "06:00"
    gain = hours(roadwave.run(METERING, changes)) - hours(result)
    assert best.summary["searched"]["gain"] == pytest.approx(gain, abs=0.1)
    assert gain > 0


def test_the_gain_is_tried_on_days_that_the_search_did_not_see():
    vary = {"roads.main.lanes": (1, 3)}
    summary = roadwave.optimize(ONE_LANE, vary, days=4, seed=7, budget="1 h", cores=1).summary
    assert (summary["values"], summary["ended"]) == ({"roads.main.lanes": 3}, "converged")
    swept = roadwave.sweep(ONE_LANE, {"roads.main.lanes": [1, 3]}, days=104, seed=7, cores=1)
    before, after = swept.members["delay_hours"].reshape(2, -1)
    for name, days in ("searched", slice(4)), ("unseen", slice(4, None)):
        assert summary[name]["gain"] == pytest.approx((before - after)[days].mean())
    error = (before - after)[4:].std(ddof=1) / 10
    assert summary["unseen"]["margin"] == pytest.approx(1.984 * error, rel=1e-3)


def test_invalid_variants_are_reported_and_the_best_valid_one_is_found():
    """Free traffic is least delayed where the critical speed is the free speed, 110 km/h."""
    vary = {"defaults.critical_speed": ("80", "140 km/h")}
    first, second = (
        roadwave.optimize(ONE_LANE, vary, {"demand_scale": 0.5}, budget="1 h", cores=1).summary
        for _ in range(2)
    )
    speed, unit = first["values"]["defaults.critical_speed"].split()
    assert (float(speed), unit) == (pytest.approx(110, abs=0.05), "km/h")
    assert first["invalid"] > 0
    assert "invalid, the first with defaults.critical_speed=1" in first["warnings"][0]
    assert first | {"seconds": 0} == second | {"seconds": 0}


@pytest.mark.parametrize("measure", ["queue.duration_s", "routes.all.p95_s", "waiting_hours"])
def test_a_named_measure(measure):
    roads = [road("wide", "AB", 500, 2), road("main", "BC", 500)]
    narrowing = scenario(roads, {"wide": 3000}, routes=[{"id": "all", "roads": ["wide", "main"]}])
    best = search(narrowing, {"roads.main.lanes": (1, 2)}, minimize=measure, runs=50).summary
    assert best["values"] == {"roads.main.lanes": 2}
    free = 1 / 110 * 3600 * (measure == "routes.all.p95_s")
    assert free <= best["searched"]["after"] <= 1.25 * free < best["searched"]["before"]


def test_a_longer_window_dissolves_the_jam_of_test_3():
    file, coarse = ROOT / "examples/paper/3-q1.yaml", {"numerics.cell_length": 0.3}
    vary = {"fleet.cacc.desired_speed.behind": (0, 2)}
    best = search(file, vary, set=coarse, minimize="final_peak_density", runs=60)
    assert best.summary["searched"]["before"] > 0.9  # the jam's density at the start
    assert roadwave.run(best.scenario).final["density"].max() == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "nothing to search"),
        ({"vary": {"demand_scale": (1, 1)}}, "demand_scale: the range from 1 to 1 is empty"),
        ({"vary": {"roads.east.length": ("2 km", "900 m")}}, "is empty"),
        ({"vary": {"roads.east.lanes": (1.2, 2.1)}}, "takes whole numbers"),
        ({"vary": {"roads.east.length": (1, 2)}}, "1 needs a unit"),
        ({"vary": {"roads.east.length": ("1 h", "2 km")}}, "cannot read '1 h' in km"),
        ({"vary": {"demand_scale": ("low", 2)}}, "a range is of numbers"),
        ({"vary": {"demand_scale": [1, 2, 3]}}, "two ends"),
        ({"vary": {"roads.east.to": (1, 2)}}, "is 'D', which is no number"),
        ({"vary": {"description": (1, 2)}}, "is text, not a number"),
        ({"vary": {"demand.ramp.flow": (1, 2)}}, r'such as demand.ramp.flow\["0 min"\]'),
        ({"vary": {"roads.eats.lanes": (1, 2)}}, "did you mean 'east'"),
        ({"meter": "exit"}, "meter: 'exit' joins nothing"),
        ({"meter": "rmap"}, "did you mean 'ramp'"),
        ({"meter": ["ramp", "ramp"]}, "named twice"),
        ({"meter": "ramp", "max_queue": "300 m"}, "max_queue: is a number of vehicles"),
        ({"meter": "ramp", "period": "1 s"}, "period: must be between"),
        ({"meter": "ramp", "minimize": "delay"}, "did you mean 'delay_hours'"),
        ({"meter": "ramp", "budget": 0}, "budget: must be above 0"),
        ({"vary": {"demand_scale": (1, 2)}, "max_queue": 9}, "max_queue: is for the ramps"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(roadwave.ScenarioError, match=cause):
        roadwave.optimize(METERING, **arguments)


def test_ranges_as_typed():
    texts = ["a=0.5..1.5", 'b["x=y"]=-1..2 km', "c=0%..50%"]
    ends = {"a": ("0.5", "1.5"), 'b["x=y"]': ("-1", "2 km"), "c": ("0%", "50%")}
    assert parse_ranges(texts) == ends
    with pytest.raises(roadwave.ScenarioError, match=r"expected PATH=LOW\.\.HIGH"):
        parse_ranges(["a=1,2"])


def test_the_command_writes_a_scenario_and_never_over_its_input(tmp_path):
    source, out = tmp_path / "road.json", tmp_path / "best.yaml"
    source.write_text(json.dumps(ONE_LANE))
    command = "optimize", source, "--vary", "roads.main.lanes=1..2", "--cores", "1", "--out"
    assert "unseen days" in in_this_process(*command, out).stdout
    assert roadwave.load(out).roads[0].lanes == 2
    assert in_this_process(*command, source).returncode == 2
    assert json.loads(source.read_text()) == ONE_LANE


def test_ctrl_c_keeps_the_best_so_far(tmp_path):
    """On a terminal, whose progress bar shows that the search is under way."""
    out, (screen, terminal) = tmp_path / "best.yaml", pty.openpty()
    command = [*ROADWAVE, "optimize", METERING, "--meter", "ramp", "--days", "3", "--json"]
    with subprocess.Popen(
        [*command, "--budget", "200 s", "--out", out],
        env=environment(TERM="xterm"),
        stdout=subprocess.PIPE,
        stderr=terminal,
        start_new_session=True,
        # A shell starts its background jobs with Ctrl-C ignored, and children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while not re.search(rb"[2-9]%", shown):
            shown += os.read(screen, 4096)
        os.killpg(process.pid, signal.SIGINT)
        summary = json.loads(process.stdout.read())
    os.close(screen)
    assert (process.returncode, summary["ended"]) == (130, "interrupted")
    assert roadwave.load(out).document["controls"][0]["rate"] == summary["rates"]["ramp"]
