"""Our time loop beside UXsim's on a 51 km corridor, turn and turn about."""

from collections import defaultdict
from statistics import median
from time import perf_counter

import roadwave
from benchmarks import CORRIDOR
from benchmarks.uxsim_twin import build_world, work_done

ROUNDS = 11
PLATOONS = {5: "UXsim, platoons of 5", 1: "UXsim, single vehicles"}


def main() -> None:
    scenario = roadwave.load(CORRIDOR)
    ours, theirs, worlds = [], defaultdict(list), {}
    for _ in range(ROUNDS):
        for platoon in PLATOONS:
            summary = roadwave.run(scenario).summary
            ours.append(summary["solve_seconds"])
            worlds[platoon] = world = build_world(scenario, platoon)
            began = perf_counter()
            # Its last step would set off an analysis in Python, which is no part of its time loop.
            world.exec_simulation(until_t=scenario.duration - 3 * world.DELTAT)
            theirs[platoon].append(perf_counter() - began)

    totals = summary["totals"]
    hours = totals["vehicle_hours"] + totals["waiting_hours"]
    print(_line("roadwave", median(ours), summary["vehicles"]["demanded"], hours))
    for platoon, name in PLATOONS.items():
        worlds[platoon].exec_simulation()
        seconds = median(theirs[platoon])
        print(_line(name, seconds, *work_done(worlds[platoon])), f"{seconds / median(ours):6.1f} x")


def _line(name: str, seconds: float, vehicles: float, hours: float) -> str:
    return f"{name:24}{seconds * 1000:8.1f} ms{vehicles:10,.0f} vehicles{hours:9,.0f} hours"
