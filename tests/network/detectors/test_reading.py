import gzip
import subprocess
import sys
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from openpyxl import Workbook

from roadwave.network.common.errors import ScenarioError
from roadwave.network.detectors import (
    Ramp,
    Section,
    Station,
    holds_survey,
    read_counts,
    read_survey,
)

NAN = np.nan
HEADER = "station,time,flow_veh_h,speed_km_h"
STATIONS = "station,kind,position_km,lanes\nb,mainline,1.5,3\na,mainline,0.5,3\n"
PACIFIC = "America/Los_Angeles"


@pytest.fixture
def folder(tmp_path):
    def write(*rows, header=HEADER, **tables):
        tables = {"stations": STATIONS, "measurements": "\n".join([header, *rows]), **tables}
        for name, text in tables.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return tmp_path

    return write


def series(values, station="a", start="2025-03-04 06:00", step=5):
    first = datetime.fromisoformat(start)
    return [f"{station},{first + timedelta(minutes=step * i)},{v}" for i, v in enumerate(values)]


def posix(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


def refusal(path, timezone=None):
    with pytest.raises(ScenarioError) as caught:
        read_survey(path, timezone)
    return str(caught.value).replace(f"{path}/", "")


def test_tables_are_read_in_si_and_in_order_of_position(folder):
    survey = read_survey(
        folder(
            *series(["300,50,x,", "330,60,y,50"]),
            header="Station,Time,Flow (veh per 5 min),speed_mph,remark,observed (%)",
            stations="station,kind,position_mi,lanes,healthy_share\nr,On-ramp,2,1,\na,mainline,1,3,.8",
            sections="from_km,to_km,lanes\n2,4,4\n0,2,3",
        )
    )
    assert survey.stations == [
        Station("a", "mainline", 1609.344, 3),
        Station("r", "on_ramp", 3218.688, 1),
    ]
    assert survey.sections == [Section(0, 2000, 3), Section(2000, 4000, 4)]
    assert survey.ramps == [Ramp("r", "on_ramp", 3218.688, 1, None, "r")]
    counts = survey.counts
    assert counts.interval == 300
    assert counts.times.tolist() == [posix("2025-03-04 06:00"), posix("2025-03-04 06:05")]
    assert_allclose(counts.flow, [[1.0, NAN], [1.1, NAN]])
    assert_allclose(counts.speed[:, 0], [22.352, 26.8224])
    assert_allclose(counts.observed, [[0.8, 1], [0.5, 1]])


def test_a_table_may_be_gzipped_or_a_workbook_and_lie_in_a_sub_folder(tmp_path):
    (tidy := tmp_path / "tidy").mkdir()
    text = "station;time;flow_veh_h;speed_km_h\n7;24.03.2025 06:00;3600;90,9"
    (tidy / "measurements.csv.gz").write_bytes(gzip.compress(text.encode("utf-16")))
    book = Workbook()
    book.active.append(["station", "position (m)", "lanes"])
    book.active.append([7, 250, 2])
    book.save(tidy / "stations.xlsx")
    assert holds_survey(tmp_path)
    survey = read_survey(tmp_path)
    assert survey.stations == [Station("7", "mainline", 250, 2)]
    assert_allclose([survey.counts.flow, survey.counts.speed], [[[1]], [[25.25]]])


def test_names_match_however_their_spaces_and_accents_are_coded(folder):
    stations = "station,position_km,lanes\nS\xfcd 1,0,2"
    counts = read_survey(folder(*series([3600], "Su\u0308d\xa01"), stations=stations)).counts
    assert (counts.stations, counts.flow.tolist()) == (("S\xfcd 1",), [[1]])


def test_counts_need_no_stations_and_may_have_one_time(folder):
    path = folder("x,2025-03-04 06:00,3600,90", "y,2025-03-04 06:00,7200,90")
    (path / "stations.csv").unlink()
    for source in path, path / "measurements.csv":
        counts, notes = read_counts(source, "Europe/Paris")
        assert (counts.stations, counts.interval) == (("x", "y"), 300)
        assert counts.times.tolist() == [posix("2025-03-04 05:00")]
        assert notes == ["each station has a single time, so the interval is taken as 5 min"]
    assert "there is no stations.csv" in refusal(path)


def test_gaps_and_codes_are_missing_and_zero_is_a_count(folder):
    rows = series(["3600,90", ",", "NA,-", "-1,-1", "65535,255", "0,0", "3600,90", "3600,90"])
    survey = read_survey(folder(*rows, *series(["3600,90"], start="2025-03-06 06:00")))
    assert_allclose(survey.counts.flow[:7, 0], [1, NAN, NAN, NAN, NAN, 0, 1])
    assert_allclose(survey.counts.speed[:7, 0], [25, NAN, NAN, NAN, NAN, NAN, 25])
    assert [note.split(",")[0] for note in survey.notes] == [
        "impossible flows: 2",
        "impossible speeds: 3",
        "no counts on 2025-03-05",
        "missing counts: 13 of 18; left as gaps",
    ]


def test_duplicates_count_once_and_disputed_values_not_at_all(folder):
    path = folder(
        *series(["3600,90"] * 3), *series(["3600,90", "7200,90", "3600,99"]), *series([1], "z")
    )
    survey = read_survey(path)
    assert_allclose(survey.counts.flow[:, 0], [1, NAN, 1])
    assert_allclose(survey.counts.speed[:, 0], [25, 25, NAN])
    assert [note.replace(f"{path}/", "").split(";")[0] for note in survey.notes[:3]] == [
        "rows of unknown stations ('z'): 1, first at measurements.csv:8",
        "duplicate rows: 1, first at measurements.csv:5",
        "conflicting duplicate rows: 2, first at measurements.csv:6",
    ]


AUTUMN = [
    f"a,2025-11-02 {clock},{3600 * flow},90"
    for flow, clock in enumerate(["00:30", "01:00", "01:30", "01:00", "01:30", "02:00"], 1)
]


@pytest.mark.parametrize(
    "rows",
    [
        AUTUMN,
        AUTUMN[::-1],
        sorted(AUTUMN, key=lambda row: row[:18]),
        AUTUMN * 2,
        np.repeat(AUTUMN, 2).tolist(),
    ],
)
def test_the_repeated_hour_is_two_hours_in_a_time_zone(folder, rows):
    counts, _ = read_counts(folder(*rows) / "measurements.csv", PACIFIC)
    assert_array_equal(counts.times, posix("2025-11-02 07:30") + 1800 * np.arange(6))
    assert_allclose(counts.flow[:, 0], [1, 2, 3, 4, 5, 6])


def test_the_repeated_hour_is_missing_without_a_time_zone(folder):
    survey = read_survey(folder(*AUTUMN, stations=STATIONS.replace(",3", ",9")))
    assert_allclose(survey.counts.flow[:, 0], [1, NAN, NAN, 6])
    assert "give the time zone" in survey.notes[0]


def test_counts_need_a_time_zone_unless_every_time_has_an_offset(folder):
    with_offset = "x,2025-03-04T06:00+01:00,3600,90"
    counts, _ = read_counts(folder(with_offset) / "measurements.csv", None)
    assert counts.times.tolist() == [posix("2025-03-04 05:00")]
    mixed = folder(with_offset, "y,2025-03-04 05:00,3600,90") / "measurements.csv"
    with pytest.raises(ScenarioError, match="no UTC offset; give --timezone"):
        read_counts(mixed, None)


@pytest.mark.parametrize("timezone", [None, PACIFIC])
def test_offsets_settle_the_repeated_hour(folder, timezone):
    path = folder("a,2025-11-02T01:00-08:00,7200,90", "a,2025-11-02T01:00-07:00,3600,90")
    counts = read_survey(path, timezone).counts
    assert counts.times.tolist() == [posix("2025-11-02 08:00"), posix("2025-11-02 09:00")]
    assert_allclose(counts.flow[:, 0], [1, 2])


def test_the_skipped_hour_is_left_out_in_a_time_zone(folder):
    path = folder(*series([3600, 1, 1, 7200], start="2025-03-09 01:30", step=30))
    survey = read_survey(path, PACIFIC)
    assert survey.counts.times.tolist() == [posix("2025-03-09 09:30"), posix("2025-03-09 10:00")]
    assert_allclose(survey.counts.flow[:, 0], [1, 2])
    assert survey.notes[0].startswith("rows in the hour that the clocks skip: 2")
    assert len(read_survey(path).counts.times) == 4


def test_a_clock_that_is_seconds_off_is_put_right(folder):
    clocks = "05:59:58", "06:05:03", "06:10:00", "06:20:07"
    survey = read_survey(folder(*(f"a,2025-03-04 {clock},3600,90" for clock in clocks)))
    assert (survey.counts.times - posix("2025-03-04 06:00")).tolist() == [0, 300, 600, 1200]
    assert survey.notes[0].startswith("times slightly off the grid: 3")


def day(flow=4500, fast=110, slow=30):
    return series([f"{flow},{fast}"] * 70 + [f"{flow},{slow}"] * 10)


@pytest.mark.parametrize(
    ("rows", "header", "message"),
    [
        (day(fast=68, slow=19), HEADER, "at most 68 km/h; if they are in mph or m/s"),
        (day(fast=30, slow=8), HEADER, "at most 30 km/h; if they are in mph or m/s"),
        (day(fast=30, slow=8), "station,time,flow_veh_h,speed_mph", "at most 48 km/h"),
        (day(), "station,time,flow_veh_h,speed_mph", "speeds reach 177 km/h"),
        (day(), "station,time,flow_veh_h,speed_m_s", ":2: many speeds are impossibly high"),
        (day(flow=375), HEADER, "at most 125 veh/h per lane, too few for the jams"),
        (day(flow=1500), HEADER, "at most 500 veh/h per lane, too few for the jams"),
        (day(flow=2000), "station,time,flow_veh_5min,speed_km_h", "8,000 veh/h per lane"),
        (day(), "station,time,flow,speed_km_h", "column flow: the heading needs a unit"),
        (day(), "station,time,flow_veh_h,avg_speed", "--column 'avg_speed=speed (mph)'"),
        (day(), "station,time,flow_veh_h,car_speed", ":1: say what 'car_speed' holds"),
        (day(), "station,time,volume,speed_km_h", "--column 'volume=flow (veh)' for counts"),
        (day(), "station,time,Q,speed_km_h", "no column for flow; for 'Q', give --column 'Q=flow"),
        (series(["1,90"]), "station,time,flow_veh_h,observed", "'90' is not between 0 and 1"),
        ([*day(), "a,2025-03-04 06:02,1,90"], HEADER, ":82: 2025-03-04 06:02:00 lies between"),
        (day() + series([1] * 20, "b", step=15), HEADER, ":83: rows come every 900 s here"),
        ([*day(), "b,2025-03-04 06:00Z,1,90"], HEADER, ":82: times with and without a UTC offset"),
        (series([1, "many"]), HEADER, ":3: column flow: 'many' is not a number"),
        (series(["1,200,90"]), HEADER, ":2: there are more cells than headings"),
        (["a,06:00,1,90"], HEADER, ":2: column time: '06:00' is no date and time"),
        (["a,45740.25,1,90"], HEADER, ":2: column time: '45740.25' is no date and time"),
        (["a,03/04/2025 06:00,1,90"], HEADER, "is ambiguous"),
        ([",2025-03-04 06:00,1,90"], HEADER, ":2: column station: the cell is empty"),
        (series([1], "z"), HEADER, "none of its stations ('z') is in the stations table"),
        (series([","]), HEADER, "it holds no counts and no speeds"),
        ([], HEADER, ":1: there are no rows"),
    ],
)
def test_bad_measurements_are_refused(folder, rows, header, message):
    error = refusal(folder(*rows, header=header))
    assert error.startswith("measurements.csv")
    assert message in error


def test_what_may_be_a_jam_a_slow_road_or_a_quiet_road_is_only_noted(folder):
    assert "if they are in mph" in read_survey(folder(*series(["4500,30"] * 12))).notes[0]
    assert "if the road is busier" in read_survey(folder(*day(flow=600, slow=100))).notes[0]
    slow_road = folder(*day(fast=19, slow=5), header="station,time,flow_veh_h,speed_m_s")
    assert read_survey(slow_road).counts.speed[0, 0] == 19


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("stations", f"{STATIONS}a,mainline,2,3", ":4: column station: 'a' is listed twice"),
        ("stations", f"{STATIONS}c,mainline,2,0", ":4: column lanes: '0' must be a whole number"),
        ("stations", f"{STATIONS}c,of_ramp,2,1", "did you mean 'off_ramp'?"),
        ("sections", "from_km,to_km,lanes\n0,1,3\n1.2,2,3", ":3: this section starts 200 m after"),
        ("sections", "from_km,to_km,lanes\n1,0,3", ":2: column to: '0' must lie beyond"),
        ("ramps", "kind,position_km,lanes,station\non_ramp,1,1,a", ":2: column station: 'a' is no"),
    ],
)
def test_bad_layouts_are_refused(folder, name, text, message):
    error = refusal(folder(*day(), **{name: text}))
    assert error.startswith(f"{name}.csv")
    assert message in error


def write_report(path, quantity, values, direction="S"):
    book = Workbook()
    book.active.title = "Report Data"
    heading = f"Agg{quantity.title()}"
    book.active.append(["Time", "Postmile (Abs)", "VDS", heading, "# Lane Points", "% Observed"])
    for clock in "10:00", "10:05":
        book.active.append([clock, 8, 11, values[0], 4, 100])
        book.active.append([clock, 9, 12, values[1], 5, 40])
    about = book.create_sheet("PeMS Report Description")
    about.append(["Report Description"])
    about.append(
        [None, "Report link", f"/?fwy=5&dir={direction}&s_time_id=1554076800&q={quantity}"]
    )
    book.save(path)


def test_pems_postmiles_fall_on_a_southbound_road(tmp_path):
    write_report(tmp_path / "one.xlsx", "speed", [50, 60])
    assert "no PeMS report of flow" in refusal(tmp_path)
    write_report(tmp_path / "two.xlsx", "flow", [300, 600])
    survey = read_survey(tmp_path)
    assert [(s.id, s.lanes) for s in survey.stations] == [("12", 5), ("11", 4)]
    assert_allclose([s.position for s in survey.stations], [0, 1609.344])
    counts = survey.counts
    assert counts.days() == [date(2019, 4, 1)]
    assert_allclose(
        [counts.flow[1], counts.speed[1], counts.observed[1]], [[2, 1], [26.8224, 22.352], [0.4, 1]]
    )
    write_report(tmp_path / "z.xlsx", "flow", [300, 600], "N")
    assert refusal(tmp_path).startswith("z.xlsx: it is for another freeway or direction")


def test_pems_reports_give_the_numbers_of_the_plain_tables(shared, tmp_path):
    source = shared / "data/detectors/i405-north-2019"
    for report in source.glob("raw/*_0412.xlsx"):  # the day that lacks some rows
        (tmp_path / report.name).write_bytes(report.read_bytes())
    raw, tidy = read_survey(tmp_path, PACIFIC), read_survey(source, PACIFIC)
    for ours, theirs in zip(raw.stations, tidy.stations, strict=True):
        assert ours == theirs._replace(position=pytest.approx(theirs.position, abs=0.05))
    expected = tidy.counts.window(datetime(2019, 4, 12, 10, tzinfo=raw.counts.zone), 11 * 3600)
    assert_array_equal(raw.counts.times, expected.times)
    assert_allclose(raw.counts.flow, expected.flow)
    assert_allclose(raw.counts.speed, expected.speed, atol=0.005 / 3.6)  # the tables are rounded
    counted = np.isfinite(expected.flow)
    assert_allclose(raw.counts.observed[counted], expected.observed[counted])


def test_other_formats_are_not_claimed(shared):
    folders = [path for kind in ("gmns", "tntp", "sumo") for path in shared.glob(f"data/{kind}/*")]
    assert folders
    assert not any(map(holds_survey, [*folders, shared / "absent"]))


def test_the_package_is_light_to_import():
    heavy = "{'numba', 'scipy', 'matplotlib', 'openpyxl'} & set(sys.modules)"
    subprocess.run(
        [
            sys.executable,
            "-c",
            f"import sys, roadwave.network.detectors.readers; assert not {heavy}",
        ],
        check=True,
    )
