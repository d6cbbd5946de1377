"""Deleting a run while it is read, and when the disk is full."""

import shutil
import subprocess
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

import pytest
from fastapi.testclient import TestClient
from sqlalchemy import event, text

import roadwave
from roadwave.service.common.settings import Settings
from roadwave.service.jobs.queue import RunQueue
from roadwave.service.jobs.solve import solve
from roadwave.service.server import create_app
from roadwave.service.store import attempts, runs
from roadwave.service.store.database import Database
from tests.service.api_process import SCENARIO, fault, no_redis, running_api

READS = ["roads", "roads?format=csv&limit=1", "field", "final", "field.npz", "scenario", "report"]
MB = 2**20


def solved(database, result):
    run = runs.create(database, roadwave.load(SCENARIO))
    attempts.claim(database, run.id).succeed(result)
    return run.id


@pytest.fixture
def http(database, tmp_path):
    with closing(RunQueue(database, no_redis(tmp_path))) as queue:
        app = create_app(database, queue, Settings(tmp_path))
        yield TestClient(app, "http://localhost", raise_server_exceptions=False)


@pytest.mark.parametrize("path", [*(f"/api/v1/runs/RUN/{each}" for each in READS), "/runs/RUN"])
def test_a_read_is_whole_or_404_whenever_the_run_is_deleted(http, database, database_url, path):
    result, left, run = roadwave.run(SCENARIO), [-1], None

    @event.listens_for(database.engine, "before_cursor_execute")
    def delete_in_between(*_):
        left[0] -= 1
        if left[0] == 0:
            with other.write() as session:
                runs.remove(session, run)

    with closing(Database(database_url)) as other:
        for statement in count(1):
            run, left[0] = solved(other, result), -1
            whole = http.get(path.replace("RUN", run))
            left[0] = statement
            answer = http.get(path.replace("RUN", run))
            assert answer.status_code in (200, 404), statement
            if answer.status_code == 200:
                assert len(answer.content) == len(whole.content), statement
            if left[0] > 0 or statement == 12:
                break
    assert statement > 2


def on_a_disk_of(megabytes, folder):
    """A command prefix, with which a process sees a small disk of its own at `folder`."""
    folder.mkdir()
    script = f'mount -t tmpfs -o size={megabytes}m none "$0" && exec "$@"'
    prefix = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, folder]
    if not shutil.which("unshare") or subprocess.run([*prefix, "true"]).returncode:
        pytest.skip("needs Linux's user namespaces")
    return prefix


def fill(disk, leaving):
    with suppress(OSError), (disk / "other").open("ab", buffering=0) as file:
        while shutil.disk_usage(disk).free > leaving:
            file.write(bytes(MB))


def test_a_disk_that_fills(tmp_path):
    url, within = f"sqlite:///{tmp_path}/disk/r.db", on_a_disk_of(100, tmp_path / "disk")
    with running_api(tmp_path, no_redis(tmp_path), within, ROADWAVE_DATABASE_URL=url) as api:
        disk = Path(f"/proc/{api.pid}/root{tmp_path}/disk")
        made = [api.submit(name=name).json()["id"] for name in "abc"]

        for leaving in 3 * MB, 0:
            fill(disk, leaving)
            status, _, cause = fault(api.submit())
            assert status == 503 and "disk" in cause and "delete runs" in cause
            assert api.http.get("/healthz").json()["disk"] is False
        for run in made:
            assert api.http.delete(f"/api/v1/runs/{run}").status_code == 204
        assert api.http.get("/api/v1/runs").json()["items"] == []

        (disk / "other").unlink()
        assert api.submit().status_code == 202


def test_postgresql_says_that_its_disk_is_full(postgres, tmp_path):
    url = postgres.new_database()
    with running_api(tmp_path, no_redis(tmp_path), ROADWAVE_DATABASE_URL=url) as api:
        run = api.submit().json()["id"]
        with closing(Database(url)) as database, database.write() as session:
            full = "BEGIN RAISE EXCEPTION USING ERRCODE = 'disk_full'; END"
            session.execute(
                text(
                    f"CREATE FUNCTION no_room() RETURNS trigger AS $${full}$$ LANGUAGE plpgsql; "
                    "CREATE TRIGGER no_room BEFORE INSERT ON runs EXECUTE FUNCTION no_room(); "
                    "CREATE TRIGGER no_room BEFORE INSERT ON totals EXECUTE FUNCTION no_room()"
                )
            )
        with closing(Database(url)) as database:
            solve(database, run)
        assert "disk" in api.http.get(f"/api/v1/runs/{run}").json()["error"]
        status, _, cause = fault(api.submit())
        assert status == 503 and "disk" in cause and "delete runs" in cause
        assert api.http.delete(f"/api/v1/runs/{run}").status_code == 204
