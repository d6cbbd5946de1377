"""Sweeps on both databases, with the test in the worker's place."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from sqlalchemy import func, select

import roadwave
from roadwave.network.common.errors import ScenarioError
from roadwave.network.scenario import load
from roadwave.network.simulation.running import run
from roadwave.service.client.runs import scenario_body
from roadwave.service.common.errors import ConflictError, NotFoundError
from roadwave.service.jobs.queue import RunQueue
from roadwave.service.jobs.solve import solve, solve_block
from roadwave.service.jobs.sweeps import SweepRequest, submit
from roadwave.service.store import attempts, claims, runs, scenarios, sweeps
from roadwave.service.store.models.runs import Document, Run
from roadwave.service.store.models.sweeps import Sweep, SweepMember
from roadwave.service.store.queries import sweep_tables
from roadwave.service.store.sweeps import blocks
from tests.builders import CROWDING
from tests.service.servers import running_redis

BASE = {
    "duration": "1 h",
    "warm_up": "10 min",
    "roads": [{"id": "main", "from": "A", "to": "B", "length": "8 km", "lanes": 2}],
    "demand": [{"road": "main", "flow": 3000}],
    "routes": [{"id": "through", "roads": ["main"]}],
}
SCALES = {"demand_scale": [0.25, 0.5, 0.75, 1]}


@pytest.fixture(scope="module")
def redis():
    with running_redis() as server:
        yield server


@pytest.fixture
def start(database, redis):
    with closing(RunQueue(database, redis.url)) as queue:
        yield lambda key=None, scenario=BASE, **request: submit(
            database, queue, SweepRequest(scenario=scenario, **request), key
        )


def run_ids(database, sweep):
    return [member["run"] for member in sweep_tables.members(database, sweep)]


def stored(database):
    with database.read() as session:
        models = (Sweep, SweepMember, Run, Document)
        return [session.scalar(select(func.count()).select_from(model)) for model in models]


def test_a_sweep_outlives_a_failed_and_a_deleted_member(database, start):
    sweep = start(vary=SCALES)
    first, failing, deleted, last = run_ids(database, sweep)
    assert sweeps.progress_of(database, sweep).status == "queued"
    assert runs.get(database, first).priority >= 5

    solve(database, first)
    attempts.claim(database, failing).fail("no memory")
    with database.write() as session:
        runs.remove(session, deleted)
    attempt = attempts.claim(database, last)
    attempt.beat(0.5)
    standing = sweeps.progress_of(database, sweep)
    assert (standing.status, standing.progress, standing.finished_at) == ("running", 3.5 / 4, None)

    attempt.succeed(run(attempt.document))
    assert sweeps.progress_of(database, sweep).status == "succeeded"
    rows = sweep_tables.members(database, sweep)
    assert [(row["status"], row["error"]) for row in rows] == [
        ("succeeded", None),
        ("failed", "no memory"),
        ("deleted", None),
        ("succeeded", None),
    ]
    distances = [rows[at]["totals"]["vehicle_km"] for at in (0, 3)]
    assert distances == pytest.approx([750 * 8 * 50 / 60, 3000 * 8 * 50 / 60], rel=1e-3)
    with pytest.raises(ConflictError, match="already ended"):
        sweeps.cancel(database, sweep.id)


def test_one_invalid_member_keeps_all_out(database, start):
    with pytest.raises(ScenarioError, match=r"roads\.main\.lanes=0"):
        start(vary={"roads.main.lanes": [1, 2, 0]})
    assert stored(database) == [0, 0, 0, 0]


def test_cancelling_and_deleting_touch_only_its_own_runs(database, start):
    sweep, other = start(vary=SCALES), start(vary={"demand_scale": [1, 1]})
    solve(database, run_ids(database, sweep)[0])
    for _ in range(2):
        standing = sweeps.progress_of(database, sweeps.cancel(database, sweep.id))
        assert (standing.status, standing.counts["cancelled"]) == ("cancelled", 3)
        assert standing.counts["succeeded"] == 1
    sweeps.remove(database, sweep.id)
    assert stored(database) == [1, 2, 2, 1]
    assert sweeps.progress_of(database, other).counts["queued"] == 2
    with pytest.raises(NotFoundError):
        sweep_tables.members(database, sweep)


def test_a_key_gives_one_sweep_however_many_ask_at_once(database, start):
    with ThreadPoolExecutor(4) as pool:
        ids = set(pool.map(lambda _: start("k", vary=SCALES).id, range(4)))
    assert (len(ids), stored(database)) == (1, [1, 4, 4, 4])
    with pytest.raises(ConflictError, match="different request"):
        start("k", vary={"demand_scale": [1]})


def test_reliability_pools_the_departures_of_all_days(database, start):
    scenarios.save(database, "saved", "a name", BASE)
    days = {"count": 4, "demand_spread": "10%", "incident_rate": 100}
    sweep = start(scenario="saved", vary={"roads.main.lanes": [2, 3]}, days=days)
    ids = run_ids(database, sweep)
    for run_id in ids[:-1]:
        solve(database, run_id)
    rows = sweep_tables.reliability(database, sweep)
    assert [(row["values"]["roads.main.lanes"], row["days"]) for row in rows] == [(2, 4), (3, 3)]
    for row, own in zip(rows, (ids[:4], ids[4:-1]), strict=True):
        again = [run(runs.document_of(database, runs.get(database, one))) for one in own]
        arrived = [day.routes["travel_time_s"][day.routes["depart_s"] >= 600] for day in again]
        held = [day.summary["routes"]["through"].get("lower_bounds_s", []) for day in again]
        times = np.concatenate([*arrived, *held])
        assert row["at_least"] == any(held)
        assert row["departures"] + row["unfinished"] == 10 * len(own)
        assert (row["mean_s"], row["p95_s"]) == pytest.approx(
            (times.mean(), np.percentile(times, 95))
        )
        assert row["planning_time_index"] == pytest.approx(row["p95_s"] / (8 / 110 * 3600))
    assert rows[0]["p95_s"] > rows[1]["p95_s"]


def solve_all(database):
    for job in claims.queued(database):
        (solve if isinstance(job, Run) else solve_block)(database, job.id)


def test_totals_only_and_a_local_sweep_give_the_tables_of_runs(database, start):
    vary = {"roads.main.lanes": [2, 3], "demand.main.flow": [3000]}
    days = {"count": 3, "demand_spread": "10%", "incident_rate": 100}
    full, brief = (start(vary=vary, days=days, totals_only=flag) for flag in (False, True))
    solve_all(database)
    local = roadwave.sweep(BASE, vary, days=3, demand_spread="10%", incident_rate=100).summary
    rows = [row | {"run": None} for row in sweep_tables.members(database, full)]
    assert "flow changes nothing" in rows[0]["warnings"][0]
    assert sweep_tables.members(database, brief) == rows == local["members"]
    pooled = sweep_tables.reliability(database, full)
    assert sweep_tables.reliability(database, brief) == pooled == local["reliability"]
    assert sweeps.progress_of(database, brief).counts == local["counts"]


def test_a_member_is_run_in_full_once_and_goes_with_its_sweep(database, start):
    sweep = start(vary=SCALES, set={"name": "late"}, days={"count": 2}, totals_only=True)
    solve_all(database)
    assert stored(database) == [1, 8, 0, 1]
    with ThreadPoolExecutor(3) as pool:
        (run_id,) = set(pool.map(lambda _: sweeps.run_in_full(database, sweep, 4).id, range(3)))
    solve(database, run_id)
    row, full = sweep_tables.members(database, sweep)[3], runs.get(database, run_id)
    assert (row["run"], row["totals"]) == (run_id, full.summary["totals"])
    assert full.changes == {"name": "late", "demand_scale": 0.5}

    with database.write() as session:
        runs.remove(session, run_id)
    assert sweep_tables.members(database, sweep)[3] == row | {"run": None}
    assert sweeps.run_in_full(database, sweep, 4).id != run_id
    with pytest.raises(NotFoundError, match="no member 9"):
        sweeps.run_in_full(database, sweep, 9)
    sweeps.remove(database, sweep.id)
    assert stored(database) == [0, 0, 0, 0]


def test_blocks_are_recovered_and_cancelled_like_runs(database, start):
    long = {"duration": "50 h", "numerics.cell_length": "20 m"}
    sweep = start(vary={"demand_scale": [0.1, 0.2, 0.3, 0.4]}, set=long, totals_only=True)
    first, hopeless, slow, _ = (block.id for block in claims.queued(database))
    orphan = blocks.claim(database, first)
    claims.reclaim(database, claims.heartbeats(database))
    solve_block(database, first)
    with pytest.raises(claims.SupersededError):
        orphan.succeed([])
    for _ in range(claims.MAX_LOST_ATTEMPTS):
        blocks.claim(database, hopeless)
        claims.reclaim(database, claims.heartbeats(database))
    blocks.claim(database, slow).beat(0.5)
    standing = sweeps.progress_of(database, sweep)
    assert (standing.status, standing.progress) == ("running", 2.5 / 4)

    sweep = sweeps.cancel(database, sweep.id)
    rows = sweep_tables.members(database, sweep)
    assert [row["status"] for row in rows] == ["succeeded", "failed", "cancelled", "cancelled"]
    assert "went silent" in rows[1]["error"]
    assert sweeps.progress_of(database, sweep).status == "cancelled"


def test_totals_only_refuses_an_invalid_member_and_outlives_a_failed_one(database, start):
    with pytest.raises(ScenarioError, match=r"roads\.main\.lanes=0"):
        start(vary={"roads.main.lanes": [1, 2, 0]}, totals_only=True)
    assert stored(database) == [0, 0, 0, 0]
    sweep = start(scenario=CROWDING, vary={"duration": [10, 0.1]}, totals_only=True)
    assert len(claims.queued(database)) == 1
    solve_all(database)
    failed, solved = sweep_tables.members(database, sweep)
    assert ("ten times" in failed["error"], solved["status"]) == (True, "succeeded")
    assert sweeps.progress_of(database, sweep).counts["failed"] == 1


def test_a_change_that_changes_nothing_is_a_warning_of_the_run(database):
    body = scenario_body(BASE, {"roads.main.lanes": 2, "demand_scale": 0.5})
    run_id = runs.create(database, load(body["scenario"], body["set"])).id
    attempt = attempts.claim(database, run_id)
    attempt.succeed(run(attempt.document))
    (warning,) = runs.get(database, run_id).summary["warnings"]
    assert warning == "setting roads.main.lanes changes nothing: it is already 2"
