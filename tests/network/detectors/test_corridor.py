from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import roadwave
from roadwave.network.detectors.corridor import import_corridor, on_day
from roadwave.network.detectors.corridor.measurements import read_measurements
from roadwave.network.importers import import_network
from roadwave.network.studies.calibration.fitting import fit_corridor
from tests.builders import assert_balanced
from tests.surveys import three_bottlenecks, write_survey, write_table

START, ROWS = "2025-03-25 06:00", 36


def about(value, rows=ROWS):
    """A level with a ripple, or screening would take the detector for stuck."""
    return value * (1 + 0.001 * np.sin(np.arange(rows) * 2.1 + value))


def steady(flow, speed=100):
    return about(flow), about(speed)


def imported(folder, stations, day, duration="3 h", **tables):
    write_survey(folder / "data", stations, {START: day}, **tables)
    account = import_corridor(folder / "data", folder / "out.yaml", START, duration)
    return roadwave.load(folder / "out.yaml"), str(account)


def mainline(*places):
    return {f"s{km}": ("mainline", km, 3) for km in places}


def inflow(scenario, road, seconds=5400):
    return scenario.inflows()[road].at(seconds) * 3600


def test_a_ramp_with_a_dead_detector_gets_what_the_balance_leaves(tmp_path):
    stations = mainline(1, 3, 5) | {"in": ("on_ramp", 2, 1), "out": ("off_ramp", 4, 1)}
    day = {"s1": steady(2000), "in": steady(500), "s3": steady(2500), "s5": steady(2000)}
    day["out"] = np.zeros(ROWS), np.zeros(ROWS)

    scenario, account = imported(tmp_path, stations, day)

    assert inflow(scenario, "on in") == pytest.approx(500, rel=0.02)
    assert scenario.shares()["main 2 km"]["off out"].at(5400) == pytest.approx(0.2, abs=0.025)
    assert {detector.id for detector in scenario.detectors} == set(stations)
    assert "values of out, dead" in account
    assert "flows of ramps with no working detector, from the balance (1; off out)" in account


def test_without_a_ramp_list_a_jump_in_the_counts_becomes_a_net_ramp(tmp_path):
    day = {"s1": steady(2000), "s3": steady(2020), "s5": steady(3000)}
    scenario, _ = imported(tmp_path, mainline(1, 3, 5), day)

    assert [r.id for r in scenario.roads if r.kind == "on_ramp"] == ["on after s3"]
    last = roadwave.run(scenario).detectors.where(detector="s5")["flow_veh_h"]
    assert last[12:] == pytest.approx(3000, rel=0.05)


def test_vehicles_stored_in_a_queue_are_not_taken_for_an_exit(tmp_path):
    truth = three_bottlenecks(tmp_path / "data")
    import_corridor(truth, tmp_path / "out.yaml", "2025-03-25 05:00", "5 h")
    scenario = roadwave.load(tmp_path / "out.yaml")

    # At 150 and 155 min, 4,480 and 4,600 veh/h enter, 450 join and 5 % leave, while a queue grows
    # behind a road that lets about 4,200 through.
    times = (9000, 9300)
    arriving = np.mean(
        [inflow(scenario, "main 0 km", t) + inflow(scenario, "on 1", t) for t in times]
    )
    staying = np.mean([scenario.shares()["main 3 km"]["main 5 km"].at(t) for t in times])
    assert arriving * staying == pytest.approx(4990 * 0.95, rel=0.03)


def test_the_last_working_station_gives_the_speed_beyond_the_end(tmp_path):
    day = {"s1": steady(3000), "s2": steady(3000, 40), "s3": (np.zeros(ROWS), np.zeros(ROWS))}
    scenario, account = imported(tmp_path, mainline(1, 2, 3), day)
    [(_, speed)] = scenario.exit_limits().values()
    assert np.array(speed.values) * 3.6 == pytest.approx(40, abs=0.1)
    assert "the speed at the downstream end from station s2" in account


def test_a_short_gap_is_bridged_and_a_long_one_refused(tmp_path):
    def with_gap(rows):
        flows, speeds = (list(values) for values in steady(3000))
        flows[12 : 12 + rows] = [""] * rows
        return {"s1": (flows, speeds)}

    scenario, account = imported(tmp_path, mainline(1), with_gap(6))
    assert inflow(scenario, "main 0.85 km", 4500) == pytest.approx(3000, rel=0.01)
    assert "bridged by a straight line (1; s1)" in account
    with pytest.raises(roadwave.ScenarioError, match="from 2025-03-25 07:00 to 2025-03-25 07:35"):
        imported(tmp_path, mainline(1), with_gap(7))


@pytest.mark.parametrize(
    ("start", "duration", "message"),
    [
        ("2025-03-27 06:00", "1 h", "the data cover 2025-03-25 only"),
        (START, "5 h", "the data of that day run from 06:00 to 08:55"),
        ("2025-03-25 06:02", "1 h", "a time at which a count begins, such as 06:00"),
        ("06:00", "1 h", "--start: needs a date"),
        (START, "3", "--duration: "),
    ],
)
def test_a_period_without_data_is_refused_and_nothing_is_written(
    tmp_path, start, duration, message
):
    data = write_survey(tmp_path / "data", mainline(1), {START: {"s1": steady(3000)}})
    with pytest.raises(roadwave.ScenarioError, match=message):
        import_corridor(data, tmp_path / "out.yaml", start, duration)
    assert not (tmp_path / "out.yaml").exists()


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """Tuesday, fitted; Wednesday with a fifth less traffic; Saturday with half."""
    folder = tmp_path_factory.mktemp("fitted")
    starts = [f"2025-03-{day} 05:00" for day in (25, 26, 29)]
    data = three_bottlenecks(folder / "data", starts, (1, 0.8, 0.5))
    import_corridor(data, folder / "raw.yaml", starts[0], "5 h")
    counts = read_measurements(data, "UTC").counts
    return fit_corridor(roadwave.load(folder / "raw.yaml"), counts, budget=1e-6).scenario, counts


def demanded(scenario):
    return roadwave.run(scenario).summary["vehicles"]["demanded"]


@pytest.mark.parametrize(("day", "scale"), [(25, 1), (26, 0.8), (29, 0.5)])
def test_another_day_keeps_the_roads_and_takes_its_own_level_of_traffic(fitted, day, scale):
    scenario, counts = fitted
    other = on_day(scenario, counts, date(2025, 3, day))
    assert other.roads == scenario.roads
    assert demanded(other) == pytest.approx(scale * demanded(scenario), rel=0.02)


@pytest.mark.parametrize("day", [26, 29])
def test_of_an_unseen_day_s_speeds_only_the_last_station_s_matter(fitted, day):
    scenario, counts = fitted
    last = np.array(counts.stations) == "s9.3"

    def with_speeds(changed):
        speed = np.where(changed, counts.speed * 0.3, counts.speed)
        return on_day(scenario, replace(counts, speed=speed), date(2025, 3, day)).document

    assert with_speeds(~last) == with_speeds(False)
    assert with_speeds(last)["exits"] != with_speeds(False)["exits"]


def test_i210_carries_its_counts_and_has_a_detector_for_each_station(shared, tmp_path):
    data = shared / "data" / "detectors" / "i210-west-2014" / "tidy"
    import_corridor(data, tmp_path / "out.yaml", "2014-02-04 04:00", "8 h")
    scenario, survey = roadwave.load(tmp_path / "out.yaml"), read_measurements(data, "UTC").survey

    assert {d.id for d in scenario.detectors} == {station.id for station in survey.stations}
    assert sum(road.kind != "motorway" for road in scenario.roads) == 52
    result = roadwave.run(scenario)
    assert_balanced(result)
    # Station 717669, at km 16.4, counted 5,740 veh/h from 05:00 to 12:00.
    middle = result.detectors.where(detector="717669")["flow_veh_h"][12:]
    assert middle.mean() == pytest.approx(5740, rel=0.05)


def test_ramps_without_ids_are_numbered(tmp_path):
    day = {"s1": steady(2000), "s3": steady(2500), "s5": steady(2000)}
    data = write_survey(tmp_path / "data", mainline(1, 3, 5), {START: day})
    write_table(
        data / "ramps.csv", "kind position_km lanes", [("on_ramp", 2, 1), ("off_ramp", 4, 1)]
    )

    import_corridor(data, tmp_path / "out.yaml", START, "3 h")

    roads = roadwave.load(tmp_path / "out.yaml").roads
    assert [road.id for road in roads if road.kind != "motorway"] == ["on 1", "off 2"]


def test_an_interval_that_is_no_round_share_of_a_minute_is_kept_exactly(tmp_path):
    data = write_survey(tmp_path / "data", mainline(1, 3), {})
    rows = [
        (station, f"2025-03-25 06:{row // 3:02}:{row % 3 * 20:02}", flow, 100)
        for station in ("s1", "s3")
        for row, flow in enumerate(about(2000, 180))
    ]
    write_table(data / "measurements.csv", "station time flow_veh_h speed_km_h", rows)

    import_corridor(data, tmp_path / "out.yaml", START, "1 h")

    assert roadwave.load(tmp_path / "out.yaml").output.interval == 20


def test_a_folder_of_counts_without_stations_is_told_what_it_needs(tmp_path):
    write_table(tmp_path / "loops.csv", "station time flow_veh_h", [("s1", START, 2000)])
    with pytest.raises(roadwave.ScenarioError, match=r"there is no stations.csv \(station, "):
        import_network(tmp_path, tmp_path / "out.yaml", start=START, duration="1 h")
