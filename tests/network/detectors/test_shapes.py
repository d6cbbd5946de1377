"""Tables of measurements in the shapes that people and agencies give them."""

from datetime import UTC, datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

from roadwave.network.common.errors import ScenarioError
from roadwave.network.detectors import Selection, read_counts, read_survey, screen

NAN = np.nan
STATIONS = "station,position_km,lanes\nA,0,2\nB,1,2"
T0, T1 = "2025-03-04 06:00", "2025-03-04 06:05"


@pytest.fixture
def read(tmp_path):
    """Write the files, each from its lines, and read the folder."""

    def read(*measurements, files=(), stations=STATIONS, **selection):
        tables = {"stations.csv": [stations], "measurements.csv": measurements, **dict(files)}
        for name, lines in tables.items():
            if any(lines):
                (tmp_path / name).parent.mkdir(exist_ok=True)
                (tmp_path / name).write_text("\n".join(lines), encoding="utf-8")
        return read_survey(tmp_path, None, Selection(**selection))

    return read


def clocks(survey):
    return [f"{datetime.fromtimestamp(time, UTC):%d %H:%M}" for time in survey.counts.times]


def assert_values(survey, flows, speeds=None):
    """In veh/h and km/h, by time and station."""
    assert_allclose(survey.counts.flow * 3600, flows)
    if speeds:
        assert_allclose(survey.counts.speed * 3.6, speeds)


@pytest.mark.parametrize(
    ("heading", "stamps", "begin"),
    [
        ("time", ["06:14:00", "06:29:00", "06:44:00"], ["06:00", "06:15", "06:30"]),
        ("time", ["06:04:59", "06:09:59", "06:14:59"], ["06:00", "06:05", "06:10"]),
        ("time", ["06:59", "07:59", "08:59"], ["06:00", "07:00", "08:00"]),
        ("time", ["23:30", "23:45", "24:00"], ["23:15", "23:30", "23:45"]),
        ("Period ending", ["06:15", "06:30", "06:45"], ["06:00", "06:15", "06:30"]),
        ("time", ["06:15", "06:30", "06:45"], ["06:15", "06:30", "06:45"]),
        ("time", ["06:14", "06:15", "06:16"], ["06:14", "06:15", "06:16"]),
    ],
)
def test_stamps_that_end_their_period_are_moved_to_its_start(read, heading, stamps, begin):
    survey = read(f"station,{heading},flow_veh_h", *(f"A,2025-03-04 {s},3000" for s in stamps))
    assert clocks(survey) == [f"04 {clock}" for clock in begin]
    assert any("end their interval" in note for note in survey.notes) == (stamps != begin)


def test_the_user_can_say_that_stamps_end_their_period(read):
    survey = read("station,time,flow_veh_h", f"A,{T0},1", f"A,{T1},1", columns={"time": "end"})
    assert clocks(survey) == ["04 05:55", "04 06:00"]


@pytest.mark.parametrize("heading", ["% Observed", "pct_observed", "Percent observed"])
def test_a_station_that_was_not_observed_is_set_aside(read, heading):
    rows = f"A,{T0},3000,100", f"B,{T0},3100,0", f"A,{T1},3200,100", f"B,{T1},3300,0"
    _, findings = screen(read(f"station,time,flow_veh_h,{heading}", *rows))
    assert [(each.station, each.fault) for each in findings] == [("B", "imputed")]


@pytest.mark.parametrize(
    ("date", "times", "columns"),
    [
        ("2025-03-04", ["06:00", "06:05"], {}),
        ("2025-03-04T00:00:00", ["06:00:00", "06:05:00"], {}),
        ("4 Mar 2025", ["6:00 AM", "6:05 AM"], {}),
        ("2025-03-04", ["06:00-06:05", "06:05 - 06:10"], {}),
        ("20250304", ["0600", "0605"], {}),
        ("2025-03-04", [T0, T1], {}),
        ("04/03/2025", ["06:00", "06:05"], {"Date": "date (dmy)"}),
        ("03/04/2025", ["06:00", "06:05"], {"Date": "date (mdy)"}),
    ],
)
def test_date_and_time_are_joined(read, date, times, columns):
    rows = (f"A,{date},{time},3000" for time in times)
    survey = read("station,Date,Time,flow_veh_h", *rows, columns=columns)
    assert clocks(survey) == ["04 06:00", "04 06:05"]
    assert survey.counts.days()[0].month == 3


@pytest.mark.parametrize(
    "lines",
    [
        [
            "station,time,lane,flow_veh_h,speed_km_h",
            *(f"A,{T0},1,1000,80", f"A,{T0},2,2000,110", f"A,{T0},2,2000,110"),
            *(f"A,{T1},1,0,", f"A,{T1},2,1500,90"),
            "Total,,8,6500,390",
        ],
        [
            "station,time,Lane No,flow_veh_h,speed_km_h",
            *(f"A,{T0},left,1000,80", f"A,{T0},right,2000,110", f"A,{T0},All,3000,100"),
            f"A,{T1},All,1500,90",
        ],
        [
            "station,time,lane,flow_veh_h,speed_km_h",
            *(f"A,{T0},0,3000,100", f"A,{T0},1,1000,80", f"A,{T0},2,2000,110"),
            *(f"A,{T1},0,1500,90", f"A,{T1},1,0,", f"A,{T1},2,1500,90"),
        ],
        [
            "station,time,flow_1 (veh/h),flow_2 (veh/h),speed1 (km/h),speed2 (km/h)",
            *(f"A,{T0},1000,2000,80,110", f"A,{T1},0,1500,,90"),
        ],
        [
            "station,time,detector,flow_veh_h,speed_km_h",
            *(f"A,{T0},x,1000,80", f"A,{T0},y,2000,110", f"A,{T1},x,750,90", f"A,{T1},y,750,90"),
        ],
        [
            "station,time,vehicle_class,flow_veh_h,speed_km_h",
            *(f"A,{T0},car,2000,110", f"A,{T0},hgv,1000,80", f"A,{T1},car,1500,90"),
            f"A,{T1},hgv,0,",
        ],
        [
            "station,time,Lane 1 Flow (veh/h),Lane 2 Flow (veh/h),speed_l1_km_h,speed_l2_km_h",
            *(f"A,{T0},1000,2000,80,110", f"A,{T1},0,1500,,90"),
        ],
        [
            "time,A lane 1 (veh/h),A lane 2 (veh/h),A lane 1 (km/h),A lane 2 (km/h)",
            *(f"{T0},1000,2000,80,110", f"{T1},0,1500,,90"),
        ],
    ],
)
def test_lanes_are_added_up_and_their_speeds_weighted_by_flow(read, lines):
    assert_values(read(*lines), [[3000, NAN], [1500, NAN]], [[100, NAN], [90, NAN]])


def test_the_hour_and_the_minute_may_have_columns(read):
    header = "station,date,hour,minute,flow_veh_h"
    survey = read(header, "A,2025-03-04,6,0,3000", "A,2025-03-04,6,5,3000")
    assert clocks(survey) == ["04 06:00", "04 06:05"]
    survey = read("station,date,hour,flow_veh_h", "A,2025-03-04,23,900", "A,2025-03-04,24,800")
    assert clocks(survey) == ["04 22:00", "04 23:00"]


def test_a_flow_that_lacks_a_lane_is_missing(read):
    rows = f"A,{T0},1,1000", f"A,{T0},2,2000", f"A,{T1},1,900", f"B,{T0},1,900", f"B,{T1},1,900"
    survey = read("station,time,lane,flow_veh_h", *rows)
    assert_values(survey, [[3000, NAN], [NAN, NAN]])
    assert any("lanes that are not counted: B (1 of 2)" in note for note in survey.notes)


@pytest.mark.parametrize(
    ("lines", "columns"),
    [
        (["time,A,B", f"{T0},3600,2400", f"{T1},1200,"], {}),
        (["time,B,A", ",veh/5min,veh/5min", f"{T0},200,300", f"{T1},,100", "Total,200,400"], {}),
        (["time,flow_A (veh/h),B_flow_veh_h", f"{T0},3600,2400", f"{T1},1200,"], {}),
        (["time,A,B", f"{T0},300,200", f"{T1},100,"], {"measurements": "flow (veh)"}),
        (["time,A volume,B volume", f"{T0},300,200", f"{T1},100,"], {"flow": "flow (veh)"}),
        (["time,A (veh/h),x", f"{T0},3600,2400", f"{T1},1200,"], {"x": "B flow (veh/h)"}),
    ],
)
def test_stations_may_have_a_column_each(read, lines, columns):
    assert_values(read(*lines, columns=columns), [[3600, 2400], [1200, NAN]])


@pytest.mark.parametrize(
    "files",
    [
        {
            "flow/measurements.csv": ["station,time,flow_veh_h", f"A,{T0},3000", f"A,{T1},1500"],
            "speed/measurements.csv": ["station,time,speed_km_h", f"A,{T0},100", f"A,{T1},90"],
        },
        {
            "flow_veh_h/monday.csv": ["time,A", f"{T0},3000", f"{T1},1500"],
            "speed_km_h/monday.csv": ["time,A", f"{T0},100", f"{T1},90"],
            "occupancy/monday.csv": ["time,A", f"{T0},9", f"{T1},5"],
        },
        {
            "measurements.csv": ["station,time,flow_veh_h", f"A,{T0},3000", f"A,{T1},1500"],
            "speed_km_h.csv": ["station,time,value", f"A,{T0},100", f"A,{T1},90"],
        },
        {"loops/A.csv": ["time,count,speed_km_h", f"{T0},250,100", f"{T1},125,90"]},
    ],
)
def test_flows_speeds_and_stations_may_have_files_of_their_own(read, files):
    survey = read(files=files)
    assert_values(survey, [[3000, NAN], [1500, NAN]], [[100, NAN], [90, NAN]])
    assert not any("duplicate" in note for note in survey.notes)


BOTH_WAYS = "station,direction,position_km,lanes\nA,N,0,2\nB,N,1,2\nC,SB,0.4,2\nD,SB,1.4,2"
FOUR = "time,A,B,C,D", f"{T0},3000,3100,2000,2100", f"{T1},3000,3100,2000,2100"


def test_both_directions_are_asked_about(read):
    with pytest.raises(ScenarioError, match=r"stations.csv:4: .* --direction north or south"):
        read(*FOUR, stations=BOTH_WAYS)
    survey = read(*FOUR, stations=BOTH_WAYS, direction="south")
    assert_values(survey, [[2000, 2100]] * 2)
    assert "if they fall, give --count-down" in str(survey.account)


def test_directions_are_known_by_their_values(tmp_path):
    rows = [
        f"{way}{post},{way}B,{post},2,2025-03-04 06:0{minute},{count},60"
        for way, count in (("N", 200), ("S", 100))
        for post in (1, 2)
        for minute in (0, 5)
    ]
    header = "station,Travel Dir,MP,lanes,time,N_veh,speed_mph"
    (file := tmp_path / "export.csv").write_text("\n".join([header, *rows]))
    columns = {"MP": "milepost"}
    with pytest.raises(ScenarioError, match="--direction north or south"):
        read_survey(file, selection=Selection(columns=columns))
    with pytest.raises(ScenarioError, match=r"=flow \(veh\)' for counts per interval"):
        read_survey(file, selection=Selection(direction="north", columns=columns))
    columns["N_veh"] = "flow (veh)"
    survey = read_survey(file, selection=Selection(direction="north", columns=columns))
    assert [station.id for station in survey.stations] == ["N1", "N2"]
    assert_allclose(survey.counts.flow * 3600, 2400)
    assert "not used" not in str(survey.account)


def test_mileposts_fall_to_the_south(read):
    stations = "station,milepost,lanes\nC,10,2\nD,11,2"
    survey = read(*FOUR, stations=stations, direction="south")
    assert survey.counts.stations == ("D", "C")
    assert_allclose([station.position for station in survey.stations], [0, 1609.344])


def test_a_folder_called_counts_gives_no_unit(read):
    with pytest.raises(ScenarioError, match=r"--column 'counts=flow \(veh/h\)'"):
        read(files={"counts/monday.csv": ["time,A", f"{T0},400", f"{T1},420"]})


def test_positions_may_fall_with_sections_and_ramps(read):
    files = {
        "sections.csv": ["from_km,to_km,lanes", "0,1,2", "1,9,3"],
        "ramps.csv": ["kind,position_km,lanes", "on_ramp,1.2,1", "off_ramp,8,1"],
    }
    survey = read(
        *FOUR, files=files, stations=BOTH_WAYS, direction="S", count_down=True, postmiles=(2, 0)
    )
    assert survey.counts.stations == ("D", "C")
    assert_allclose(survey.sections, [(-600, 400, 3), (400, 1400, 2)])
    assert_allclose([ramp.position for ramp in survey.ramps], [200])


def test_one_station_may_count_both_directions(read, tmp_path):
    lines = "station,dir,time,flow_veh_h", f"A,clockwise,{T0},3000", f"A,anticlockwise,{T0},2000"
    with pytest.raises(ScenarioError, match=r"csv:3: .* --direction anticlockwise or clockwise"):
        read(*lines)
    with pytest.raises(ScenarioError, match="more than one direction"):
        read_counts(tmp_path / "measurements.csv", "UTC")
    assert_values(read(*lines, direction="Clockwise"), [[3000, NAN]])


def test_rows_of_units_and_totals_are_no_measurements(read):
    survey = read(
        *("station,time,flow,speed", ",,veh/5 min,km/h", f"A,{T0},300,100", f"A,{T1},100,90"),
        "Total,,400,",
        stations="station,position,lanes\n,mi,\nA,1,2",
    )
    assert_values(survey, [[3600], [1200]], [[100], [90]])
    assert survey.stations[0].position == 1609.344
    assert survey.account.lines["Dropped"]["rows of totals"].examples == ["measurements.csv:5"]


PLAIN = "station,time,flow_veh_h", f"A,{T0},3000"
UNPARTED = [f"A,2025-03-04 {hour:02}:00,{k},{1000 + k}" for hour in range(20) for k in (1, 2)]


@pytest.mark.parametrize(
    ("lines", "selection", "message"),
    [
        (["time,A,B", f"{T0},300,200", f"{T1},310,210"], {}, "'measurements=flow \\(veh\\)'"),
        (["station,time,flow_veh_h", "A,04/03/2025 06:00,1"], {}, r":2: .*'time=time \(dmy\)'"),
        (["station,Zeit,flow_veh_h", f"A,{T0},1"], {}, ":1: .*--column 'HEADING=time'"),
        (["Ort,time,flow_veh_h", f"A,{T0},1"], {}, ":1: .*--column 'HEADING=station'"),
        (["station,time,Spur,flow_veh_h", *UNPARTED], {}, ":3: .*--column 'HEADING=lane'"),
        (["station,time,lane,flow_veh_h", f"A,{T0},1,3000"], {}, "--column 'lane=unused'"),
        (PLAIN, {"direction": "north"}, "no table has the direction 'north'"),
        (PLAIN, {"postmiles": (5, 9)}, "--postmiles 5,9; they lie from 0 to 1"),
        (PLAIN, {"columns": {"Q": "flow"}}, "no table has a heading 'Q'"),
    ],
)
def test_what_is_unclear_is_refused_with_the_option_that_settles_it(
    read, lines, selection, message
):
    with pytest.raises(ScenarioError, match=message):
        read(*lines, **selection)
