"""Score forecasts as their counts arrive."""

import logging
import time
from datetime import timedelta
from zoneinfo import ZoneInfo

from sqlalchemy.exc import OperationalError

from roadwave.network.studies.forecasts import score
from roadwave.service.store.database import Database
from roadwave.service.store.forecasts import counts, records, scores
from roadwave.service.store.models import StoredForecast

_AT_ONCE = 100
_TIME_SLICE_S = 0.3
"""The scheduler goes back to its due times after so long, and scores the rest at its next tick."""

_log = logging.getLogger(__name__)


def score_outdated(database: Database) -> None:
    """Score the forecasts that are new, or whose counts have changed. Safe to call concurrently."""
    deadline = time.monotonic() + _TIME_SLICE_S
    for number, changes in scores.outdated(database, _AT_ONCE):
        try:
            _score(database, number, changes)
        except OperationalError:
            raise
        except Exception:  # the others go on, and this one is tried again when its counts change
            _log.exception("forecast %d could not be scored", number)
            scores.let_stand(database, number, changes)
        if time.monotonic() > deadline:
            return


def _score(database: Database, number: int, changes: int) -> None:
    with database.read() as session:
        forecast = session.get(StoredForecast, number)
        if forecast is None:
            return
        # The speeds come last: if they are there, the forecast had not expired before either read.
        baselines, speeds = (
            records.read_table(session, forecast, name) for name in ("baselines", "speeds")
        )
    if forecast.summary is None or not speeds:
        scores.let_stand(database, number, changes)
        return
    interval = forecast.summary["interval_s"]
    overhang = timedelta(seconds=interval)
    period = forecast.due_at - overhang, forecast.ends_at + overhang
    stations = list(dict.fromkeys(speeds["detector"].tolist()))
    measured = counts.during(database, stations, [period], ZoneInfo(forecast.timezone))
    errors = score(speeds, baselines, measured, interval)
    sums = errors.as_json() if errors.summary()["speeds"] else None
    scores.settle(database, number, changes, sums)
