"""What a worker does with a job's id: claim the job, simulate it and store the result."""

import logging
import math
import time
from collections.abc import Callable
from typing import TypeVar

from sqlalchemy.exc import OperationalError

from roadwave.network.common.errors import ScenarioError, SimulationError
from roadwave.network.common.gc_pause import gc_paused
from roadwave.network.common.measures import round_text
from roadwave.network.simulation import run
from roadwave.network.studies.sweeps import MemberSolver, SolvedMember
from roadwave.service.common.errors import DiskFullError
from roadwave.service.common.settings import solver_threads
from roadwave.service.jobs import forecasts
from roadwave.service.jobs.heartbeat import Heartbeat
from roadwave.service.store import attempts
from roadwave.service.store.attempts import Attempt
from roadwave.service.store.claims import Claim, SupersededError
from roadwave.service.store.database import Database, is_disk_full
from roadwave.service.store.forecasts.records import PackedForecast
from roadwave.service.store.operations import disk
from roadwave.service.store.sweeps import blocks
from roadwave.service.store.sweeps.blocks import BlockAttempt

AnyClaim = TypeVar("AnyClaim", bound=Claim)

_log = logging.getLogger(__name__)
_RETRY_FOR_S = 15


def solve(database: Database, run_id: str) -> bool:
    """Claim the run, simulate it, and store its result or the reason why there is none.

    Returns False if the database has no such run in its queue.
    """
    return _work_on(lambda: attempts.claim(database, run_id), _simulate)


def solve_block(database: Database, block_id: str) -> bool:
    """Likewise for the members of a sweep's block, whose totals alone are stored."""
    return _work_on(lambda: blocks.claim(database, block_id), _simulate_members)


def _work_on(
    claim: Callable[[], AnyClaim | None], work: Callable[[AnyClaim, Heartbeat], None]
) -> bool:
    try:
        if not (attempt := claim()):
            return False
        _log.info("attempt %d started", attempt.number)
        with Heartbeat(attempt) as heartbeat:
            _store_any_failure(attempt, lambda: work(attempt, heartbeat))
    except SupersededError:
        _log.info("stopped: the run was cancelled, deleted or given to another worker")
    except OperationalError as error:
        _log.warning("left to be sent again, as the database is out of reach: %s", error.orig)
    return True


def _store_any_failure(attempt: Claim, work: Callable[[], None]) -> None:
    try:
        work()
    except SupersededError:
        raise
    except OperationalError as error:
        if not is_disk_full(error):
            raise
        reason = DiskFullError.CAUSE
        disk.make_room_to_delete(attempt.database)
    except Exception as error:
        reason = _reason(error)
    else:
        _log.info("succeeded")
        return
    _log.warning("failed: %s", reason)
    _with_retries(attempt.database, lambda: attempt.fail(reason))


def _simulate(attempt: Attempt, heartbeat: Heartbeat) -> None:
    threads = solver_threads()
    result = run(attempt.document, progress=heartbeat.report, threads=threads, on_round=_log_round)
    heartbeat.report(1.0)
    forecast = _forecast(attempt)
    _with_retries(attempt.database, lambda: attempt.succeed(result, forecast))


def _simulate_members(attempt: BlockAttempt, heartbeat: Heartbeat) -> None:
    members = blocks.members_of(attempt.sweep, attempt.document)
    solver, solved = MemberSolver(members, attempt.warnings), list[SolvedMember]()
    for index in attempt.indices:
        heartbeat.begin(len(solved), len(attempt.indices))
        try:
            with gc_paused():
                solved.append(solver.one(index, heartbeat.report))
        except SupersededError:
            raise
        except Exception as error:  # whatever it is, it must stop no other member
            solved.append(SolvedMember.failed(members.describe(index), _reason(error)))
    _with_retries(attempt.database, lambda: attempt.succeed(solved))


def _forecast(attempt: Attempt) -> PackedForecast | None:
    """A fault here costs the run its forecast and gives it a warning. Its other tables stand."""
    if attempt.forecast is None:
        return None
    try:
        return PackedForecast.of(forecasts.make(attempt.database, attempt.forecast))
    except OperationalError:
        raise
    except Exception as error:
        reason = _reason(error).replace("\n", "; ")
    _log.warning("no forecast was made: %s", reason)
    return PackedForecast.failed(reason)


def _reason(error: Exception) -> str:
    if isinstance(error, ScenarioError | SimulationError):
        return str(error)
    _log.error("unexpected error", exc_info=error)
    return f"unexpected {type(error).__name__}; the worker's log has the details"


def _log_round(number: int, gap: float) -> None:
    _log.info("equilibrium: %s", round_text(number, gap))


def _with_retries(database: Database, write: Callable[[], None]) -> None:
    """Retry a write through an outage of the database, rather than lose finished work."""
    deadline = math.inf  # counted from the first failure with the database there
    while True:
        try:
            return write()
        except OperationalError as error:
            deadline = min(deadline, time.monotonic() + _RETRY_FOR_S)
            while not database.is_reachable():
                deadline = math.inf
                time.sleep(0.5)
            if is_disk_full(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.5)
