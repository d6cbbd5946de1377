import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta, timezone
from types import SimpleNamespace

import numpy as np
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import func, inspect, select, text
from sqlalchemy.exc import IntegrityError

from network.table import Table
from service.errors import NoResultError, ServiceError
from service.settings import Settings
from service.store import queries, runs
from service.store.database import Database
from service.store.models import Arrays, Base, Document, RoadInterval, Totals


def result(**changes):
    """A busy road and an empty one, 1 km long, over intervals of 10, 10 and 5 minutes."""
    roads = {
        "road": ["busy"] * 3 + ["a'; --"] * 3,
        "start_s": [0.0, 600, 1200] * 2,
        "end_s": [600.0, 1200, 1500] * 2,
        "inflow_veh_h": [600.0, 1200, 2400, 0, 0, 0],
        "outflow_veh_h": [300.0, 600, 1200, 0, 0, 0],
        "density_veh_km_lane": [6.0, 60, 48, 0, 0, 0],
        "speed_km_h": [100.0, 20, 50, 70, 70, 70],
        "vehicle_km": [100.0, 200, 200, 0, 0, 0],
        "vehicle_hours": [1.0, 10, 4, 0, 0, 0],
        "waiting_hours": [0.0, 1, 2, 0, 0, 0],
        "delay_hours": [0.0, 9, 4, 0, 0, 0],
        "queue_km": [0.0, 1, 0.5, 0, 0, 0],
    }
    totals = {"vehicle_km": 500, "vehicle_hours": 15, "waiting_hours": 3, "delay_hours": 13}
    clock = {"start": "2025-03-04T06:00:00", "units": "metric", "timezone": "UTC"}
    return SimpleNamespace(
        summary={**clock, "duration_s": 1500, "interval_s": 600, "totals": totals},
        roads=Table(roads | changes),
        final=Table({"road": ["busy", "busy", "a'; --"], "x_km": [0.25, 0.75, 0.5]}),
        field={"speed_km_h": np.arange(9.0).reshape(3, 3)},
    )


def count(database, model):
    with database.read() as session:
        return session.scalar(select(func.count()).select_from(model))


@pytest.fixture
def run_id(database):
    return runs.create(database, "test", {"name": "test"}).id


@pytest.fixture
def solved(database, run_id):
    runs.claim(database, run_id).succeed(result())
    return runs.get(database, run_id)


def test_migrations_match_the_models(database):
    with database.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []
        # Alembic compares neither primary keys nor the names of foreign keys.
        actual = inspect(connection)
        for name, table in Base.metadata.tables.items():
            key = actual.get_pk_constraint(name)
            assert key["name"] == table.primary_key.name
            assert key["constrained_columns"] == table.primary_key.columns.keys()
            assert {key["name"] for key in actual.get_foreign_keys(name)} == {
                key.name for key in table.foreign_key_constraints
            }


def test_processes_that_start_together_all_open_a_new_database(tmp_path):
    script = """
import pathlib, sys
from service.settings import Settings
from service.store.database import Database
print(flush=True)
sys.stdin.read()
for number in range(5):
    Database.open(Settings(pathlib.Path(sys.argv[1], str(number))))
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    racers = [subprocess.Popen([sys.executable, "-c", script, tmp_path], **pipes) for _ in range(3)]
    for racer in racers:
        racer.stdout.readline()
    for racer in racers:
        racer.stdin.close()
    assert [racer.wait(120) for racer in racers] == [0, 0, 0]


def test_a_database_from_a_newer_version_is_refused(tmp_path):
    with Database.open(Settings(tmp_path)).write() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(ServiceError, match="newer"):
        Database.open(Settings(tmp_path))


def test_a_document_is_stored_once(database):
    for lanes in (2, 2, 3):
        runs.create(database, "test", {"lanes": lanes})
    assert count(database, Document) == 2


def test_one_of_many_claims_wins(database, run_id):
    with ThreadPoolExecutor(8) as pool:
        attempts = list(pool.map(lambda _: runs.claim(database, run_id), range(8)))
    (winner,) = filter(None, attempts)
    assert (winner.number, winner.document) == (1, {"name": "test"})


def test_a_superseded_attempt_can_write_nothing(database, run_id):
    first = runs.claim(database, run_id)
    assert runs.requeue_unfinished(database) == [run_id]
    runs.claim(database, run_id).report(0.25)
    for write, value in ((first.report, 0.9), (first.fail, "late"), (first.succeed, result())):
        with pytest.raises(runs.SupersededError):
            write(value)
    run = runs.get(database, run_id)
    assert (run.status, run.attempt, run.progress, run.error) == ("running", 2, 0.25, None)
    assert count(database, RoadInterval) == 0


def test_a_finished_run_is_never_run_again(database, solved):
    assert runs.requeue_unfinished(database) == []
    assert runs.claim(database, solved.id) is None


def test_a_result_is_stored_whole_or_not_at_all(database, run_id):
    with pytest.raises(IntegrityError):
        runs.claim(database, run_id).succeed(result(queue_km=[0, 0, 0, 0, 0, None]))
    run = runs.get(database, run_id)
    assert (run.status, run.summary) == ("running", None)
    assert [count(database, model) for model in (Totals, Arrays, RoadInterval)] == [0, 0, 0]
    with pytest.raises(NoResultError, match="still running"):
        queries.final(database, run, limit=1)


def test_runs_are_filtered_and_paged(database):
    a, b, c = (runs.create(database, name, {}) for name in ("x", "y", "x"))
    runs.claim(database, a.id).fail("no")

    def ids(**filters):
        return [run.id for run in runs.search(database, limit=9, **filters)[0]]

    assert ids(scenario="x") == [c.id, a.id]
    assert ids(status="failed") == [a.id]
    assert ids(since=b.created_at.astimezone(timezone(timedelta(hours=-8)))) == [c.id, b.id]
    assert ids(until=b.created_at) == [a.id]
    assert ids(cursor=runs.search(database, limit=2)[1]) == [a.id]
    assert runs.search(database, limit=3)[1] is None
