"""Real Redis, Celery workers, SQLite and HTTP, each as `roadwave serve` starts them."""

import csv
import io
import json
import shutil
import signal
import socket
import time

import httpx
import pytest

from roadwave.network.scenario import load
from roadwave.network.simulation.running import run
from roadwave.service.common.errors import (
    ConflictError,
    NotFoundError,
    RequestError,
    RunFailedError,
)
from roadwave.service.common.settings import Settings
from roadwave.service.store import runs
from roadwave.service.store.database import Database

QUIET_ROAD = {
    "format": 1,
    "name": "Quiet [/road]",
    "units": "us",
    "start": "06:00",
    "duration": "1 h",
    "roads": [
        {"id": "=a", "from": "A", "to": "B", "length": "1 mi", "lanes": 2, "free_speed": "60 mph"}
    ],
    "demand": [{"road": "=a", "flow": {"0 min": 0, "30 min": 1000}}],
}


def test_runs_through_one_service(serve, roadwave, cases, tmp_path, subtests):
    """One test, so that parallel test processes do not each start a service."""
    with serve(tmp_path) as service, httpx.Client(base_url=service.url, trust_env=False) as http:
        client = service.client

        def command(*arguments):
            return roadwave(*arguments, ROADWAVE_URL=service.url)

        with subtests.test("health and description"):
            assert http.get("/healthz").json() == {"database": True, "redis": True, "disk": True}
            assert "/api/v1/runs/{run_id}/roads" in http.get("/openapi.json").json()["paths"]

        with subtests.test("bad requests name the field and store nothing"):
            too_large = {"duration": "100 d", "output.interval": "1 s"}
            for body, field in [
                ({"scenario": QUIET_ROAD, "set": {"duration": "5 km"}}, "duration"),
                ({"scenario": QUIET_ROAD | {"roads": "roads.csv"}}, "roads"),
                ({"scenario": str(cases / "lane-drop.yaml")}, "scenario"),
                ({"scenario": QUIET_ROAD, "set": too_large}, "output.interval"),
                ({"scenario": QUIET_ROAD, "sett": {}}, "sett"),
            ]:
                answer = http.post("/api/v1/runs", json=body)
                assert answer.status_code == 422
                assert answer.json()["detail"][0]["field"] == field
            for field, value in [("limit", 0), ("since", "0001-01-01T00:00+05:00"), ("name", "x")]:
                answer = http.get("/api/v1/runs", params={field: value})
                assert (answer.status_code, answer.json()["detail"][0]["field"]) == (422, field)
            assert client.runs() == []

        with subtests.test("a queued run equals a local one"):
            file, changes = cases / "lane-drop.yaml", {"defaults.capacity_drop": "0%"}
            body = {"scenario": load(file).document, "set": changes}
            answer = http.post("/api/v1/runs", json=body)
            assert (answer.status_code, answer.json()["status"]) == (202, "queued")
            queued, local = (
                client.wait(answer.json()["id"], timeout=200),
                run(load(file, set=changes)),
            )
            assert queued["totals"] == local.summary["totals"]
            assert queued["totals"]["vehicle_hours"] == pytest.approx(1120, rel=0.02)
            assert list(client.final(queued["id"])) == list(local.final)
            roads = client.roads(queued["id"])
            assert roads.columns == local.roads.columns
            assert list(roads) == [pytest.approx(row) for row in local.roads]

        quiet = client.wait(client.submit(QUIET_ROAD)["id"], timeout=200)["id"]

        with subtests.test("CSV is whole, however small the pages"):
            answer = http.get(f"/api/v1/runs/{quiet}/roads", params={"format": "csv", "limit": 5})
            rows = list(csv.DictReader(io.StringIO(answer.text)))
            assert [row["start_s"] for row in rows] == [str(300 * step) for step in range(12)]
            assert list(rows[0]) == run(QUIET_ROAD).roads.columns
            assert {row["road"] for row in rows} == {"'=a"}
            assert command("query", quiet, "--csv").stdout.split() == answer.text.split()

        with subtests.test("tables show clock times and the scenario's units"):
            table = command("query", quiet, "--from", "06:10", "--until", "06:15").stdout
            _, units, row = (line.split() for line in table.splitlines())
            assert "mph" in units
            assert row[:5] == ["=a", "06:10", "0", "0", "60.0"]
            assert "Quiet [/road]" in command("show", quiet).stdout

        with subtests.test("runs are listed"):
            assert command("runs").stdout.splitlines()[1].startswith(quiet)
            page = http.get("/api/v1/runs", params={"limit": 1}).json()
            older = http.get("/api/v1/runs", params={"cursor": page["next"]}).json()
            assert [item["id"] for item in older["items"]] == [queued["id"]]

        with subtests.test("an unknown run is bad input"):
            assert command("show", "nothing").returncode == 2
            with pytest.raises(NotFoundError):
                client.run("")

        with subtests.test("a second service is refused"):
            second = roadwave("serve", "--port", 0, ROADWAVE_HOME=tmp_path)
            assert second.returncode == 1
            assert "another `roadwave serve`" in second.stderr

        assert service.stop(signal.SIGINT) == (0, [])


def test_a_dimensionless_run(serve, roadwave, cases, tmp_path):
    """No wave reaches an end, so 0.9 × 0.5 flows in and 0.9 × 0.25 out of the 9 on the road."""
    file = cases / "kinetic-shock.yaml"
    local = run(file)
    with serve(tmp_path) as service:

        def command(*arguments):
            return roadwave(*arguments, ROADWAVE_URL=service.url)

        stored = json.loads(command("submit", file, "--wait", "--json").stdout)
        run_id = stored["id"]
        assert stored["totals"]["vehicle_hours"] == pytest.approx(90 + 0.225 * 50, rel=1e-3)
        assert list(service.client.final(run_id)) == list(local.final)
        roads = service.client.roads(run_id)
        assert roads.columns == local.roads.columns
        assert list(roads) == [pytest.approx(row) for row in local.roads]

        merged = service.client.roads(run_id, from_=2.5, until=8, every=3)
        assert (merged["start"].tolist(), merged["end"].tolist()) == ([2, 5], [5, 8])
        assert merged["density"] == pytest.approx([0.9 + 0.0225 * 3.5, 0.9 + 0.0225 * 6.5], 1e-3)

        table = command("query", run_id, "--from", 5, "--every", 5).stdout
        header, row = (line.split() for line in table.splitlines())
        assert header[:4] == ["road", "from", "inflow", "outflow"]
        assert row[:4] == ["road", "5", "0.45", "0.225"]
        assert command("query", run_id, "--csv").stdout.startswith("road,start,end,inflow,")
        shown = command("show", run_id).stdout
        assert "11.25" in shown
        assert "veh-" not in shown
        assert "(no unit)" in command("runs").stdout

        for window, cause in [
            ({"from_": "2 min"}, "bare number"),
            ({"from_": 10}, "ends at 10$"),
            ({"until": -1}, "negative"),
            ({"every": 1.5}, "interval, 1$"),
        ]:
            with pytest.raises(RequestError, match=cause):
                service.client.roads(run_id, **window)


def test_a_morning_on_interstate_210_survives_a_restart(serve, roadwave, shared, tmp_path):
    with serve(tmp_path) as service:
        file = shared / "cases/i210-west/scenario.yaml"
        done = roadwave("submit", file, "--wait", ROADWAVE_URL=service.url)
        assert done.returncode == 0
        assert "140,342" in done.stdout
        (stored,) = service.client.runs()
        assert service.stop() == (0, [])

    with serve(tmp_path) as service:
        done = roadwave("query", stored["id"], "--every", "1 h", "--json", ROADWAVE_URL=service.url)
    rows = json.loads(done.stdout)
    assert len(rows) == 8 * len(load(file).roads)
    assert rows[3]["time"] == "2014-02-04T07:00:00-08:00"
    distance = sum(row["speed_km_h"] * row["vehicle_hours"] for row in rows)
    assert distance == pytest.approx(1_422_000, rel=0.005)


def test_unfinished_runs_are_taken_up_again(serve, cases, tmp_path):
    """Also with no Redis installed, and with paths too long for a socket."""
    home = tmp_path / ("long name " * 12)
    home.mkdir()
    bare = {"PATH": home, "TMPDIR": home}
    with serve(home, **bare) as service:
        assert any("valkey" in process.exe() for process in service.descendants())
        slow = {"numerics.cell_length": "6 m"}
        interrupted = service.client.submit(cases / "corridor-50km.yaml", slow)["id"]
        deadline = time.monotonic() + 200
        while service.client.run(interrupted)["progress"] == 0 and time.monotonic() < deadline:
            time.sleep(0.05)
        waiting = service.client.submit(QUIET_ROAD)["id"]
        with pytest.raises(ConflictError):
            service.client.roads(waiting)
        assert service.stop() == (0, [])

    # These were committed, but their messages never reached Redis.
    database = Database.open(Settings(home))
    assert runs.get(database, interrupted).status == "running"
    unsent = runs.create(database, load(QUIET_ROAD)).id
    invalid = runs.create(
        database,
        load(QUIET_ROAD).model_copy(update={"document": QUIET_ROAD | {"duration": "-1 h"}}),
    ).id
    database.close()

    with serve(home, **bare) as service:
        ended = [service.client.wait(id, timeout=200) for id in (interrupted, waiting, unsent)]
        assert [record["attempt"] for record in ended] == [2, 1, 1]
        with pytest.raises(RunFailedError, match="duration"):
            service.client.wait(invalid, timeout=200)


@pytest.mark.skipif(not shutil.which("redis-server"), reason="needs redis-server on the PATH")
def test_the_installed_redis_is_used_and_may_freeze(serve, tmp_path):
    with serve(tmp_path) as service:
        started = service.descendants()
        (redis,) = (process for process in started if process.name() == "redis-server")
        assert redis.net_connections("inet") == []

        redis.suspend()
        try:
            health = httpx.get(f"{service.url}/healthz", trust_env=False, timeout=60)
            accepted = service.client.submit(QUIET_ROAD)
        finally:
            redis.resume()
        assert (health.status_code, health.json()) == (
            503,
            {"database": True, "redis": False, "disk": True},
        )
        assert accepted["status"] == "queued"
        assert service.client.wait(accepted["id"], timeout=200)["attempt"] == 1


def test_a_taken_port_is_explained(roadwave, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = roadwave("serve", "--port", port, ROADWAVE_HOME=tmp_path)
    assert done.returncode == 1
    assert f"port {port} of 127.0.0.1: address already in use" in done.stderr


def test_demo_leaves_only_a_new_report_behind(roadwave, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    earlier, report = tmp_path / "roadwave-demo.html", tmp_path / "roadwave-demo-2.html"
    earlier.write_text("mine")
    done = roadwave("demo", TMPDIR=tmp_path, ROADWAVE_HOME=tmp_path / "home")
    assert done.returncode == 0
    assert "succeeded" in done.stdout
    assert "longest queue" in done.stdout
    assert set(tmp_path.iterdir()) == {earlier, report}
    assert earlier.read_text() == "mine"
    assert "<h1>Riverside motorway" in report.read_text()
    assert str(report) in done.stderr
