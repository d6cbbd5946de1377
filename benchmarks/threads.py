"""One thread against two on large networks, turn and turn about."""

from statistics import median

import roadwave
from benchmarks.long_corridor import long_corridor

ROUNDS = 5


def main() -> None:
    for copies, duration in ((152, "2 h"), (600, "30 min")):
        scenario = roadwave.load(long_corridor(copies), {"duration": duration})
        rounds = [
            [roadwave.run(scenario, threads=threads).summary for threads in (1, 2)]
            for _ in range(ROUNDS)
        ]
        one, two = (
            median(each["solve_seconds"] for each in runs) for runs in zip(*rounds, strict=True)
        )
        same = all(first["totals"] == second["totals"] for first, second in rounds)
        print(
            f"{rounds[0][0]['cells']:9,} cells: {one:.2f} s in one thread, {two:.2f} s in two, "
            f"{one / two:.2f} x; {'the same' if same else 'DIFFERENT'} totals"
        )
