"""Stored counts, and the forecasts that a running service makes from them."""

import json
from contextlib import closing
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import httpx
import numpy as np
import pytest

from roadwave.service.common.errors import RequestError
from roadwave.service.common.settings import Settings
from roadwave.service.store import schedules
from roadwave.service.store.database import Database
from roadwave.service.store.forecasts import counts
from roadwave.service.store.forecasts.counts import CountFilter, StationCount
from tests.builders import road, scenario
from tests.service.servers import eventually

MINUTE = timedelta(minutes=1)
SIX = datetime(2025, 3, 24, 6, tzinfo=UTC)
ROW = {"station": "a", "time": "2025-03-24T06:00Z", "interval_s": 300, "flow_veh_h": 1200}
CORRIDOR = scenario(
    [road("wide", "AB", 3000, 3), road("narrow", "BC", 1000, 2)],
    {"wide": {"00:00": 1000, "06:00": 3000, "12:00": 2000, "18:00": 1500}},
    detectors=[{"id": "in", "road": "wide", "at": "500 m"}],
)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("counts")


@pytest.fixture(scope="module")
def service(serve, home):
    with serve(home) as running:
        yield running


def test_rows_are_kept_by_station_and_start(database):
    def row(station, minute, length, flow):
        return StationCount(
            SIX + minute * MINUTE, station, SIX + (minute + length) * MINUTE, flow, None, 1
        )

    rows = [row("a", minute, 5, 360) for minute in (0, 5, 10, 15)]
    rows += [row("long", 0, 10, 720), row("short", 0, 1, 360), row("short", 1, 1, 1080)]
    assert counts.add(database, rows) == (7, 0, 0)
    assert counts.add(database, [*rows[1:], row("a", 0, 5, None), row("b", 0, 5, 0)]) == (1, 1, 6)

    everything = CountFilter(None, None, None)
    _, following = counts.search(database, everything, limit=2, cursor=None)
    page, _ = counts.search(database, everything, limit=3, cursor=following)
    assert page == rows[4:]
    assert counts.stations(database, limit=1, cursor=None) == (
        [("a", 4, SIX, SIX + 20 * MINUTE)],
        "b",
    )

    grid = counts.during(
        database, ["a", "long", "short"], [(SIX, SIX + 19 * MINUTE)], ZoneInfo("UTC")
    )
    assert (grid.times - SIX.timestamp()).tolist() == [0, 300, 600]
    np.testing.assert_allclose(
        grid.flow, [[np.nan, 0.2, 0.2], [0.1, 0.2, np.nan], [0.1, np.nan, np.nan]]
    )
    assert counts.remove(database, CountFilter("a", None, SIX + 10 * MINUTE)) == 2


@pytest.mark.parametrize(
    ("change", "zone", "fault"),
    [
        ({"time": "2025-03-24 06:00"}, None, r"counts.1.time: .* has no UTC offset"),
        ({"time": "2025-10-26 02:30"}, "Europe/Paris", r"counts.1.time: .* clocks repeat"),
        ({"time": "2025-03-30 02:30"}, "Europe/Paris", r"counts.1.time: .* clocks skip"),
        ({"time": "soon"}, None, r"counts.1.time: 'soon' is not a time"),
        ({}, "Paris", "timezone: unknown time zone"),
        ({"flow_veh_h": -1}, None, "counts.1.flow_veh_h: .* greater than or equal to 0"),
        ({"flow_veh_h": ""}, None, "counts.1.flow_veh_h: .* valid number"),
        ({"speed_mph": 60}, None, "counts.1.speed_mph: "),
        ({"flow_veh_h": 1300}, None, "counts.1: an earlier row has other values"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_stored(service, change, zone, fault):
    with pytest.raises(RequestError, match=fault):
        service.client.add_counts([ROW, ROW | change], zone)
    assert service.client.counts("a") == []


def test_a_fault_in_a_later_batch_has_its_own_row_number(service):
    rows = [ROW | {"station": "many"}] * 10_001 + [ROW | {"interval_s": 0}]
    with pytest.raises(RequestError, match=r"^counts.10001.interval_s"):
        service.client.add_counts(rows)
    with pytest.raises(RequestError, match="say which counts"):
        service.client.remove_counts()
    assert service.client.remove_counts("many") == 1


def test_from_a_file_and_back(service, home, roadwave):
    def command(*arguments, **settings):
        return roadwave("counts", *arguments, ROADWAVE_URL=service.url, **settings)

    file = home / "morning.csv"
    file.write_text(
        "station,time,flow_veh_h,speed_mph\n=s,2020-07-01 06:00,1210,50\n=s,2020-07-01 06:05,,60\n"
    )
    refused = command("add", file)
    assert (refused.returncode, "give --timezone" in refused.stderr) == (2, True)
    first = command("add", file, "--timezone", "Europe/Paris", PYTHONPROFILEIMPORTTIME=1)
    assert first.stdout == "2 added, 0 changed, 0 unchanged\n"
    imported = {line.rpartition("|")[2].strip() for line in first.stderr.splitlines()}
    assert imported & {"typer", "numba", "matplotlib"} == {"typer"}

    text = command("show", "--station", "=s", "--csv").stdout
    assert text.splitlines()[1:] == [
        "'=s,2020-07-01T04:00:00Z,300,1210,80.4672,1",
        "'=s,2020-07-01T04:05:00Z,300,,96.56064,1",
    ]
    file.write_text(text.replace("1210", "1220"))
    again = json.loads(command("add", file, "--json").stdout)
    assert again == {"added": 0, "changed": 1, "unchanged": 1}
    assert service.client.remove_counts(until="2020-07-01 06:05", timezone="Europe/Paris") == 1

    file.write_text("station,dir,time,Q\nboth,N,2020-07-01T06:00Z,9\nboth,S,2020-07-01T06:00Z,7\n")
    (like := file.with_name("like.yaml")).write_text(
        "duration: 1 h\nroads: [{id: a, from: A, to: B, length: 1 km}]\n"
        "detector_data: {direction: south, columns: {Q: flow (veh/min)}}\n"
    )
    assert command("add", file, "--like", like).returncode == 0
    assert ",300,420," in command("show", "--station", "both", "--csv").stdout


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"forecast": "1 h", "start": "05:00"}, "forecast: sets the period itself"),
        ({"forecast": "1"}, "forecast.horizon: '1' needs a unit"),
        ({"forecast": "1 h", "warm_up": "7 min"}, "warm_up: must be a multiple of output.interval"),
        ({"warm_up": "1 h"}, "warm_up: is for a forecast"),
    ],
)
def test_a_forecast_that_cannot_be_made_is_refused(service, options, fault):
    service.client.save_scenario("corridor", CORRIDOR)
    with pytest.raises(RequestError, match=fault):
        service.client.add_schedule("refused", "corridor", "0 * * * *", "UTC", **options)


def test_a_replayed_day_gives_forecasts_that_know_nothing_of_later_counts(service, home):
    """The scheduler fires yesterday's due times late, when later counts are at hand."""
    client = service.client
    midnight = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    client.save_scenario("corridor", CORRIDOR)

    def yesterday(hour):
        return midnight + timedelta(hours=hour - 24)

    def feed(since, until, factor=1.2, speed=100):
        """The profile's flows times a factor, with a ripple that cancels."""
        return client.add_counts(
            {
                "station": "in",
                "time": yesterday(step / 12),
                "interval_s": 300,
                "flow_veh_h": factor * (1000, 3000, 2000, 1500)[step // 72] + 12 * (-1) ** step,
                "speed_km_h": speed,
            }
            for step in range(round(12 * since), round(12 * until))
        )

    def fire(name, hour):
        due = yesterday(hour)
        cron = f"0 {hour} {due.day} {due.month} *"
        client.add_schedule(name, "corridor", cron, "UTC", forecast="1 h", warm_up="30 min")
        with closing(Database.open(Settings(home))) as database, database.write() as session:
            schedules.find(session, name).next_due_at = due
        entry = eventually(lambda: client.schedule(name)["last_run"])
        return client.wait(entry["run"], timeout=200)

    def digits(run):
        return client.export(run["id"]), list(client.roads(run["id"])), run["warnings"]

    feed(0, 8)
    live = fire("live", 8)
    assert (live["start"], live["warnings"]) == (yesterday(7.5).isoformat(), [])
    assert live["vehicles"]["demanded"] == pytest.approx(1.5 * 3600)

    stale = fire("stale", 13)
    assert stale["vehicles"]["demanded"] == pytest.approx(3000 + 2 * 2000)  # from 11:00
    [warning] = stale["warnings"]
    assert warning.endswith("runs on the profile alone")
    assert client.history("stale")[0]["reason"] == warning
    for page in ("schedules/stale", f"runs/{stale['id']}"):
        assert warning[1:] in httpx.get(f"{service.url}/{page}", trust_env=False).text

    assert feed(0, 24) == {"added": 192, "changed": 0, "unchanged": 96}
    evening = fire("evening", 18)
    assert evening["vehicles"]["demanded"] == pytest.approx(0.5 * 2400 + 1800)

    assert feed(8, 24, factor=0.3, speed=9)["changed"] == 192
    assert digits(fire("poisoned", 8)) == digits(live)
    assert feed(8 - 1 / 12, 8, factor=1.3)["changed"] == 1
    corrected = fire("corrected", 8)
    # 300 veh/h more for the last 5 min of the warm-up, and so 50 veh/h more from then on.
    assert corrected["vehicles"]["demanded"] == pytest.approx(1.5 * 3600 + 25 + 50)
