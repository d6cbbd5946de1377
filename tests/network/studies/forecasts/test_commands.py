"""`forecast` and `backtest`, from the command line and from Python."""

import csv
import json
from datetime import datetime, time

import numpy as np
import pytest

import roadwave
from tests.commands import in_this_process
from tests.network.studies.forecasts.corridor import CORRIDOR, STATIONS, ZONE, changed, counted
from tests.surveys import write_table

COUNTS = counted(days=3, noise=0)
MORNING = ("--day", "2025-03-27", "--from", "07:00", "--until", "07:15")


def write_counts(folder, counts):
    folder.mkdir()
    rows = [
        (station, datetime.fromtimestamp(start, ZONE).isoformat(), flow * 3600, speed * 3.6)
        for start, flows, speeds in zip(counts.times, counts.flow, counts.speed, strict=True)
        for station, flow, speed in zip(STATIONS, flows, speeds, strict=True)
    ]
    write_table(folder / "measurements.csv", "station time flow_veh_h speed_km_h", rows)
    return folder


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forecasts")
    (folder / "corridor.json").write_text(json.dumps(CORRIDOR | {"name": "<b>A1</b>"}))
    return folder / "corridor.json", "--detectors", write_counts(folder / "counts", COUNTS)


def test_the_command_writes_what_the_function_returns(files, tmp_path):
    done = in_this_process("forecast", *files, "--at", "2025-03-27 07:00", "--out", tmp_path)
    assert "Queues along main line" in done.stdout
    made = roadwave.forecast(files[0], files[2], datetime(2025, 3, 27, 7))
    with (tmp_path / "forecast.csv").open() as file:
        written = list(csv.DictReader(file))
    assert [float(row["high_km_h"]) for row in written] == made.speeds["high_km_h"].tolist()
    assert json.loads((tmp_path / "summary.json").read_text()) == made.summary
    assert "Forecast for &lt;b&gt;A1" in (tmp_path / "report.html").read_text()
    as_json = in_this_process("forecast", *files, "--at", "2025-03-27T06:00Z", "--json")
    assert json.loads(as_json.stdout)["speeds"] == list(made.speeds)


def test_the_baselines_have_the_errors_that_a_hand_calculation_gives(files):
    """Two of six stations fall by 70 km/h, for 6 and then 9 of 12 intervals. The usual day is
    smoothed, and so a third of that off in the two intervals beside the fall."""
    summary = json.loads(in_this_process("backtest", *files, *MORNING, "--json").stdout)
    assert (summary["forecasts"], summary["speeds"]) == (2, 144)
    assert summary["mae_km_h"]["held"] == pytest.approx(70 / 3 * 15 / 24, abs=0.01)
    assert summary["mae_km_h"]["usual"] == pytest.approx(70 / 3 / 3 * 2 / 12, abs=0.01)
    held = {lead["lead_s"]: lead["mae_km_h"]["held"] for lead in summary["by_lead"]}
    assert [held[900], held[1800], held[3600]] == pytest.approx([0, 70 / 6, 70 / 3], abs=0.01)
    assert "Last speeds, held" in in_this_process("backtest", *files, *MORNING).stdout


def test_a_backtest_s_forecasts_are_those_of_the_command_and_know_nothing_later(files, tmp_path):
    def forecasts(folder):
        table = roadwave.backtest(files[0], folder, "2025-03-27", "07:00", "07:00").speeds
        return {name: table[name].tolist() for name in table.columns}

    before = forecasts(files[2])
    after = forecasts(write_counts(tmp_path / "c", changed(COUNTS, 0, 1440, speed=9.0)))
    assert before.pop("measured_km_h") != after.pop("measured_km_h")
    assert before == after
    single = roadwave.forecast(files[0], files[2], "2025-03-27 07:00")
    assert before["low_km_h"] == single.speeds["low_km_h"].tolist()


def test_several_days_may_follow_one_option(files, tmp_path):
    hours = "--from", "23:45", "--until", "00:00", "--horizon", "10min", "--out", tmp_path
    in_this_process("backtest", *files, "--day", "2025-03-25", "2025-03-26", *hours)
    with (tmp_path / "backtest.csv").open() as file:
        due = sorted({row["due"][8:16] for row in csv.DictReader(file)})
    assert due == ["25T23:45", "26T00:00", "26T23:45", "27T00:00"]


def test_one_due_time_is_one_forecast(files):
    done = in_this_process("backtest", *files, *MORNING[:-1], "07:00")
    assert "1 forecast against 72 measured speeds" in done.stdout
    scored = roadwave.backtest(files[0], files[2], "2025-03-27", time(7), time(7))
    assert scored.summary["forecasts"] == 1


def test_a_period_in_which_the_clocks_change_names_both_zones(files):
    done = in_this_process("forecast", *files, "--at", "2025-10-26 02:30+02:00")
    assert "2025-10-26, 02:30 CEST to 02:30 CET" in done.stdout


ON_SUNDAYS = {"kind": "closure", "road": "main", "lanes_closed": 1, "days": "sun"}


@pytest.mark.parametrize(
    ("at", "changes", "warning"),
    [
        ("2025-03-27", {"events": [ON_SUNDAYS]}, "never in force"),
        ("2025-03-27", {"roads.main.lanes": 2}, "'roads.main.lanes' does not change the usual"),
        ("2025-03-27", {"duration": "3 h"}, "setting 'duration' does nothing"),
        ("2026-03-27", {}, "no count on 2026-03-27; the data cover 5 days from 2025-03-24"),
    ],
)
def test_input_that_does_less_than_it_seems_to_draws_a_warning(files, at, changes, warning):
    (told,) = roadwave.forecast(files[0], files[2], f"{at} 07:00", set=changes).warnings
    assert warning in told


def test_counts_without_speeds_are_called_so(files, tmp_path):
    rows = [("s0", f"2025-03-27 06:{minute}", 3000 + minute) for minute in range(10, 60, 5)]
    write_table(flows := tmp_path / "flows.csv", "station time flow_veh_h", rows)
    assert roadwave.forecast(files[0], flows, "2025-03-27 07:00").warnings == [
        "the data have no speeds at the scenario's detectors"
    ]
    with pytest.raises(roadwave.ScenarioError, match="no speeds to score a forecast against"):
        roadwave.backtest(files[0], flows, "2025-03-27", "06:30", "06:30")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("forecast", "--at", "07:00"), "at: expected a date and time"),
        (("forecast", "--at", "2025-10-26 02:30"), "the clocks repeat in Europe/Paris; add its"),
        (("forecast", "--at", "2025-03-30 02:30"), "the clocks skip"),
        (("forecast", "--at", "2025-03-27", "--horizon", "13h"), "horizon: must be at most 12 h"),
        (("forecast", "--at", "2025-03-27", "--set", "detectors=[]"), "station, such as 's0'"),
        (("backtest", *MORNING, "--every", "0s"), "every: must be at least 1 min"),
        (("backtest", *MORNING, "--day", "2025-04-01"), "no detector has a speed in these hours"),
        (("backtest", *MORNING, "--day", "Monday"), "expected a date"),
        (("backtest", *MORNING[:-1], "1h"), "until: expected a time of day"),
    ],
)
def test_bad_input_is_refused_with_its_place_and_cause(files, arguments, message):
    done = in_this_process(arguments[0], *files, *arguments[1:])
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


@pytest.mark.parametrize(
    ("folder", "start", "days", "hours", "every", "most"),
    [
        ("i210-west-2014", "2014-02-04 04:00", ["2014-02-05"], ("05:00", "11:00"), "15 min", 8.6),
        ("i405-north-2019", "2019-04-02 12:00", range(15, 20), ("13:00", "20:00"), "1 h", 8.0),
    ],
)
def test_real_corridors_are_forecast_better_than_by_either_baseline(
    shared, tmp_path, folder, start, days, hours, every, most
):
    data, file = shared / "data" / "detectors" / folder / "tidy", tmp_path / "corridor.yaml"
    roadwave.import_network(data, file, start=start, duration="1 h")
    days = [day if isinstance(day, str) else f"2019-04-{day}" for day in days]
    summary = roadwave.backtest(file, data, days, *hours, every=every).summary
    assert summary["mae_km_h"]["forecast"] <= most
    assert 0.7 <= summary["in_range"] <= 0.9
    assert 0.7 <= summary["travel_times"][0]["in_range"] <= 0.9
    errors = np.array([list(lead["mae_km_h"].values()) for lead in summary["by_lead"]])[[2, 5, 11]]
    assert (errors[:, 0] <= 1.03 * errors[:, 1:].min(axis=1)).all()
