"""From a due time to its stored forecast, for I-210 with four weeks of counts and with a year."""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import psutil
from sqlalchemy import func, select, text

import roadwave
from benchmarks import DATA
from benchmarks.service import serving
from roadwave.network.common.units import KM_H, VEH_H
from roadwave.network.detectors import Counts, read_counts
from roadwave.service.common.settings import Settings
from roadwave.service.store.database import Database
from roadwave.service.store.forecasts import counts
from roadwave.service.store.forecasts.counts import StationCount
from roadwave.service.store.models import Count

I210 = DATA / "detectors" / "i210-west-2014" / "tidy"
ZONE = "America/Los_Angeles"
TODAY = datetime(2014, 2, 5, tzinfo=ZoneInfo(ZONE))
DUE_TIMES = [TODAY + timedelta(hours=5 + step / 2) for step in range(12)]
"""The first warms the worker, and is not timed."""
FOUR_WEEKS = 28
CLOSURE = {"kind": "closure", "road": "main 13.2521 km", "lanes_closed": 1}


def main() -> None:
    if not I210.is_dir():
        print(f"skipped: needs the outside data in {DATA}")
        return
    real, _ = read_counts(I210, ZONE)
    with i210_service("04:00", "8 h", workers=1) as (usual, client, database):
        closure = CLOSURE | {"start": f"{TODAY:%Y-%m-%d} 05:15", "duration": "7 h"}
        cases = {"a usual day": usual, "a lane closed": usual | {"events": [closure]}}
        for back in range(FOUR_WEEKS + 1):
            counts.add(database, list(like_a_real_day(real, back)))
        _report(client, database, "four weeks", cases)
        _repeat_for_a_year(database)
        _report(client, database, "a year", cases)


@contextmanager
def i210_service(
    start: str, duration: str, workers: int
) -> Iterator[tuple[dict[str, Any], roadwave.Client, Database]]:
    """The corridor as imported from the day before `TODAY`, and a new service with its database."""
    with TemporaryDirectory(prefix="roadwave-") as folder:
        home, file = Path(folder, "home"), Path(folder, "i210.yaml")
        since = f"{TODAY - timedelta(days=1):%Y-%m-%d} {start}"
        roadwave.import_network(I210, file, start=since, duration=duration, timezone=ZONE)
        with (
            serving(home, workers) as url,
            roadwave.Client(url.removesuffix("/api/v1")) as client,
            closing(Database.open(Settings(home))) as database,
        ):
            yield roadwave.load(file).document, client, database


def _report(
    client: roadwave.Client, database: Database, period: str, cases: dict[str, dict[str, Any]]
) -> None:
    with database.read() as session:
        stored = session.scalar(select(func.count()).select_from(Count))
    for case, document in cases.items():
        name = f"{period}, {case}"
        client.save_scenario(name, document)
        client.add_schedule(name, name, "*/30 * * * *", ZONE, forecast="1 h")
        client.pause_schedule(name)
        elapsed, cpu = zip(*[_time(client, name, due) for due in DUE_TIMES][1:], strict=True)
        print(
            f"{name} ({stored:,} counts): median {median(elapsed):.2f} s, "
            f"at most {max(elapsed):.2f} s, CPU {median(cpu):.2f} s",
            flush=True,
        )


def _repeat_for_a_year(database: Database) -> None:
    """Copy the four weeks before today further back, in SQL since that is quicker."""
    copy = text(
        "INSERT INTO counts (station, start_time, end_time, flow, speed, observed) "
        "SELECT station, datetime(start_time, :shift) || '.000000', "
        "datetime(end_time, :shift) || '.000000', flow, speed, observed "
        "FROM counts WHERE start_time >= :since AND start_time < :until"
    )
    since, until = (
        f"{(TODAY - timedelta(days=back)).astimezone(UTC):%Y-%m-%d %H:%M}"
        for back in (FOUR_WEEKS, 0)
    )
    for days in range(FOUR_WEEKS, 364, FOUR_WEEKS):
        with database.write() as session:
            session.execute(copy, {"shift": f"-{days} days", "since": since, "until": until})


def like_a_real_day(real: Counts, back: int) -> Iterator[StationCount]:
    """A real day of the same kind, with 3 % of noise, in place of the day so long before today."""
    day = TODAY - timedelta(days=back)
    model = TODAY - timedelta(days=9 - day.weekday() if day.weekday() >= 5 else back % 3)
    source = real.window(model, 86400)
    flow, speed = np.random.default_rng(back).normal(1, 0.03, (2, *source.flow.shape))
    values = np.stack(
        [source.flow * flow / VEH_H, source.speed * speed / KM_H, source.observed], -1
    )
    step = timedelta(seconds=real.interval)
    for row, at_once in enumerate(np.where(np.isfinite(values), values, None).tolist()):  # type: ignore[call-overload]
        start = day.astimezone(UTC) + row * step
        for station, measured in zip(real.stations, at_once, strict=True):
            if measured[0] is not None:
                yield StationCount(start, station, start + step, *measured)


def _time(client: roadwave.Client, name: str, due: datetime) -> tuple[float, float]:
    """Seconds on the clock, and of CPU in all the service's processes.

    A replay of one due time does what the scheduler does, and then the worker takes over.
    """
    cpu, began = _service_cpu(), time.time()
    (entry,) = client.replay(name, due, due)
    run = client.wait(entry["run"])
    cpu = _service_cpu() - cpu
    if "forecast" not in run:
        raise SystemExit(f"no forecast was made: {run['warnings']}")
    made = datetime.fromisoformat(client.latest_forecast(name)["made_at"])
    return made.timestamp() - began, cpu


def _service_cpu() -> float:
    used = (process.cpu_times() for process in psutil.Process().children(recursive=True))
    return float(sum(each.user + each.system for each in used))
