"""2,000 variants of the corridor: with `sweep --local`, through the service, and in UXsim."""

import csv
import gc
import os
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory, TemporaryFile
from time import perf_counter

import psutil

import roadwave
from benchmarks import CORRIDOR
from benchmarks.service import serving
from benchmarks.uxsim_twin import build_world
from roadwave.network.studies.variants import read_cores

DEMANDS = [round(0.8 + step * 0.008, 3) for step in range(50)]
SHARES = [step / 40 for step in range(40)]
ROUNDS = 9
UXSIM_TAKES_EVERY = 20
"""Of the variants. Its time is multiplied up, as nothing carries over from one to the next."""


def main() -> None:
    cores, variants = read_cores(None), len(DEMANDS) * len(SHARES)
    rounds = [
        (*_uxsim(cores), _sweep(DEMANDS, "--local"), _served(1), _served(cores))
        for _ in range(ROUNDS)
    ]
    uxsim, unfreed, *ours = zip(*rounds, strict=True)
    print(f"{variants:,} variants on {cores} cores, medians of {ROUNDS}")
    print(f"{'UXsim':26}{median(uxsim):7.1f} s, or {median(unfreed):.1f} s without freeing worlds")
    names = "--local", "--totals-only, 1 worker", f"--totals-only, {cores} workers"
    for name, times in zip(names, ours, strict=True):
        ratios = f"{_ratio(uxsim, times)}, or {_ratio(unfreed, times)}"
        print(f"{name:26}{median(times):7.1f} s  {ratios}")
    print(f"{cores} workers against one: {_ratio(ours[1], ours[2])}")
    for demands in DEMANDS[::5], [demand + more / 1e4 for demand in DEMANDS for more in range(2)]:
        print(f"{len(demands) * len(SHARES):6,} variants: {_peak_memory(demands):.0f} MB at most")


def _ratio(slower: Sequence[float], faster: Sequence[float]) -> str:
    """Taken within each round, since the machine's speed drifts from one to the next."""
    ratios = [slow / fast for slow, fast in zip(slower, faster, strict=True)]
    return f"{median(ratios):.2f} x ({min(ratios):.2f} to {max(ratios):.2f})"


def _command(demands: list[float], *options: str) -> list[str]:
    grid = {"demand_scale": demands, "fleet.acc.share": SHARES}
    vary = [f"--vary={path}={','.join(map(str, values))}" for path, values in grid.items()]
    return [sys.executable, "-m", "roadwave.service.cli", "sweep", str(CORRIDOR), *vary, *options]


def _sweep(demands: list[float], *options: str, url: str = "") -> float:
    """The seconds from starting the command to having its table."""
    command, began = _command(demands, *options, "--csv"), perf_counter()
    environment = os.environ | {"ROADWAVE_URL": url}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    seconds, rows = perf_counter() - began, csv.DictReader(done.stdout.splitlines())
    if sum(row["status"] == "succeeded" for row in rows) != len(demands) * len(SHARES):
        raise SystemExit("a member failed")
    return seconds


def _served(workers: int) -> float:
    with TemporaryDirectory(prefix="roadwave-") as home, serving(Path(home), workers) as api:
        with roadwave.Client(url := api.removesuffix("/api/v1")) as client:
            client.wait(client.submit(CORRIDOR)["id"])  # the workers have started
        return _sweep(DEMANDS, "--totals-only", "--wait", url=url)


def _peak_memory(demands: list[float]) -> float:
    """Of all processes of a local sweep together, in MB."""
    peak = 0
    with (
        TemporaryFile() as table,
        psutil.Popen(_command(demands, "--local", "--csv"), stdout=table) as command,
    ):
        while command.poll() is None:
            with suppress(psutil.Error):
                processes = command, *command.children()
                peak = max(peak, sum(each.memory_info().rss for each in processes))
                command.wait(0.02)
    return peak / 1e6


def _uxsim(cores: int) -> tuple[float, float]:
    """Its seconds for all variants, with and without the time to free each world."""
    demands = [demand for demand, _ in product(DEMANDS, SHARES)][::UXSIM_TAKES_EVERY]
    with ProcessPoolExecutor(cores, get_context("spawn")) as pool:
        times = list(pool.map(_build_and_run, [demands[core::cores] for core in range(cores)]))
    whole, unfreed = (sum(each) / cores * UXSIM_TAKES_EVERY for each in zip(*times, strict=True))
    return whole, unfreed


def _build_and_run(demands: list[float]) -> tuple[float, float]:
    """UXsim has no ACC. It is fastest if garbage is collected only between its runs."""
    scenarios = [roadwave.load(CORRIDOR, {"demand_scale": demand}) for demand in demands]
    gc.freeze()
    gc.disable()
    began, unfreed = perf_counter(), 0.0
    for scenario in scenarios:
        started = perf_counter()
        world = build_world(scenario, platoon=5)
        world.exec_simulation(until_t=scenario.duration - 3 * world.DELTAT)  # with no analysis
        unfreed += perf_counter() - started
        del world
        gc.collect()
    return perf_counter() - began, unfreed
