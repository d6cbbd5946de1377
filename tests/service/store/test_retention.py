"""What expires, what stays, and the room that comes back."""

from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest
from fastapi.testclient import TestClient
from sqlalchemy import func, select

import roadwave
from roadwave.service.common.errors import RequestError
from roadwave.service.common.settings import EXPIRING, Settings, retention
from roadwave.service.jobs import sweeps
from roadwave.service.jobs.alerts.judging import judge_due_times
from roadwave.service.jobs.queue import RunQueue
from roadwave.service.jobs.scheduling import firing
from roadwave.service.jobs.scoring import score_outdated
from roadwave.service.jobs.solve import solve
from roadwave.service.server import create_app
from roadwave.service.store import attempts, claims, runs
from roadwave.service.store.database import Database
from roadwave.service.store.forecasts import counts
from roadwave.service.store.models import Base
from roadwave.service.store.operations.retention import expire
from tests.commands import in_this_process
from tests.service.api_process import SCENARIO, no_redis, running_api
from tests.service.jobs.test_schedules import Service
from tests.service.mornings import CORRIDOR, ZONE, as_counts, at, morning

DAY = timedelta(days=1)
AGES = {"fields": DAY, "rows": 2 * DAY, "scenarios": 3 * DAY}


@pytest.fixture
def service(database, tmp_path):
    with closing(RunQueue(database, no_redis(tmp_path))) as queue:
        service = Service(database, queue)
        service.http = TestClient(
            create_app(database, queue, Settings(tmp_path)), "http://localhost"
        )
        yield service


def after(days):
    return datetime.now(UTC) + days * DAY


def filled_tables(database):
    with database.read() as session:
        sizes = {
            name: session.scalar(select(func.count()).select_from(table))
            for name, table in Base.metadata.tables.items()
        }
    return {name: size for name, size in sizes.items() if size}


def test_a_forecast_run_expires_by_steps_down_to_its_totals_and_scores(service, database):
    counts.add(database, as_counts(morning()))
    service.save(CORRIDOR, "ahead")
    forecast = {"forecast_horizon": "30 min", "forecast_warm_up": "15 min", "timezone": ZONE}
    service.add("0 6-7 * * *", at("05:30"), scenario_id="ahead", **forecast)
    firing.fire_due(database, service.queue, at("07:00"))  # and 06:00 is missed
    solve(database, run := service.history()[-1].run)
    score_outdated(database)
    judge_due_times(database, posted=False)

    def lasting():
        paths = f"runs/{run}", "schedules/s/trend", "schedules/s/scores"
        return [service.http.get(f"/api/v1/{path}").json() for path in paths]

    def statuses():
        paths = "field", "roads", "forecast", "scenario"
        return [service.http.get(f"/api/v1/runs/{run}/{path}").status_code for path in paths]

    before, tables = lasting(), filled_tables(database)
    assert before[2]["forecasts"] == 1
    expire(database, {}, after(10_000))
    expire(database, AGES, after(0.9))
    assert filled_tables(database) == tables
    for days, gone in (1, 1), (2, 3), (3, 4):
        expire(database, AGES, after(days))
        assert statuses() == [409] * gone + [200] * (4 - gone)
        assert "have expired; its totals are kept" in service.http.get(f"/runs/{run}").text
        for page in "/runs", "/schedules/s":
            assert service.http.get(page).status_code == 200

    expire(database, dict.fromkeys(EXPIRING, DAY), after(3))
    assert lasting() == [before[0] | {"expired": ["fields", "rows", "scenarios"]}, *before[1:]]
    compared = service.http.get(f"/api/v1/runs/{run}/compare/{run}").json()
    assert compared["totals"]["vehicle_km"]["first"] == before[0]["totals"]["vehicle_km"]
    assert compared["roads"] == [] and "have expired" in compared["warnings"][0]
    assert filled_tables(database) == {
        **dict.fromkeys(("identity", "runs", "totals", "schedules", "due_times"), 1),
        **dict.fromkeys(("forecasts", "forecast_scores"), 1),
        **{"scenarios": 2, "revisions": 2, "documents": 3},  # the third is the empty one
    }
    held = service.http.get("/api/v1/storage").json()["parts"]
    assert [(part["name"], part["amount"]) for part in held] == [
        *((name, 0) for name in EXPIRING[:4]),
        ("history", 1),
    ]


def test_commands_give_the_totals_of_an_expired_run(tmp_path):
    with closing(Database.open(Settings(tmp_path))) as database:
        solve(database, run := runs.create(database, roadwave.load(SCENARIO)).id)
        expire(database, AGES, after(9))
    with running_api(tmp_path, no_redis(tmp_path)) as api:
        for command in ["show", run], ["compare", run, run]:
            done = in_this_process(*command, ROADWAVE_URL=api.url)
            assert done.returncode == 0 and "Delay" in done.stdout and "expired" in done.stderr


def test_counts_expire_by_when_they_were_measured(service, database):
    counts.add(database, as_counts(morning()))
    expire(database, {"counts": timedelta(hours=1)}, at("11:00"))
    assert filled_tables(database)["counts"] == 3 * 12


def test_a_sweep_keeps_its_tables_and_a_queued_run_its_scenario(service, database):
    request = sweeps.SweepRequest(scenario=CORRIDOR, vary={"demand_scale": [1, 2]})
    sweep = sweeps.submit(database, service.queue, request, None)
    for member in claims.queued(database):
        solve(database, member.id)
    waiting = runs.create(database, roadwave.load(CORRIDOR))
    before = service.http.get(path := f"/api/v1/sweeps/{sweep.id}/reliability").json()
    expire(database, AGES, after(9))
    assert service.http.get(path).json() == before and before["items"]
    assert "arrays" not in filled_tables(database)
    assert attempts.claim(database, waiting.id).document["roads"]


def test_the_file_shrinks(tmp_path, cases):
    result = roadwave.run(scenario := roadwave.load(cases / "lane-drop.yaml"))

    def size_after(work):
        with closing(Database.open(Settings(tmp_path))) as database:
            work(database)
        return (tmp_path / "roadwave.db").stat().st_size

    def store(database):
        for _ in range(30):
            attempts.claim(database, runs.create(database, scenario).id).succeed(result)

    empty, full = size_after(lambda _: None), size_after(store)
    assert (
        size_after(lambda database: expire(database, AGES, after(9))) - empty < (full - empty) / 4
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *((text, "cannot read") for text in ("7d", "field=7d", "rows=7", "rows=0d")),
        ("rows=1d,rows=2d", "once"),
        ("fields=9d,rows=2d", "fields cannot outlast rows"),
    ],
)
def test_a_doubtful_setting_expires_nothing(monkeypatch, text, cause):
    monkeypatch.setenv("ROADWAVE_EXPIRE", text)
    with pytest.raises(RequestError, match=cause):
        retention()
