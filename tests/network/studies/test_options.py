"""Studies of a corridor whose one open lane carries 2,000 veh/h, against point queues by hand."""

import json
import re

import numpy as np
import pytest

import roadwave
from roadwave.network.common.numerals import number
from tests.builders import TRIANGULAR, road, scenario
from tests.commands import in_this_process

WORKS = {"kind": "closure", "road": "site", "lanes_closed": 1, "duration": "2 h"}
STUDY = scenario(
    [road("approach", "AB", 20_000, 2, **TRIANGULAR), road("site", "BC", 1000, 2, **TRIANGULAR)],
    {"approach": {"06:00": 2400, "20:00": 1000}},
    duration="1 d",
    drop=0,
    start="00:00",
    name="<b>A1</b>",
    value_of_time="$20",
    options={
        "night": {"events.works": WORKS | {"start": "01:00"}},
        "<i>day</i>": {"events.works": WORKS | {"start": "10:00"}},
    },
)
DAY_DELAY = (4 + 804) / 2 * 2 + 804**2 / 1600 / 2
"""The site holds 4 vehicles more than its open lane can. That passes 2,000 veh/h, so 800 more queue
up, and then clear at 1,600 veh/h."""


@pytest.fixture(scope="module")
def study():
    return roadwave.study(STUDY, max_delay=300)


def test_each_option_stands_beside_the_base(study):
    base, night, day = study.summary["options"]
    assert [base["name"], night["name"], day["changes"]] == [
        "base",
        "night",
        STUDY["options"]["<i>day</i>"],
    ]
    assert [night["added_delay_hours"], day["added_delay_hours"]] == pytest.approx(
        [0, DAY_DELAY], rel=0.01, abs=0.1
    )
    assert day["totals"]["delay_cost"] == pytest.approx(20 * DAY_DELAY, rel=0.01)
    assert day["totals"] == roadwave.run(STUDY, option="<i>day</i>").summary["totals"]
    assert base["routes"]["main line"]["mean_s"] == pytest.approx(21 / 100 * 3600, rel=1e-3)


def test_the_chart_has_the_hours_from_which_a_closure_stays_under_its_limit(study):
    """From 05:00 or 19:00, only one of its hours is busy, and the queue peaks at some 400."""
    (chart,) = study.summary["closure_windows"]  # the two options differ only in their start
    starts = chart["starts"]
    monday = {each["time"][:2]: each for each in starts if each["day"] == "mon"}
    allowed = [int(hour) for hour, each in monday.items() if each["allowed"]]
    assert (len(starts), allowed) == (168, [0, 1, 2, 3, 4, 5, 20, 21, 22, 23])
    assert monday["10"]["added_delay_hours"] == pytest.approx(DAY_DELAY, rel=0.01)
    queued = 400 * (1 - 20 / 100)  # the morning's traffic needs 12 min to get there
    assert monday["05"]["added_delay_hours"] == pytest.approx(
        queued * (0.8 + queued / 1600) / 2, rel=0.03
    )
    assert "every day has the same demand" in chart["notes"][0]


def test_the_chart_follows_the_days_of_the_week_and_a_limit_on_the_queue():
    demand = [
        {"road": "approach", "days": "weekdays", "flow": {"06:00": 2400, "20:00": 1000}},
        {"road": "approach", "days": "weekends", "flow": 1000},
    ]
    dated = STUDY | {"start": "2025-03-26 00:00", "timezone": "Europe/Paris", "demand": demand}
    (chart,) = roadwave.study(dated, max_queue="100 m").summary["closure_windows"]
    allowed = np.reshape([each["allowed"] for each in chart["starts"]], (7, 24))
    assert allowed.sum(axis=1).tolist() == [8, 8, 8, 8, 8, 24, 24]  # from 21:00 to 04:00


def test_the_command_prints_the_table_and_writes_the_report(tmp_path, study):
    (file := tmp_path / "s.json").write_text(json.dumps(STUDY))
    done = in_this_process(
        "study", file, "--out", tmp_path / "new" / "r.html", "--max-delay", "300 h"
    )
    assert "Every day: from 20:00 to 05:00" in done.stdout
    assert "Cost of delay ($)" in done.stdout
    html = (tmp_path / "new" / "r.html").read_text().split("<main>")[1].split("</main>")[0]
    assert "1 lane closed on site, from 10:00 for 2 h" in html
    assert "<i>" not in html
    as_json = json.loads(in_this_process("study", file, "--json").stdout)
    assert as_json["options"] == study.summary["options"]


@pytest.mark.parametrize(
    ("changes", "arguments", "message"),
    [
        ({"options": {"x": {"roads.site.lanes": 0}}}, [], "options.x: roads.site.lanes: "),
        ({}, ["--max-delay", "lots"], "max_delay: expected vehicle-hours"),
        ({}, ["--max-queue", "2"], "max_queue: '2' needs a unit"),
        ({"options": None}, ["--max-delay", "5"], "is for a closure, and there is none"),
        (
            {"options": {"x": {"events.w": WORKS | {"duration": None}}}},
            ["--max-delay", "5"],
            "has no end",
        ),
        (
            {"demand": [{"road": "approach", "flow": {"0 h": 1, "1 h": 2}}]},
            ["--max-delay", "5"],
            "demand by time of day",
        ),
        ({}, ["--out", "s.json"], "the results would overwrite this input"),
    ],
)
def test_bad_input_is_refused_before_any_run(tmp_path, monkeypatch, changes, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.json").write_text(written := json.dumps(STUDY | changes))
    done = in_this_process("study", "s.json", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert (tmp_path / "s.json").read_text() == written


@pytest.mark.parametrize(
    ("usual", "changed", "cell", "finding"),
    [
        (1000, 1500, "0", "changes the delay by less than a vehicle-hour"),
        (1000, 2200, "≥ +100", "adds at least 100 vehicle-hours"),
        (2200, 1000, "≤ -100", "saves at least 100 vehicle-hours"),
        (2200, 2400, number(None), "adds 100 vehicle-hours so far, but the run is too short"),
    ],
)
def test_added_delay_is_bounded_only_as_far_as_the_runs_allow(
    tmp_path, usual, changed, cell, finding
):
    """Each 200 veh/h over the lane's 2,000 wait 100 hours in the first hour, and more after it."""
    options = {"other": {"demand.main.flow": changed}}
    lane = [road("main", "AB", 1000, **TRIANGULAR)]
    (file := tmp_path / "s.json").write_text(
        json.dumps(scenario(lane, {"main": usual}, drop=0, options=options))
    )
    done = in_this_process("study", file, "--out", tmp_path / "r.html")
    assert re.split(r"\s{2,}", done.stdout.splitlines()[2])[2] == cell
    assert f"“other” {finding}" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_run_s_results_do_not_replace_its_tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "roads.csv").write_text(table := "id,from,to,length_m\na,A,B,500\n")
    (tmp_path / "s.yaml").write_text("{duration: 5 min, roads: roads.csv}")
    done = in_this_process("run", "s.yaml", "--out", ".")
    assert done.returncode == 2
    assert "roads.csv: the results would overwrite this input" in done.stderr
    with pytest.raises(roadwave.ScenarioError, match="would overwrite"):
        roadwave.run(roadwave.load("s.yaml"), {"duration": "6 min"}).save(".")
    assert sorted(each.name for each in tmp_path.iterdir()) == ["roads.csv", "s.yaml"]
    assert (tmp_path / "roads.csv").read_text() == table


def test_a_queue_in_the_base_is_pointed_out_and_is_there_when_the_chart_s_closure_starts(tmp_path):
    """The lane drop holds back 400 veh/h from 06:00, so at 10:00 there are some 1,500 waiting."""
    roads = [STUDY["roads"][0], road("site", "BC", 1000, 1, **TRIANGULAR)]
    works = WORKS | {"lanes_closed": "all", "start": "10:00", "duration": "10 min"}
    demand = [{"road": "approach", "flow": {"06:00": 2400, "10:00": 1000}}]
    changes = {"roads": roads, "demand": demand, "options": {"shut": {"events.works": works}}}
    compared = roadwave.study(STUDY | changes, max_delay=1)
    added = compared.summary["options"][1]["added_delay_hours"]
    charted = compared.summary["closure_windows"][0]["starts"][10]["added_delay_hours"]
    assert charted == pytest.approx(added, rel=0.01)
    compared.save_report(file := tmp_path / "report.html")
    assert "queue on approach, where 2 lanes become 1" in file.read_text(encoding="utf-8")
