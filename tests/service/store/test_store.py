from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta, timezone

import pytest
from sqlalchemy import func, select
from sqlalchemy.exc import IntegrityError

from roadwave.network.scenario import load
from roadwave.network.simulation.running import run as simulate
from roadwave.service.store import attempts, claims, runs
from roadwave.service.store.models.runs import Arrays, Document, RoadInterval, Totals
from roadwave.service.store.queries import RunFilters, find_runs
from tests.builders import road, scenario


def result():
    return simulate(named("test"))


def named(name, lanes=1):
    return load(scenario([road("a", "AB", 100, lanes)], name=name))


def count(database, model):
    with database.read() as session:
        return session.scalar(select(func.count()).select_from(model))


@pytest.fixture
def run_id(database):
    return runs.create(database, named("test")).id


@pytest.fixture
def solved(database, run_id):
    attempts.claim(database, run_id).succeed(result())
    return runs.get(database, run_id)


def test_a_document_is_stored_once(database):
    for lanes in (2, 2, 3):
        runs.create(database, named("test", lanes))
    assert count(database, Document) == 2


def test_one_of_many_claims_wins(database, run_id):
    with ThreadPoolExecutor(8) as pool:
        claims = list(pool.map(lambda _: attempts.claim(database, run_id), range(8)))
    (winner,) = filter(None, claims)
    assert (winner.number, winner.document) == (1, named("test").document)


def test_a_superseded_attempt_can_write_nothing(database, run_id):
    first = attempts.claim(database, run_id)
    earlier = claims.heartbeats(database)
    first.beat(0.1)
    assert claims.reclaim(database, earlier) == []
    assert [run.id for run in claims.reclaim(database, claims.heartbeats(database))] == [run_id]
    attempts.claim(database, run_id).beat(0.25)
    for write, value in ((first.beat, 0.9), (first.fail, "late"), (first.succeed, result())):
        with pytest.raises(claims.SupersededError):
            write(value)
    run = runs.get(database, run_id)
    assert (run.status, run.attempt, run.progress, run.error) == ("running", 2, 0.25, None)
    assert count(database, RoadInterval) == 0


def test_a_finished_run_is_never_run_again(database, solved):
    assert claims.reclaim(database, claims.heartbeats(database)) == []
    assert attempts.claim(database, solved.id) is None


def test_a_result_is_stored_whole_or_not_at_all(database, run_id):
    broken = result()
    broken.roads["start_s"][-1] = 0  # the last row now collides with the first
    with pytest.raises(IntegrityError):
        attempts.claim(database, run_id).succeed(broken)
    run = runs.get(database, run_id)
    assert (run.status, run.summary) == ("running", None)
    assert [count(database, model) for model in (Totals, Arrays, RoadInterval)] == [0, 0, 0]


def test_runs_are_filtered_and_paged(database):
    a, b, c = (runs.create(database, named(name)) for name in ("x", "y", "x"))
    attempts.claim(database, a.id).fail("no")

    def ids(cursor=None, **filters):
        return [run.id for run in find_runs(database, RunFilters(**filters), 9, cursor)[0]]

    assert ids(scenario="x") == [c.id, a.id]
    assert ids(status="failed") == [a.id]
    assert ids(since=b.created_at.astimezone(timezone(timedelta(hours=-8)))) == [c.id, b.id]
    assert ids(until=b.created_at) == [a.id]
    assert ids(cursor=find_runs(database, RunFilters(), 2)[1]) == [a.id]
    assert find_runs(database, RunFilters(), 3)[1] is None


def test_removing_runs_leaves_nothing_and_spares_a_shared_document(database, solved):
    twin = runs.create(database, named("test"))
    for run, documents in ((solved, 1), (twin, 0)):
        with database.write() as session:
            runs.remove(session, run.id)
        assert [count(database, model) for model in (Document, Arrays, RoadInterval)] == [
            documents,
            0,
            0,
        ]


def test_the_worker_of_a_deleted_run_cannot_write_into_the_next(database, run_id):
    orphan = attempts.claim(database, run_id)
    with database.write() as session:
        runs.remove(session, run_id)
    attempts.claim(database, runs.create(database, named("next")).id)
    with pytest.raises(claims.SupersededError):
        orphan.succeed(result())


def test_restarts_of_the_service_use_up_no_attempts(database, run_id):
    for _ in range(5):
        attempts.claim(database, run_id)
        claims.release_all(database)
    attempts.claim(database, run_id)
    assert [run.status for run in claims.reclaim(database, claims.heartbeats(database))] == [
        "queued"
    ]


def test_racing_submissions_with_one_key_make_one_run(database):
    order, scenario = runs.RunOptions(idempotency_key="key", request_hash="same"), named("test")
    with ThreadPoolExecutor(8) as pool:
        assert (
            len(set(pool.map(lambda _: runs.create(database, scenario, order).id, range(8)))) == 1
        )
