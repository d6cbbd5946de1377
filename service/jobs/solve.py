"""What a worker does with a run's id."""

import logging
import time
from collections.abc import Callable

from network.errors import ScenarioError, SimulationError
from network.scenario import load
from network.simulation import run
from service.store import runs
from service.store.database import Database

_log = logging.getLogger(__name__)
_REPORT_EVERY_S = 0.25


def solve(database: Database, run_id: str) -> None:
    """Claim the run, simulate it, and store its result or the reason why there is none."""
    attempt = runs.claim(database, run_id)
    if attempt is None:
        return
    try:
        _carry_out(attempt, run_id)
    except runs.SupersededError:
        _log.warning("run %s was taken away from attempt %d", run_id, attempt.number)


def _carry_out(attempt: runs.Attempt, run_id: str) -> None:
    try:
        attempt.succeed(run(load(attempt.document), progress=_throttled(attempt.report)))
    except runs.SupersededError:
        raise
    except (ScenarioError, SimulationError) as error:
        attempt.fail(str(error))
    except Exception as error:
        _log.exception("run %s failed", run_id)
        attempt.fail(f"unexpected {type(error).__name__}; the worker's log has the details")


def _throttled(report: Callable[[float], None]) -> Callable[[float], None]:
    last = time.monotonic()

    def report_if_due(progress: float) -> None:
        nonlocal last
        if time.monotonic() - last >= _REPORT_EVERY_S:
            report(progress)
            last = time.monotonic()

    return report_if_due
