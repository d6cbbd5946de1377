"""A real `roadwave serve` under many clients, and with many stored runs."""

import os
import sqlite3
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import httpx
import psutil

import roadwave

SCENARIO = Path(__file__).parents[1] / "tests" / "cases" / "lane-drop.yaml"
RUNS, CLIENTS, WORKERS = 500, 8, 2
STORED = (1_000, 10_000)
ROUNDS = 101
PATIENCE_S = 300


def main() -> None:
    with TemporaryDirectory(prefix="roadwave-") as folder:
        small, large = Path(folder, "small"), Path(folder, "large")
        with serving(small) as few:
            _submit_together(few, small)
            for home, count in zip((small, large), STORED, strict=True):
                _fill(small, home, count)
            with serving(large) as many:
                _time_reads(few, many, small)


@contextmanager
def serving(home: Path, workers: int = WORKERS, **settings: str) -> Iterator[str]:
    """The API's address, for the length of the block."""
    inherited = {name: value for name, value in os.environ.items() if "ROADWAVE" not in name}
    with subprocess.Popen(
        [
            sys.executable,
            "-m",
            "roadwave.service.cli",
            "serve",
            "--port",
            "0",
            "--workers",
            str(workers),
        ],
        env=inherited | settings | {"ROADWAVE_HOME": str(home), "ROADWAVE_LOG_LEVEL": "warning"},
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            greeting = process.stdout.readline() if process.stdout else ""
            if not greeting.startswith("Listening on"):
                raise SystemExit("`roadwave serve` did not start")
            yield f"{greeting.split()[-1]}/api/v1"
        finally:
            process.terminate()


def _client(url: str) -> httpx.Client:
    return httpx.Client(base_url=url, timeout=60, trust_env=False)


def _connect(home: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(home / "roadwave.db", timeout=60))


def _submit_together(url: str, home: Path) -> None:
    """Each client submits its share, and asks after each run until it has ended."""
    document = roadwave.load(SCENARIO).document
    deadline = time.monotonic() + PATIENCE_S
    answers: list[int] = []

    def client(first: int) -> None:
        with _client(url) as http:

            def ask(method: str, path: str, **options: Any) -> Any:
                answer = http.request(method, path, **options)
                answers.append(answer.status_code)
                return answer.json() if answer.is_success else None

            own = (
                {"name": f"run {n}", "demand_scale": 1 + n / 1e4}
                for n in range(first, RUNS, CLIENTS)
            )
            accepted = [ask("POST", "/runs", json={"scenario": document | each}) for each in own]
            for run in filter(None, accepted):
                while not run["finished_at"] and time.monotonic() < deadline:
                    time.sleep(0.05)
                    run = ask("GET", f"/runs/{run['id']}") or run

    began = time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool, _connect(home) as database:
        clients = [pool.submit(client, first) for first in range(CLIENTS)]
        memory = _watch_memory(database, deadline)
        for each in clients:
            each.result()
        seconds = time.perf_counter() - began
        stored = database.execute("SELECT scenario, status, attempt FROM runs").fetchall()
    lost = RUNS - len({name for name, status, _ in stored if status == "succeeded"})
    solves = Counter(name for name, _, attempts in stored for _ in range(attempts))
    print(
        f"{RUNS} runs from {CLIENTS} clients in {seconds:.1f} s: {lost} lost, "
        f"{sum(count > 1 for count in solves.values())} doubled, "
        f"{sum(status >= 500 for status in answers)} of {len(answers):,} answers 5xx"
    )
    for pid, sizes in memory.items():
        steps = ", ".join(f"{size:.1f} after {ended}" for ended, size in sizes.items())
        print(f"worker process {pid}, resident MB: {steps}")


def _watch_memory(database: sqlite3.Connection, deadline: float) -> dict[int, dict[int, float]]:
    """The size of each process that has solved a run, after every hundred runs."""
    memory: dict[int, dict[int, float]] = {}
    for ended in range(100, RUNS + 1, 100):
        while database.execute("SELECT count(finished_at) FROM runs").fetchone()[0] < ended:
            if time.monotonic() > deadline:
                return memory
            time.sleep(0.1)
        workers = database.execute("SELECT DISTINCT worker FROM runs WHERE worker IS NOT NULL")
        for pid in [int(worker.rpartition(":")[2]) for (worker,) in workers]:
            memory.setdefault(pid, {})[ended] = psutil.Process(pid).memory_info().rss / 1e6
    return memory


def _fill(source: Path, home: Path, count: int) -> None:
    """Bring a database up to `count` runs with copies of the last one, results and all."""
    home.mkdir(exist_ok=True)
    with _connect(source) as original, _connect(home) as database, database:
        if home != source:
            original.backup(database)
        (last,) = database.execute("SELECT max(number) FROM runs").fetchone()
        copies = [{"last": last, "new": number} for number in range(last + 1, count + 1)]
        for table in ("runs", "totals", "roads", "road_intervals", "arrays"):
            key = "number" if table == "runs" else "run_number"
            changed = {key: ":new"} | ({"id": "'copy' || :new"} if table == "runs" else {})
            names = [column[1] for column in database.execute(f"PRAGMA table_info({table})")]
            values = ", ".join(changed.get(name, name) for name in names)
            copy = f"INSERT INTO {table} SELECT {values} FROM {table} WHERE {key} = :last"
            database.executemany(copy, copies)


def _time_reads(few: str, many: str, home: Path) -> None:
    """The two services take turns, so that a busy machine slows both alike."""
    with _connect(home) as database:
        query = "SELECT id, scenario, created_at FROM runs WHERE number = 20"
        run_id, name, created = database.execute(query).fetchone()
    reads = {
        "list runs": ("/runs", {}),
        "  by scenario": ("/runs", {"scenario": name}),
        "  by status, all match": ("/runs", {"status": "succeeded"}),
        "  by status, none match": ("/runs", {"status": "failed"}),
        "  since, all match": ("/runs", {"since": created}),
        "  since, none match": ("/runs", {"since": "2999-01-01T00:00"}),
        "  until, the oldest match": ("/runs", {"until": created}),
        "  by status and until": ("/runs", {"status": "succeeded", "until": created}),
        "read one road": (f"/runs/{run_id}/roads", {"road": "narrow"}),
    }
    print(f"{'stored runs':28}{STORED[0]:10,}{STORED[1]:10,}   ratio (medians of {ROUNDS})")
    with _client(few) as first, _client(many) as second:
        for label, request in reads.items():
            rounds = [[_time(http, *request) for http in (first, second)] for _ in range(ROUNDS)]
            small, large = (median(times) * 1000 for times in zip(*rounds, strict=True))
            print(f"{label:28}{small:7.1f} ms{large:7.1f} ms{large / small:8.2f}")


def _time(http: httpx.Client, path: str, filters: dict[str, str]) -> float:
    return http.get(path, params=filters).raise_for_status().elapsed.total_seconds()
