"""One sweep through a real `roadwave serve`, with one worker and with two."""

import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import roadwave
from benchmarks import CORRIDOR
from benchmarks.service import serving

GRID = {
    "demand_scale": [round(0.8 + step / 50, 2) for step in range(20)],
    "fleet.acc.share": [step / 10 for step in range(10)],
}
ROUNDS = 3


def main() -> None:
    for cell_length in ("100 m", "50 m"):
        print(f"cells of {cell_length}")
        _compare(roadwave.load(CORRIDOR, {"numerics.cell_length": cell_length}))


def _compare(scenario: roadwave.Scenario) -> None:
    rounds = [[_time_sweep(scenario, workers) for workers in (1, 2)] for _ in range(ROUNDS)]
    totals = []
    for workers, times in enumerate(zip(*rounds, strict=True), start=1):
        submitting, total = map(median, zip(*times, strict=True))
        totals.append(total)
        print(f"workers: {workers}, {total:.1f} s, of which {submitting:.1f} s to submit")
    print(f"two are {totals[0] / totals[1]:.2f} times as fast as one (medians of {ROUNDS})")


def _time_sweep(scenario: roadwave.Scenario, workers: int) -> tuple[float, float]:
    """The seconds until the sweep is accepted, and until its table has been read."""
    with (
        TemporaryDirectory(prefix="roadwave-") as home,
        serving(Path(home), workers) as api,
        roadwave.Client(api.removesuffix("/api/v1")) as client,
    ):
        client.wait(client.submit(CORRIDOR)["id"])  # the workers have started
        began = time.perf_counter()
        sweep_id = client.submit_sweep(scenario, GRID)["id"]
        accepted = time.perf_counter()
        client.wait_for_sweep(sweep_id)
        if any(member["status"] != "succeeded" for member in client.sweep_members(sweep_id)):
            raise SystemExit("a member failed")
        return accepted - began, time.perf_counter() - began
