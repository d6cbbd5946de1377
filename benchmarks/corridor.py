"""Our time loop beside UXsim's on a 51 km corridor, turn and turn about."""

from statistics import median
from time import perf_counter

import roadwave
from benchmarks import CORRIDOR
from benchmarks.uxsim_twin import build_world, work_done

ROUNDS = 11


def main() -> None:
    scenario = roadwave.load(CORRIDOR)
    ours, theirs = [], []
    for _ in range(ROUNDS):
        summary = roadwave.run(scenario).summary
        ours.append(summary["solve_seconds"])
        world = build_world(scenario, platoon=5)
        began = perf_counter()
        # Its last step would set off an analysis in Python, which is no part of its time loop.
        world.exec_simulation(until_t=scenario.duration - 3 * world.DELTAT)
        theirs.append(perf_counter() - began)
    world.exec_simulation()

    totals = summary["totals"]
    hours = totals["vehicle_hours"] + totals["waiting_hours"]
    _show("roadwave", median(ours), summary["vehicles"]["demanded"], hours)
    _show("UXsim, platoons of 5", median(theirs), *work_done(world))
    print(f"ratio of the medians of {ROUNDS}: {median(theirs) / median(ours):.1f}")


def _show(name: str, seconds: float, vehicles: float, hours: float) -> None:
    print(f"{name:22}{seconds * 1000:8.1f} ms{vehicles:10,.0f} vehicles{hours:9,.0f} hours")
