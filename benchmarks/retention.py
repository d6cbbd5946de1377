"""How the database grows under I-210's forecast every five minutes, with and without expiry."""

from datetime import UTC, datetime, timedelta

import roadwave
from benchmarks import DATA
from benchmarks.forecast import I210, TODAY, ZONE, i210_service, like_a_real_day
from roadwave.network.detectors import read_counts
from roadwave.service.jobs.scoring import score_outdated
from roadwave.service.store.database import Database
from roadwave.service.store.forecasts import counts
from roadwave.service.store.operations import disk
from roadwave.service.store.operations.retention import expire

DAYS, A_YEAR = 3, 365 * 288
CRON = "0 * * * *"
"""Every twelfth due time is replayed, and the growth for each run is multiplied up."""
AGES = dict.fromkeys(("fields", "rows", "scenarios"), timedelta(days=1))


def main() -> None:
    if not I210.is_dir():
        print(f"skipped: needs the outside data in {DATA}")
        return
    real, _ = read_counts(I210, ZONE)
    with i210_service("00:00", "1 d", workers=2) as (corridor, client, database):
        empty, days = _used(database), range(DAYS + 7)
        for back in days:
            counts.add(database, list(like_a_real_day(real, back)))
        of_counts = (_used(database) - empty) / len(days)
        client.save_scenario("i210", corridor)
        client.add_schedule("i210", "i210", CRON, ZONE, forecast="1 h")
        client.pause_schedule("i210")
        for back in range(DAYS, 0, -1):
            _replay_a_day(client, database, TODAY - timedelta(days=back))
        print(f"counts: {of_counts * 365 / 1e9:.2f} GB a year, unless they expire")
        trend, scores = client.trend("i210"), client.scores("i210")
        print(f"the trend has {len(trend)} points; {scores['forecasts']} recent scores")
        print(f"the file holds {disk.space(database).database / 1e6:.1f} MB")


def _replay_a_day(client: roadwave.Client, database: Database, day: datetime) -> None:
    before, entries = _used(database), client.replay("i210", day, day + timedelta(hours=23))
    totals = [client.wait(entry["run"])["totals"]["delay_hours"] for entry in entries]
    for _ in entries:
        score_outdated(database)
    whole = _used(database) - before
    expire(database, AGES, datetime.now(UTC) + timedelta(days=2))
    kept = _used(database) - before
    assert client.trend("i210")["delay_hours"][-len(totals) :].tolist() == totals
    yearly = (f"{size / len(entries) * A_YEAR / 1e9:.2f} GB a year" for size in (whole, kept))
    print(f"{day:%a %d %b}, {len(entries)} runs: {' whole, and '.join(yearly)} after expiry")


def _used(database: Database) -> int:
    space = disk.space(database)
    return space.database - (space.reusable or 0)
