"""Run a few variants with all their tables and fields, one on each core.

A `Result` makes its tables when they are read, so it cannot come back from a helper process.
Threads will do here, as the time loop releases the interpreter's lock.
"""

from collections.abc import Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from functools import partial
from statistics import fmean
from threading import Event

from roadwave.network.engine import Progress
from roadwave.network.scenario import Scenario
from roadwave.network.simulation import Result, compile_solver, run
from roadwave.network.studies.variants.cores import read_cores

_REPORT_EVERY_S = 0.1


def run_in_full(scenarios: Sequence[Scenario], progress: Progress) -> list[Result]:
    """What `run` gives, or raises. `progress` is called in this thread, and may raise to stop."""
    done, stopped = [0.0] * len(scenarios), Event()

    def note(index: int, fraction: float) -> None:
        done[index] = fraction
        if stopped.is_set():
            raise CancelledError

    for scenario in scenarios:
        compile_solver(scenario)  # here, where Ctrl-C can interrupt it
    pool = ThreadPoolExecutor(read_cores(None))
    try:
        runs = [pool.submit(run, s, progress=partial(note, k)) for k, s in enumerate(scenarios)]
        results = []
        for each in runs:
            while wait([each], _REPORT_EVERY_S).not_done:
                progress(fmean(done))
            results.append(each.result())
            progress(fmean(done))
        return results
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)
