"""Imitations of what agencies publish, imported and then read again by later commands."""

import gzip
from datetime import UTC, datetime, timedelta

import pytest
from numpy.testing import assert_allclose

import roadwave
from roadwave.network.detectors import Selection, read_counts, read_survey
from roadwave.network.studies.forecasts.request import read_request
from tests.commands import in_this_process

MILE, MPH = 1609.344, 0.44704
SIX = datetime(2025, 3, 4, 6)
PERIOD = {"start": SIX, "duration": "1 h"}


def write(folder, files):
    folder.mkdir(exist_ok=True)
    for name, lines in files.items():
        data = "\n".join(lines).encode()
        (folder / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    return folder


def moments(seconds):
    """An hour in such steps, each with its number."""
    return [(k, SIX + timedelta(seconds=seconds * k)) for k in range(3600 // seconds)]


def begins(survey):
    return datetime.fromtimestamp(survey.counts.times[0], UTC).replace(tzinfo=None)


# Id, freeway, direction, postmile, lane type, lanes, and vehicles in the first 5 minutes.
DISTRICT = [
    (701, 210, "W", 31.0, "ML", 2, 200),
    (702, 210, "W", 30.6, "OR", 1, 20),
    (703, 210, "W", 30.0, "ML", 2, 220),
    (704, 210, "W", 30.0, "HV", 1, 50),
    (705, 210, "W", 20.0, "ML", 2, 230),
    (711, 210, "E", 30.0, "ML", 3, 300),
    (712, 210, "E", 30.0, "OR", 1, 30),
    (713, 210, "E", 30.5, "ML", 3, 330),
    (721, 5, "N", 10.0, "ML", 4, 400),
]
DAY, META = "d07_text_station_5min_2025_03_04.txt.gz", "d07_text_meta_2025_03_01.txt"
WEST = {"road": "I-210", "direction": "west", "postmiles": (30, 31)}


def metadata(stations):
    rows = (f"{s[0]}\t{s[1]}\t{s[2]}\t7\tR1\t{s[3]}\t{s[4]}\t{s[5]}\tX" for s in stations)
    return ["ID\tFwy\tDir\tDistrict\tState_PM\tAbs_PM\tType\tLanes\tName", *rows]


@pytest.fixture
def district(tmp_path):
    rows = [
        f"{time:%m/%d/%Y %H:%M:%S},{id_},7,{road},{way},{kind},.5,20,100,{count + k},.07,"
        f"{60 + k if kind == 'ML' else ''},10,9,.07,60,1,,,,,0"
        for k, time in moments(300)
        for id_, road, way, _, kind, _, count in DISTRICT
    ]
    return write(tmp_path / "d07", {DAY: rows, META: metadata(DISTRICT)})


def test_pems_gives_a_westbound_mile_with_one_on_ramp(district):
    survey = read_survey(district, None, Selection(**WEST))
    assert [s.kind for s in survey.stations] == ["mainline", "on_ramp", "mainline"]
    assert_allclose([s.position for s in survey.stations], [0, 0.4 * MILE, MILE])
    assert (begins(survey), survey.counts.interval) == (SIX, 300)
    assert_allclose(survey.counts.flow[0] * 3600, [2400, 240, 2640])
    assert_allclose(survey.counts.speed[0, 0], 60 * MPH)
    assert survey.account.lines["Dropped"]["stations on HOV lanes"].examples == ["704"]


def test_a_pems_ramp_joins_after_the_station_at_its_postmile(district):
    survey = read_survey(district / DAY, None, Selection("210", "E"))
    assert survey.counts.stations == ("711", "712", "713")
    assert_allclose([s.position for s in survey.stations], [0, 50, MILE / 2])


def test_the_metadata_in_force_are_read_and_unlisted_stations_reported(district):
    write(district, {"d07_text_meta_2025_03_03.txt": metadata(DISTRICT[:3])})
    write(district, {"d07_text_meta_2025_04_01.txt": metadata(DISTRICT[:1])})
    survey = read_survey(district, None, Selection("210", "W"))
    assert survey.counts.stations == ("701", "702", "703")
    dropped = survey.account.lines["Dropped"]
    assert dropped["stations that the metadata do not list"].examples == ["704", "705"]


def test_counts_need_no_metadata(district):
    counts, _ = read_counts(district / DAY, "UTC", Selection("5"))
    assert counts.stations == ("721",)
    assert_allclose(counts.flow[0], 400 / 300)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "txt:10: the data have more than one road; choose one with --road 5 or 210"),
        ({"road": 210}, "txt:7: .* choose one with --direction east or west"),
        ({"road": 10}, "there is no road '10'; give --road 5 or 210"),
        ({"road": 5, "direction": "south"}, "give --direction north"),
    ],
)
def test_a_district_needs_a_choice_and_nothing_is_written(district, tmp_path, options, message):
    with pytest.raises(roadwave.ScenarioError, match=message):
        roadwave.import_network(district, tmp_path / "out.yaml", **PERIOD, **options)
    assert list(tmp_path.iterdir()) == [district]


def test_damaged_and_missing_pems_files_are_named(district):
    def refused(message):
        with pytest.raises(roadwave.ScenarioError, match=message):
            read_survey(district, None, Selection(**WEST))

    whole = (district / DAY).read_bytes()
    (district / DAY).write_bytes(whole[:-50])
    refused("txt.gz: the compressed file is cut short")
    (district / DAY).write_bytes(gzip.decompress(whole) + b"\n03/04/2025 07:00:00,701,7,2")
    refused("txt.gz:109: this is no whole row")
    (district / META).unlink()
    refused("Station Metadata")


def test_later_commands_read_the_corridor_that_was_imported(district):
    out, later = district / "west.yaml", district / "later.yaml"
    choice = "--road", "210", "--direction", "West", "--postmiles", "31,30"
    period = "--start", "2025-03-04 06:00", "--duration", "1h"
    done = in_this_process("import", district, "--out", out, *choice, *period)
    assert done.returncode == 0, done.stderr
    recorded = {"road": "210", "direction": "west", "postmiles": [31, 30]}
    assert roadwave.load(out).document["detector_data"] == recorded
    account = roadwave.import_network(district, later, like=out, **PERIOD)
    assert roadwave.load(later).document["detector_data"] == recorded
    assert "files that are not used" not in str(account)
    assert read_request(out, district, "1 h", "30 min", None).counts.has_value.all()
    assert in_this_process("validate", out, "--detectors", district).returncode == 0


def test_unknown_headings_are_told_once_and_the_rest_is_in_the_account(tmp_path):
    rows = [f"{id_};{time};{250 + k};rain" for k, time in moments(300) for id_ in "AB"]
    files = {
        "werte.csv": ["Ort;Zeit;Q;Wetter", *rows],
        "orte.csv": ["Ort;km;Spuren;Steigung", "A;0;2;1", "B;1;2;3"],
        "incidents.csv": ["station,time,cause", "A,2025-03-04 06:10,crash"],
    }
    data, out = write(tmp_path / "data", files), tmp_path / "out.yaml"
    with pytest.raises(roadwave.ScenarioError, match="--column 'HEADING=station'"):
        roadwave.import_network(data, out, **PERIOD)
    columns = {"Ort": "station", "Zeit": "time", "Q": "flow (veh)", "Spuren": "lanes"}
    account = roadwave.import_network(data, out, columns=columns, **PERIOD)
    assert list(account.lines["Dropped"]) == [
        "columns of orte.csv that are not used: Steigung",
        "columns of werte.csv that are not used: Wetter",
        "files that are not used: incidents.csv",
    ]
    counts, _ = read_counts(data, "UTC", Selection.of(roadwave.load(out).document))
    assert_allclose(counts.flow[0] * 3600, [3000, 3000])
    with pytest.raises(roadwave.ScenarioError, match="detector_data: give such options to"):
        read_counts(data / "werte.csv", "UTC", Selection.of({}))


M25 = ["station,position_km,lanes", "M25/4876A,0,4", "M25/4883A,0.7,4"]


def test_webtris_daily_reports(tmp_path):
    header = (
        "Site Name,Report Date,Time Period Ending,Time Interval,0 - 520 cm,Avg mph,Total Volume"
    )
    rows = [
        f"{site},04/03/2025 00:00:00,06:{minute}:00,{24 + k},900,60,{1000 + k}"
        for site in ("M25/4876A", "M25/4883A")
        for k, minute in enumerate((14, 29, 44, 59))
    ]
    survey = read_survey(write(tmp_path, {"report.csv": [header, *rows], "sites.csv": M25}))
    assert (begins(survey), survey.counts.interval) == (SIX, 900)
    assert_allclose(survey.counts.flow[:, 1] * 3600, [4000, 4004, 4008, 4012])
    assert_allclose(survey.counts.speed, 60 * MPH)


def test_webtris_files_of_one_site_with_minutes_missing(tmp_path):
    def site(name, count):
        clocks = "06:14:00", "06:29:00", "06:42:00", "06:59:00", "07:14:59", "07:29:00"
        return [
            "MIDAS ID, Legacy MIDAS ID, Site Name",
            f"0A1B,30021,MIDAS site at {name} priority 1 on link 199; Clockwise",
            "",
            "Local Date, Local Time, Day Type ID, Total Carriageway Flow, Speed Value",
            *(f"2025-03-04,{clock},1,{count},108" for clock in clocks),
        ]

    files = {"a.csv": site("M25/4876A", 900), "b.csv": site("M25/4883A", 1800), "sites.csv": M25}
    survey = read_survey(write(tmp_path, files))
    assert begins(survey) == SIX
    assert_allclose([survey.counts.flow, survey.counts.speed], [[[1, 2]] * 6, [[30, 30]] * 6])


def test_ndw_exports_place_their_own_sites(tmp_path):
    header = (
        "id_meetlocatie,start_meetperiode,eind_meetperiode,data_error,gem_intensiteit,"
        "gem_snelheid,totaal_aantal_rijstroken,rijstrook_rijbaan,voertuigcategorie"
    )
    rows = [
        f"RWS01_MONIBAS_0131{site}ra,{time},{time + timedelta(minutes=1)},{'1' * (k == 9)},"
        f"{flow + 60 * (k % 3)},{speed},2,{lane},{vehicles}"
        for site in ("hrl0117", "hrl0123", "hrr0117", "vwa0120")
        for k, time in moments(60)
        for lane, flow, speed in (("lane1", 1200, 110), ("lane2", 600, 80))
        for vehicles in ("anyVehicle", "less than 5.60")
    ]
    export = write(tmp_path, {"export.csv": [header, *rows]}) / "export.csv"
    with pytest.raises(roadwave.ScenarioError, match="--direction hrl or hrr"):
        read_survey(export)
    survey = read_survey(export, None, Selection("A13", "hrl"))
    assert [s.id[-9:-2] for s in survey.stations] == ["hrl0123", "hrl0117"]
    assert_allclose([s.position for s in survey.stations], [0, 600])
    assert_allclose(
        [survey.counts.flow[0] * 3600, survey.counts.speed[0] * 3.6], [[1800] * 2, [100] * 2]
    )
    assert not survey.counts.has_value[9].any()
    roadwave.import_network(export, tmp_path / "a13.yaml", direction="hrl", **PERIOD)
    assert len(roadwave.load(tmp_path / "a13.yaml").detectors) == 2


def test_portal_has_20_second_counts_for_each_detector(tmp_path):
    detectors = {11: (1, 1), 12: (1, 2), 21: (2, 1), 22: (2, 2), 31: (3, 1)}
    files = {
        "highways.csv": ["highwayid,direction,highwayname", "3,NORTH,I-205", "4,SOUTH,I-205"],
        "freeway_stations.csv": [
            "stationid,highwayid,milepost,locationtext,numberlanes",
            *("1,4,14.5,Here,2", "2,4,15.5,There,2", "3,3,15,Opposite,1"),
        ],
        "freeway_detectors.csv": [
            "detectorid,milepost,lanenumber,stationid",
            *(f"{id_},15,{lane},{station}" for id_, (station, lane) in detectors.items()),
        ],
        "freeway_loopdata.csv": [
            "detectorid,starttime,volume,speed,occupancy,status,dqflags",
            *(
                f"{id_},{time}-08,{4 * lane + k % 3 - 1},{45 + 15 * (lane - 1)},9,2,0"
                for id_, (_, lane) in detectors.items()
                for k, time in moments(20)
            ),
        ],
    }
    data, zone = write(tmp_path / "portal", files), "America/Los_Angeles"
    survey = read_survey(data, zone, Selection("I-205", "south"))
    assert (survey.counts.stations, survey.counts.interval) == (("2", "1"), 20)
    assert_allclose(survey.counts.flow[1] * 3600, [2160, 2160])
    assert_allclose(survey.counts.speed[1], 55 * MPH)
    out = tmp_path / "out.yaml"
    account = roadwave.import_network(data, out, direction="south", timezone=zone, **PERIOD)
    assert "every 20 s" in str(account)
    assert "not used: occupancy, status, dqflags" in str(account)


@pytest.mark.parametrize(
    ("fault", "selection", "first_flows"),
    [
        ("period-ending", {}, [4336, 4400, 4360]),
        ("pct-observed", {}, [4401, 4405, 4381]),
        ("two-directions", {"direction": "south"}, [2655, 2596]),
        ("pems-clearinghouse", {}, [2436, 252, 2688]),
        ("per-lane", {}, [4138]),
        ("wide", {}, [4367, 4347, 4393]),
        ("date-and-time", {}, [4372, 4371, 4367]),
    ],
)
def test_the_shared_examples_begin_at_six_with_their_flows(shared, fault, selection, first_flows):
    survey = read_survey(shared / f"faults/det-{fault}", None, Selection(**selection))
    assert begins(survey) == SIX
    assert_allclose(survey.counts.flow[0, : len(first_flows)] * 3600, first_flows)
