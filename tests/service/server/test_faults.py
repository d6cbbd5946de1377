"""Break each part of a running service. Every accepted run must end once, with the right result."""

import os
import signal
import time
from contextlib import closing, suppress

import psutil
import pytest
from sqlalchemy import text

import roadwave as local
from roadwave.service.common.errors import RunFailedError
from roadwave.service.common.settings import Settings
from roadwave.service.store import attempts, runs
from roadwave.service.store.database import Database
from tests.commands import ROADWAVE, running
from tests.service.api_process import SCENARIO
from tests.service.servers import eventually, running_postgres, running_redis

SLOW = {"numerics.cell_length": "2 m"}
"""Takes a second or two, which is long enough to be hit."""
SOON = {"ROADWAVE_LOST_AFTER": "5 s"}


@pytest.fixture(scope="module")
def lane_drop(cases):
    return cases / "lane-drop.yaml"


@pytest.fixture(scope="module")
def assert_undisturbed(lane_drop):
    """Waits for a slow run and a quick one, and compares them with runs made here."""
    expected = local.run(lane_drop, SLOW), local.run(lane_drop)

    def check(client, slow, quick):
        for run_id, result in zip((slow, quick), expected, strict=True):
            assert client.wait(run_id, timeout=200)["totals"] == result.summary["totals"]
            stored = client.roads(run_id)["vehicle_hours"]
            assert stored == pytest.approx(result.roads["vehicle_hours"], rel=1e-12)

    return check


def worker_of(client, run_id, attempt=1):
    """The process that runs this attempt, once there is one."""

    def worker():
        run = client.run(run_id)
        return (run["status"], run["attempt"]) == ("running", attempt) and run["worker"]

    return psutil.Process(int(eventually(worker).rpartition(":")[2]))


def one_running_and_one_queued(client, scenario):
    slow = client.submit(scenario, SLOW)["id"]
    worker = worker_of(client, slow)
    return slow, client.submit(scenario)["id"], worker


def all_gone(processes):
    def gone(process):
        with suppress(psutil.NoSuchProcess):
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        return True

    return eventually(lambda: all(map(gone, processes)))


def test_workers_that_die(serve, database_url, tmp_path, lane_drop, assert_undisturbed, subtests):
    with serve(tmp_path, ROADWAVE_DATABASE_URL=database_url, **SOON) as service:
        client = service.client

        with subtests.test("a worker's child is killed"):
            slow, quick, child = one_running_and_one_queued(client, lane_drop)
            child.kill()
            assert_undisturbed(client, slow, quick)
            assert client.run(slow)["attempt"] == 2

        with subtests.test("the whole worker is killed"):
            slow, quick, child = one_running_and_one_queued(client, lane_drop)
            os.killpg(os.getpgid(child.pid), signal.SIGKILL)
            assert_undisturbed(client, slow, quick)

        with subtests.test("a run kills every process that takes it"):
            poison = client.submit(lane_drop, SLOW)["id"]
            others = []
            for attempt in (1, 2, 3):
                worker_of(client, poison, attempt).kill()
                others.append(client.submit(lane_drop)["id"])
            with pytest.raises(RunFailedError, match="died or went silent 3 times"):
                client.wait(poison, timeout=200)
            assert client.run(poison)["attempt"] == 3
            assert [client.wait(other, timeout=200)["attempt"] for other in others] == [1, 1, 1]
            assert f"run={poison} attempt 3" in (tmp_path / "scheduler.log").read_text()

        assert len(client.runs()) == 8


def test_redis_that_fails(serve, database_url, tmp_path, lane_drop, assert_undisturbed, subtests):
    with (
        running_redis() as redis,
        serve(
            tmp_path, ROADWAVE_DATABASE_URL=database_url, ROADWAVE_REDIS_URL=redis.url, **SOON
        ) as service,
    ):
        client = service.client

        with subtests.test("wiped"):
            slow, quick, _ = one_running_and_one_queued(client, lane_drop)
            redis.stop()
            redis.start()
            assert_undisturbed(client, slow, quick)

        with subtests.test("down at submission"):
            redis.stop()
            slow, quick = (client.submit(lane_drop, changes)["id"] for changes in (SLOW, None))
            redis.start()
            assert_undisturbed(client, slow, quick)

        with subtests.test("down when a run ends"):
            slow, quick, _ = one_running_and_one_queued(client, lane_drop)
            redis.stop()
            client.wait(slow, timeout=200)
            redis.start()
            assert_undisturbed(client, slow, quick)

        assert len(client.runs()) == 6


def test_postgresql_restarts(serve, tmp_path, lane_drop, assert_undisturbed):
    with (
        running_postgres() as postgres,
        serve(tmp_path, ROADWAVE_DATABASE_URL=postgres.new_database(), **SOON) as service,
    ):
        slow, quick, _ = one_running_and_one_queued(service.client, lane_drop)
        postgres.stop()
        eventually(lambda: "missed a heartbeat" in (tmp_path / "worker.log").read_text())
        postgres.start()
        assert_undisturbed(service.client, slow, quick)


def test_a_long_outage_of_the_database_takes_no_run_away(database_url, tmp_path):
    """The test is the worker, whose first heartbeat comes a second after the database is back."""
    with (
        running_redis() as redis,
        closing(Database.open(Settings(tmp_path, database_url))) as database,
    ):
        attempt = attempts.claim(database, runs.create(database, local.load(SCENARIO)).id)
        settings = {"ROADWAVE_DATABASE_URL": database_url, "ROADWAVE_REDIS_URL": redis.url}
        with running([*ROADWAVE, "scheduler"], tmp_path, ROADWAVE_LOST_AFTER="3 s", **settings):
            eventually(lambda: attempt.beat(0.1) or (tmp_path / "scheduler.alive").exists())
            with database.write() as session:  # nobody else can write meanwhile
                is_sqlite = database.engine.dialect.name == "sqlite"
                session.execute(text("SELECT 1" if is_sqlite else "LOCK TABLE runs"))
                time.sleep(5)
            time.sleep(1)
            attempt.beat(0.2)
            assert runs.get(database, attempt.job_id).lost_attempts == 0
            eventually(lambda: runs.get(database, attempt.job_id).status == "queued")


def test_serve_starts_whatever_redis_left_behind(serve, tmp_path):
    for binary in ("redis-server", "valkey-server"):
        (folder := tmp_path / binary / "appendonlydir").mkdir(parents=True)
        (folder / "appendonly.aof.manifest").write_text("damaged")
    with serve(tmp_path) as service:
        assert service.client.runs() == []


def test_serve_is_killed(serve, database_url, tmp_path, lane_drop, assert_undisturbed):
    with serve(tmp_path, ROADWAVE_DATABASE_URL=database_url) as service:
        slow, quick, _ = one_running_and_one_queued(service.client, lane_drop)
        parts = service.descendants()
        service.process.kill()
        assert all_gone(parts)
    with serve(tmp_path, ROADWAVE_DATABASE_URL=database_url) as service:
        assert_undisturbed(service.client, slow, quick)
        assert len(service.client.runs()) == 2


def test_serve_restarts_redis_and_the_scheduler(serve, tmp_path, lane_drop, assert_undisturbed):
    with serve(tmp_path, **SOON) as service:
        slow, quick, child = one_running_and_one_queued(service.client, lane_drop)
        worker = os.getpgid(child.pid)
        parts = [
            part
            for part in psutil.Process(service.process.pid).children()
            if part.pid != worker and "guardian" not in part.cmdline()
        ]
        assert len(parts) == 2
        for process in (*parts, child):
            process.kill()
        assert_undisturbed(service.client, slow, quick)
        assert service.stop() == (0, [])
