"""What ALINEA on every on-ramp adds to the time loop."""

from statistics import median

import roadwave
from benchmarks import CORRIDOR

ROUNDS = 101


def main() -> None:
    plain = roadwave.load(CORRIDOR)
    ramps = [{"kind": "alinea", "ramp": road.id} for road in plain.roads if road.kind == "on_ramp"]
    metered = roadwave.load(plain, {"controls": ramps})
    rounds = [
        [roadwave.run(scenario).summary["solve_seconds"] for scenario in (plain, metered)]
        for _ in range(ROUNDS)
    ]
    without, with_alinea = map(median, zip(*rounds, strict=True))
    print(f"{without * 1000:.1f} ms, and {with_alinea * 1000:.1f} ms with {len(ramps)} meters")
    print(f"ALINEA adds {with_alinea / without - 1:.0%} (medians of {ROUNDS})")
