"""Sweeps through a real `serve`."""

import csv
import json
from functools import partial

import httpx
import pytest

from tests.commands import in_this_process
from tests.service.servers import eventually

BASE = {
    "name": "[red]\x1b[2J",
    "duration": "20 min",
    "roads": [{"id": "main", "from": "A", "to": "B", "length": "5 km", "lanes": 2}],
    "demand": [{"road": "main", "flow": 2000}],
    "routes": [{"id": "=through", "roads": ["main"]}],
}
ENDLESS = {"numerics.cell_length": "1 m", "duration": "100 h", "output.interval": "1 h"}


@pytest.fixture(scope="module")
def service(serve, tmp_path_factory):
    with serve(tmp_path_factory.mktemp("home")) as service:
        service.client.save_scenario("base", BASE)
        yield service


@pytest.fixture
def command(service):
    return partial(in_this_process, ROADWAVE_URL=service.url)


def test_a_failed_member_is_a_row_of_the_table(command, service):
    slow = ["--set", "duration=100 h", "--set", "output.interval=1 h", "--time-limit", "2 s"]
    vary = ["--vary", "numerics.cell_length=1 m,1 km"]
    done = command("sweep", "base", *vary, *slow, "--wait", "--json")
    assert done.returncode == 0
    assert "1 succeeded, 1 failed" in done.stderr
    sweep = json.loads(done.stdout)
    failed, solved = sweep["members"]
    assert "time limit" in failed["error"]
    assert solved["totals"] == service.client.run(solved["run"])["totals"]
    assert service.client.export(solved["run"])["numerics"] == {"cell_length": "1 km"}

    shown = command("sweeps", "show", sweep["id"]).stdout
    assert all(text in shown for text in ("[red]\\x1b[2J", "time limit", "=through mean"))
    address = f"{service.url}/api/v1/sweeps/{sweep['id']}/members"
    with httpx.Client(trust_env=False) as http:
        rows = list(csv.DictReader(http.get(address, params={"format": "csv"}).text.splitlines()))
        first = http.get(address, params={"limit": 1}).json()
        second = http.get(address, params={"cursor": first["next"]}).json()
    assert [row["status"] for row in rows] == ["failed", "succeeded"]
    assert first["items"] + second["items"] == sweep["members"]


def test_cancel_frees_the_worker_for_random_days(command, service):
    client = service.client
    sweep_id = client.submit_sweep("base", {"demand_scale": range(3)}, ENDLESS)["id"]
    eventually(lambda: client.sweep(sweep_id)["progress"])
    assert "3 cancelled" in command("sweeps", "cancel", sweep_id).stderr
    assert command("sweeps", "show", sweep_id, "--wait").returncode == 1

    days = client.submit_sweep(BASE, days=3, incident_rate=500)
    assert client.wait_for_sweep(days["id"], timeout=120)["counts"]["succeeded"] == 3
    assert "Travel-time reliability" in command("sweeps", "show", days["id"]).stdout
    pooled = command("sweeps", "show", days["id"], "--reliability", "--csv").stdout
    (row,) = csv.DictReader(pooled.splitlines())
    assert (row["route"], row["days"]) == ("'=through", "3")

    assert command("sweeps", "delete", sweep_id).returncode == 0
    listed = command("sweeps", "list").stdout
    assert days["id"] in listed
    assert sweep_id not in listed


def test_totals_only_and_then_one_member_in_full(command, service):
    before, vary = len(service.client.runs()), ["--vary", "demand_scale=1,2,3"]
    sweep = json.loads(command("sweep", "base", *vary, "--totals-only", "--wait", "--json").stdout)
    assert (sweep["counts"]["succeeded"], len(service.client.runs())) == (3, before)
    run = json.loads(command("sweeps", "run", sweep["id"], 2, "--wait", "--json").stdout)
    assert run["totals"] == sweep["members"][1]["totals"]
    assert run["id"] in command("sweeps", "show", sweep["id"]).stdout
    assert "no member 4" in command("sweeps", "run", sweep["id"], 4).stderr


def test_bad_input_queues_nothing(command, service):
    before = service.client.runs()
    done = command("sweep", "base", "--vary", "roads.mian.lanes=2,3")
    assert (done.returncode, service.client.runs()) == (2, before)
    assert "did you mean 'main'" in done.stderr
