"""Forecasts from their due time to their score, on both databases, at times of our choosing."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from sqlalchemy import text

from roadwave.network.common.errors import SimulationError
from roadwave.network.common.table import plain_rows
from roadwave.network.detectors import read_counts
from roadwave.network.studies.forecasts import make_forecast
from roadwave.service.api.schedules import DueRecord
from roadwave.service.common.errors import ConflictError
from roadwave.service.jobs.queue import RunQueue
from roadwave.service.jobs.scheduling import firing
from roadwave.service.jobs.scheduling.replay import replay
from roadwave.service.jobs.scoring import score_outdated
from roadwave.service.jobs.solve import solve
from roadwave.service.pages.figures.forecast import freshness, unanswered
from roadwave.service.store import claims, queries, runs, scenarios, schedules
from roadwave.service.store.forecasts import by_schedule, counts, records, scores
from roadwave.service.store.models import Schedule
from roadwave.service.store.queries import QueryWindow
from tests.service.mornings import (
    CORRIDOR,
    STATIONS,
    ZONE,
    as_counts,
    at,
    earlier_mornings,
    morning,
)
from tests.service.servers import running_redis
from tests.surveys import write_table

FIVE = timedelta(minutes=5)
TABLES = ("speeds", "baselines", "travel_times", "queues")


@pytest.fixture(scope="module")
def redis():
    with running_redis() as server:
        yield server


@pytest.fixture
def service(database, redis):
    with closing(RunQueue(database, redis.url)) as queue:
        yield Service(database, queue)


class Service:
    """The scheduler and the worker, called by hand."""

    def __init__(self, database, queue):
        self.database, self.queue = database, queue
        scenarios.save(database, "corridor", "a name", CORRIDOR)
        self.feed(earlier_mornings() + morning(until="07:00"))

    def feed(self, rows, **changes):
        counts.add(self.database, as_counts(row | changes for row in rows))

    def add(self, name="s", now="06:50", **more):
        settings = {"scenario_id": "corridor", "cron": "*/15 * * * *", "timezone": ZONE}
        period = {"forecast_horizon": "1 h", "forecast_warm_up": "15 min"}
        schedule = Schedule(name=name, **settings, **period, **more)
        firing.add(self.database, schedule, at(now).astimezone(UTC))
        return schedule

    def fire(self, time):
        firing.fire_due(self.database, self.queue, at(time))

    def work(self):
        for run in claims.queued(self.database):
            solve(self.database, run.id)

    def tick(self, *times):
        for time in times:
            self.fire(time)
            self.work()

    def replay(self, schedule, since, until):
        return replay(self.database, self.queue, schedule, at(since), at(until))

    def latest(self, schedule, time=None):
        return by_schedule.latest(self.database, schedule, time and at(time))

    def scores(self, schedule):
        while scores.outdated(self.database, 1):
            score_outdated(self.database)
        found = by_schedule.scores(self.database, schedule, None, None)
        return {"forecasts": found.forecasts, **found.errors.summary()}

    def history(self, name="s"):
        return schedules.history(self.database, name, limit=100)[0][::-1]

    def table(self, run_id):
        run = runs.get(self.database, run_id)
        return queries.forecast(self.database, run, limit=1000, window=QueryWindow()).items

    def count(self, table):
        with self.database.read() as session:
            return session.scalar(text(f"SELECT count(*) FROM {table}"))


def digits(summary, tables):
    return summary, {name: plain_rows(tables[name]) for name in TABLES}


def test_it_is_the_forecast_of_the_same_counts_in_a_file_and_knows_no_later_ones(service, tmp_path):
    live = service.add("live")
    service.tick("07:00")
    stored = service.latest(live)

    header = "station time flow_veh_h speed_km_h"
    rows = earlier_mornings() + morning(until="07:00")
    write_table(tmp_path / "c.csv", header, [[row[key] for key in header.split()] for row in rows])
    from_file, _ = read_counts(tmp_path / "c.csv", ZONE)
    local = make_forecast(CORRIDOR, from_file, at("07:00"), 3600, 900)
    expected = digits(local.summary, {name: getattr(local, name) for name in TABLES})
    assert digits(stored.summary, stored.tables) == expected
    assert service.table(stored.run) == expected[1]["speeds"]

    service.feed(morning(since="07:00") + morning(28), speed_km_h=7, flow_veh_h=500)
    late = service.add("late")
    service.tick("07:00")
    poisoned = service.latest(late)
    assert digits(poisoned.summary, poisoned.tables) == expected

    service.feed(morning(since="06:55", until="07:00"), speed_km_h=7)
    corrected = service.add("corrected")
    service.tick("07:00")
    assert plain_rows(service.latest(corrected).tables["speeds"]) != expected[1]["speeds"]


def test_stored_counts_have_the_digits_of_their_file(service, tmp_path):
    header, rows = "station time flow_veh_h speed_km_h", morning(until="07:00")
    write_table(tmp_path / "c.csv", header, [[row[key] for key in header.split()] for row in rows])
    from_file = read_counts(tmp_path / "c.csv", ZONE)[0].of(list(STATIONS))
    stored = counts.during(
        service.database, list(STATIONS), [(at("00:00"), at("12:00"))], ZoneInfo(ZONE)
    )
    for name in ("times", "interval", "flow", "speed", "observed"):
        np.testing.assert_array_equal(getattr(stored, name), getattr(from_file, name))


def test_the_score_follows_the_counts_and_outlives_the_run(service):
    schedule = service.add(keep=1)
    service.tick("07:00")
    first = service.latest(schedule)
    assert service.scores(schedule)["forecasts"] == 0

    def error_against(speed, intervals):
        rows = first.tables["speeds"]
        early = [
            datetime.fromisoformat(time) < at("07:00") + intervals * FIVE for time in rows["time"]
        ]
        return pytest.approx(np.abs(rows["speed_km_h"][early] - speed).mean(), abs=0.01)

    service.feed(morning(since="07:00", until="07:10"), speed_km_h=80)
    partial = service.scores(schedule)
    assert (partial["speeds"], partial["in_range"]) == (6, 0)
    assert partial["mae_km_h"]["forecast"] == error_against(80, 2)

    service.tick("07:15")
    assert [entry.run for entry in service.history()] == [None, service.latest(schedule).run]
    service.feed(morning(since="07:00", until="07:15"), speed_km_h=60)  # a correction, and more
    corrected = service.scores(schedule)
    assert (corrected["forecasts"], corrected["speeds"]) == (1, 9)
    assert corrected["mae_km_h"]["forecast"] == error_against(60, 3)
    assert service.latest(schedule, "07:14").run is None

    records.expire(service.database, datetime.now(UTC) + timedelta(days=6))
    assert service.latest(schedule, "07:14")
    records.expire(service.database, datetime.now(UTC) + timedelta(days=8))
    assert service.latest(schedule, "07:14") is None
    assert service.count("forecast_speeds") == 12 * len(STATIONS)
    service.feed(morning(since="07:00", until="07:15"), speed_km_h=50)
    assert service.scores(schedule) == corrected


def test_only_counts_near_a_forecast_have_it_scored_again(service):
    schedule = service.add()
    service.tick("07:00")
    service.scores(schedule)
    service.feed(morning(26) + morning(since="08:10") + morning(28), speed_km_h=50)
    assert scores.outdated(service.database, 10) == []

    service.feed(morning(since="07:55", until="08:00"))
    [(number, changes)] = scores.outdated(service.database, 10)
    service.feed(morning(since="07:50", until="07:55"))  # while a scheduler is at work on it
    scores.settle(service.database, number, changes, None)
    assert service.scores(schedule)["speeds"] == 6

    service.feed(morning(since="07:45", until="07:50"))
    scores.settle(service.database, number, changes, None)  # another scheduler, slower still
    assert service.scores(schedule)["speeds"] == 9

    service.feed(morning(since="07:45", until="08:00"), observed_share=0)  # withdrawn as imputed
    assert service.scores(schedule)["forecasts"] == 0


def test_nothing_is_left_once_schedule_scenario_and_runs_are_gone(service):
    schedule = service.add()
    service.fire("07:00")
    (run,) = claims.queued(service.database)
    schedules.remove(service.database, schedule.name)
    scenarios.remove(service.database, "corridor")
    service.work()
    assert len(service.table(run.id)) == 12 * len(STATIONS)

    with service.database.write() as session:
        runs.remove(session, run.id)
    records.expire(service.database, datetime.now(UTC))
    tables = ("forecasts", "forecast_speeds", "forecast_scores", "documents")
    assert [service.count(table) for table in tables] == [0] * 4


def test_a_fault_in_the_forecast_is_told_and_spares_the_run(service, monkeypatch):
    def break_down(*_):
        raise SimulationError("it broke down")

    schedule = service.add()
    with monkeypatch.context() as patch:
        patch.setattr("roadwave.network.studies.forecasts.make_forecast", break_down)
        service.tick("07:00")
    (entry,) = service.history()
    assert (entry.status, entry.reason) == ("succeeded", "no forecast was made: it broke down")
    assert runs.get(service.database, entry.run).summary["warnings"] == [entry.reason]
    with pytest.raises(ConflictError, match="made no forecast: it broke down"):
        service.table(entry.run)
    assert service.latest(schedule) is None
    assert unanswered(DueRecord(**entry._asdict()), None)

    service.replay(schedule, "07:00", "07:00")
    service.work()
    assert service.latest(schedule).replayed
    assert not unanswered(DueRecord(**service.history()[0]._asdict()), None)


def test_a_run_that_is_cancelled_while_it_forecasts_stores_nothing(service, monkeypatch):
    def cancel_meanwhile(*arguments):
        runs.cancel(service.database, service.history()[0].run)
        return make_forecast(*arguments)

    monkeypatch.setattr("roadwave.network.studies.forecasts.make_forecast", cancel_meanwhile)
    schedule = service.add()
    service.tick("07:00")
    assert service.history()[0].status == "cancelled"
    assert service.latest(schedule) is None
    assert (service.count("forecast_speeds"), service.count("totals")) == (0, 0)


def test_a_run_that_an_earlier_version_queued_is_solved_without_a_forecast(service):
    service.add()
    service.fire("07:00")
    with service.database.write() as session:
        session.execute(text("DELETE FROM forecasts"))
    service.work()
    (entry,) = service.history()
    assert entry.status == "succeeded"
    with pytest.raises(ConflictError, match="an earlier version"):
        service.table(entry.run)


def test_a_replay_fills_the_gaps_once_and_is_not_in_the_way_of_the_schedule(service):
    schedule = service.add(now="06:20", keep=2)
    service.tick("06:45")
    with ThreadPoolExecutor(2) as pool:  # 07:00 is past, but the scheduler has yet to fire it
        list(pool.map(lambda _: service.replay(schedule, "06:00", "07:00"), range(2)))
    service.fire("07:00")
    assert [(entry.outcome, entry.status) for entry in service.history()] == [
        *[("replayed", "queued")] * 3,
        ("fired", "succeeded"),
        ("fired", "queued"),
    ]
    *replayed, live = claims.queued(service.database)
    assert len(replayed) == 3
    assert all(run.priority > live.priority for run in replayed)

    service.work()
    service.tick("07:15")
    assert [bool(entry.run) for entry in service.history()] == [False] * 4 + [True] * 2
    assert service.replay(schedule, "06:00", "07:15")[1] == at("07:15")
    assert claims.queued(service.database) == []
    assert service.count("forecasts") == 6

    latest = service.latest(schedule)
    states = [freshness(schedule, latest, at(time)).state for time in ("07:32", "07:33", "08:15")]
    assert states == ["current", "overdue", "ended"]
