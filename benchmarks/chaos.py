"""10,000 small runs through a real stack whose workers, Redis and database are killed at random."""

import os
import random
import signal
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event

import httpx
import psutil
from sqlalchemy import func, select

import roadwave
from benchmarks.service import serving
from roadwave.service.store.database import Database
from roadwave.service.store.models import RoadInterval, Run, Totals
from tests.service.servers import Postgres, running_postgres

RUNS, CLIENTS, DEMANDS = 10_000, 4, range(600, 2600, 100)
PAUSE_S = (5, 15)
"""Between two kills. `serve` gives up on a part that dies six times in a minute."""
ROAD = {"id": "main", "from": "A", "to": "B", "length": "1 km", "lanes": 1}


def _scenario(number: int) -> dict[str, object]:
    demand = {"road": "main", "flow": DEMANDS[number % len(DEMANDS)]}
    return {"duration": "10 min", "roads": [ROAD], "demand": [demand]}


def main() -> None:
    answers, done = Counter[int](), Event()
    with TemporaryDirectory(prefix="roadwave-") as home, running_postgres() as postgres:
        settings = {"ROADWAVE_DATABASE_URL": postgres.new_database(), "ROADWAVE_LOST_AFTER": "5 s"}
        with (
            serving(Path(home), **settings) as url,
            httpx.Client(base_url=url, timeout=120, trust_env=False) as http,
            ThreadPoolExecutor(CLIENTS + 1) as pool,
        ):

            def ask(method: str, path: str, **options: object) -> httpx.Response:
                while True:
                    answer = http.request(method, path, **options)  # type: ignore[arg-type]
                    answers[answer.status_code] += 1
                    if answer.status_code < 500:
                        return answer.raise_for_status()
                    time.sleep(0.2)

            def submit(number: int) -> None:
                body = {"scenario": _scenario(number) | {"name": str(number)}}
                ask("POST", "/runs", json=body, headers={"Idempotency-Key": str(number)})

            began, kills = time.perf_counter(), pool.submit(_kill_at_random, postgres, done)
            try:
                list(pool.map(submit, range(RUNS)))
                unfinished = ("queued", "running", "queued")  # one may go back in between
                while any(
                    ask("GET", f"/runs?status={s}&limit=1").json()["items"] for s in unfinished
                ):
                    time.sleep(1)
            finally:
                done.set()
            print(f"{RUNS:,} runs in {time.perf_counter() - began:.0f} s")
            print(f"killed: {dict(kills.result())}\nanswers by status: {dict(answers)}")
        _compare(settings["ROADWAVE_DATABASE_URL"])


def _kill_at_random(postgres: Postgres, done: Event) -> Counter[str]:
    chance, kills = random.Random(0), Counter[str]()
    while not done.wait(chance.uniform(*PAUSE_S)):
        victim = chance.choice(["a worker's process", "all workers", "Redis", "PostgreSQL"])
        kills[victim] += 1
        if victim == "PostgreSQL":
            postgres.stop()  # at once, so that it has to recover
            time.sleep(chance.uniform(0, 8))
            postgres.start()
            continue
        with suppress(psutil.Error, ProcessLookupError, IndexError):
            (serve,) = (each for each in psutil.Process().children() if "serve" in each.cmdline())
            worker, redis = (
                [
                    part
                    for part in serve.children()
                    if any(w in " ".join(part.cmdline()) for w in words)
                ]
                for words in (["--workers"], ["redis-server", "valkey-server"])
            )
            if victim == "a worker's process":
                chance.choice(worker[0].children()).kill()
            else:
                os.killpg((redis if victim == "Redis" else worker)[0].pid, signal.SIGKILL)
    return kills


def _compare(database_url: str) -> None:
    undisturbed = [roadwave.run(_scenario(number)) for number in range(len(DEMANDS))]
    rows = select(func.count()).where(RoadInterval.run_number == Run.number).scalar_subquery()
    query = select(Run.scenario, Run.status, Run.attempt, Totals.vehicle_time, rows)
    with closing(Database(database_url)) as database, database.read() as session:
        stored = session.execute(query.outerjoin_from(Run, Totals)).all()
    right = Counter(
        name
        for name, status, _, hours, count in stored
        for result in [undisturbed[int(name) % len(DEMANDS)]]
        if (status, hours, count)
        == ("succeeded", result.summary["totals"]["vehicle_hours"], len(result.roads))
    )
    once = sum(times == 1 for times in right.values())
    again = sum(row.attempt > 1 for row in stored)
    print(f"{len(stored):,} stored; {once:,} ended once with the undisturbed result")
    print(f"{again:,} were taken up again")
