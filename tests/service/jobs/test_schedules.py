import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import func, select, update

from roadwave.network.scenario import load
from roadwave.service.common.errors import ConflictError, NotFoundError, RequestError
from roadwave.service.jobs.queue import RunQueue
from roadwave.service.jobs.scheduling import firing
from roadwave.service.store import attempts, claims, runs, scenarios, schedules
from roadwave.service.store.models.runs import Document
from roadwave.service.store.models.schedules import Schedule
from roadwave.service.store.queries import RunFilters, find_runs, trends
from tests.commands import ROADWAVE, environment
from tests.service.servers import eventually, running_redis
from tests.service.stored import by_hand

ROAD = {"id": "busy", "from": "A", "to": "B", "length": "1 km"}
PLAIN = {"duration": "25 min", "roads": [ROAD]}
FORK_ON_WEEKDAYS = PLAIN | {
    "roads": [ROAD, *(ROAD | {"id": to, "from": "B", "to": to} for to in "CD")],
    "turns": [{"from": "busy", "days": "weekdays", "to": {"C": 1}}],
}


def utc(text):
    return datetime.fromisoformat(f"2025-{text}Z")


@pytest.fixture(scope="module")
def redis():
    with running_redis() as server:
        yield server


@pytest.fixture
def service(database, redis):
    with closing(RunQueue(database, redis.url)) as queue:
        yield Service(database, queue)


class Service:
    """The store and the scheduler's tick, at times of our choosing."""

    def __init__(self, database, queue):
        self.database, self.queue = database, queue
        self.save(PLAIN)

    def save(self, document, scenario_id="corridor"):
        return scenarios.save(self.database, scenario_id, "a name", document)

    def add(self, cron, now="01-06 00:00", name="s", **more):
        settings = {"scenario_id": "corridor", "timezone": "UTC"} | more
        now = utc(now) if isinstance(now, str) else now
        firing.add(self.database, Schedule(name=name, cron=cron, **settings), now)

    def tick(self, *times, finish=True):
        for now in times:
            firing.fire_due(self.database, self.queue, utc(now))
            for run in claims.queued(self.database) if finish else ():
                attempts.claim(self.database, run.id).succeed(by_hand())

    def history(self, name="s"):
        return schedules.history(self.database, name, limit=5000)[0][::-1]

    def outcomes(self, name="s"):
        return [(f"{entry.due_at:%m-%d %H:%M}", entry.outcome) for entry in self.history(name)]

    def runs(self):
        return find_runs(self.database, RunFilters(), 1000)[0][::-1]


def test_revisions_never_change_and_runs_outlive_them(service, database):
    longer = PLAIN | {"duration": "1 h"}
    saved = [service.save(document) for document in (PLAIN, longer, PLAIN)]
    assert [(revision.number, new) for revision, new in saved] == [(1, False), (2, True), (3, True)]
    assert scenarios.get(database, "corridor", 2).document == longer
    run = runs.create(database, load(PLAIN))
    service.add("0 * * * *")
    with pytest.raises(ConflictError, match="remove the schedule 's'"):
        scenarios.remove(database, "corridor")
    schedules.remove(database, "s")
    scenarios.remove(database, "corridor")
    with pytest.raises(NotFoundError):
        scenarios.newest(database, "corridor")
    assert runs.document_of(database, run) == PLAIN
    with database.read() as session:
        assert session.scalar(select(func.count()).select_from(Document)) == 1


def test_those_who_save_at_once_take_turns(service):
    with ThreadPoolExecutor(6) as pool:
        saved = pool.map(lambda n: service.save(PLAIN | {"name": str(n)}, "new"), range(6))
    assert sorted(revision.number for revision, _ in saved) == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("day", "fired"), [("03-30", "03-30 01:00"), ("10-26", "10-26 00:30")], ids=["spring", "autumn"]
)
def test_a_time_that_the_clocks_skip_or_repeat_fires_once(service, day, fired):
    service.add("30 2 * * *", f"{day} 00:00", timezone="Europe/Paris")
    service.tick(*(f"{day} 0{hour}:{tens}0" for hour in range(4) for tens in range(6)))
    assert service.outcomes() == [(fired, "fired")]


def test_after_a_night_of_downtime_only_the_latest_time_runs(service, database):
    service.add("0 */3 * * *", "01-06 20:00", window_start="tomorrow 05:00", window_duration="5 h")
    service.tick("01-06 20:59:59", "01-06 21:00", "01-07 07:10", "01-07 07:11")
    assert service.outcomes() == [
        ("01-06 21:00", "fired"),
        ("01-07 00:00", "missed"),
        ("01-07 03:00", "missed"),
        ("01-07 06:00", "fired"),
    ]
    window = {"duration": "5 h", "start": "2025-01-08T05:00:00+00:00", "timezone": "UTC"}
    assert runs.document_of(database, service.runs()[-1]) == PLAIN | window
    assert schedules.get(database, "s").schedule.next_due_at == utc("01-07 09:00")
    page, cursor = schedules.history(database, "s", limit=3)
    assert page + schedules.history(database, "s", limit=3, cursor=cursor)[0] == [
        *reversed(service.history())
    ]


def test_a_year_of_missed_minutes_is_summed_up(service):
    service.add("* * * * *", "01-01 00:00")
    service.tick("12-31 12:00:30")
    *missed, fired = service.history()
    assert (len(missed), fired.due_at, fired.outcome) == (1000, utc("12-31 12:00"), "fired")
    assert missed[-1].reason == "as was every later time before 2025-12-31 12:00+00:00"


def test_a_time_is_skipped_while_the_last_run_is_unfinished(service, database):
    service.add("0 * * * *")
    service.tick("01-06 01:00", "01-06 02:00", finish=False)
    [first] = service.runs()
    runs.cancel(database, first.id)
    service.tick("01-06 03:00")
    assert [outcome for _, outcome in service.outcomes()] == ["fired", "skipped", "fired"]
    assert first.id in service.history()[1].reason


def test_paused_time_is_not_missed(service, database):
    service.add("0 * * * *")
    firing.resume(database, "s", utc("01-06 01:30"))  # it is not paused, so this changes nothing
    service.tick("01-06 01:30")
    schedules.pause(database, "s")
    service.tick("01-06 02:00")
    firing.resume(database, "s", utc("01-06 05:30"))
    service.tick("01-06 05:31", "01-06 06:00")
    assert service.outcomes() == [("01-06 01:00", "fired"), ("01-06 06:00", "fired")]


def test_keep_deletes_only_the_schedules_own_older_runs(service, database):
    service.add("0 * * * *")
    service.tick("01-06 01:00")
    [of_a_namesake] = service.runs()
    schedules.remove(database, "s")
    service.add("0 * * * *", "01-06 01:00", keep=2)
    service.tick("01-06 02:00", "01-06 03:00", "01-06 04:00")
    deleted, *kept = service.history()
    assert (deleted.outcome, deleted.run) == ("fired", None)
    assert [run.id for run in service.runs()] == [of_a_namesake.id, *(entry.run for entry in kept)]


def test_failures_push_out_no_result(service, database):
    service.add("0 * * * *", keep=2)
    service.tick("01-06 01:00", "01-06 02:00")
    for hour in 3, 4, 5:
        service.tick(f"01-06 0{hour}:00", finish=False)
        attempts.claim(database, service.history()[-1].run).fail("no")
    service.tick("01-06 06:00", finish=False)
    kept = ["succeeded", "succeeded", None, "failed", "failed", "queued"]
    assert [entry.status for entry in service.history()] == kept


@pytest.mark.parametrize(
    ("cron", "days"),
    [
        ("15 10 * * sat-sun", [11, 12, 18]),
        ("15 10 * * wed,FRI-1", [6, 8, 10, 11, 12, 13, 15, 17, 18]),
        ("15 10 * * fri-mon/2", [10, 12, 17]),
        ("15 10 */2 * mon", [13]),  # a day that starts with * must hold too
        ("15 10 1-31/8 * mon", [6, 9, 13, 17]),
    ],
)
def test_days_of_the_week(service, cron, days):
    service.add(cron)  # on Monday 6 January
    service.tick("01-18 23:00", finish=False)
    assert [entry.due_at.day for entry in service.history()] == days


def test_a_window_that_is_invalid_on_a_later_day_is_refused(service):
    service.save(FORK_ON_WEEKDAYS)
    service.add("* 18 * * sun-thu", name="fine", window_start="tomorrow 05:00")
    with pytest.raises(RequestError, match=r"due at 2025-01-10 18:00.*no shares on Saturday"):
        service.add("* 18 * * mon-fri", window_start="tomorrow 05:00")


def test_bad_schedules_stop_no_others(service, database):
    service.save(PLAIN, "sound")
    service.add("0 1 * * sat", name="unreadable")
    service.add("0 2 * * sat", name="broken")
    service.add("0 3 * * sat", scenario_id="sound")
    service.save(FORK_ON_WEEKDAYS)
    with database.write() as session:
        session.execute(update(Schedule).filter_by(name="unreadable").values(timezone="Atlantis"))
    service.tick("01-11 03:00")
    [broken] = service.history("broken")
    assert broken.outcome == "error"
    assert broken.reason.startswith("revision 2: turns[0].days")
    assert service.outcomes() == [("01-11 03:00", "fired")]


def test_trend(service, database):
    def read(measure, road=None, **page):
        points, cursor = trends.trend(database, "s", measure, road, **{"limit": 9} | page)
        return [(point.revision, point.value) for point in points], cursor

    service.add("0 * * * *")
    assert read("delay_hours", "busy") == ([], None)
    service.tick("01-06 01:00")
    service.save(PLAIN | {"name": "second"})
    for hour, changes in [(2, {"delay_hours": [1.0] * 6}), (3, {"road": [*"aaabbb"]}), (4, None)]:
        service.tick(f"01-06 0{hour}:00", finish=False)
        if changes:
            attempts.claim(database, service.runs()[-1].id).succeed(by_hand(**changes))
    assert read("delay_hours", "busy") == ([(1, 13), (2, 3), (2, None)], None)
    assert read("vehicle_km", limit=2) == ([(1, 500), (2, 500)], utc("01-06 03:00"))
    assert read("speed_km_h", cursor=utc("01-06 03:00")) == ([(2, pytest.approx(500 / 15))], None)
    with pytest.raises(RequestError, match="has a road 'bussy'"):
        read("delay_hours", "bussy")


def test_two_schedulers_fire_each_due_time_once(service, database, database_url, redis, tmp_path):
    homes = [tmp_path / "one", tmp_path / "two"]
    shared = {"ROADWAVE_DATABASE_URL": database_url, "ROADWAVE_REDIS_URL": redis.url}
    names = [f"s{number}" for number in range(40)]
    now = datetime.now(UTC)
    with ExitStack() as stack:
        for home in homes:
            settings = environment(ROADWAVE_HOME=home, **shared)
            process = stack.enter_context(subprocess.Popen([*ROADWAVE, "scheduler"], env=settings))
            stack.callback(process.terminate)
        # Twelve hours away from now, so that no further time falls due during the test.
        daily = f"0 {(now.hour + 12) % 24} * * *"
        for name in names:
            service.add(daily, now, name)
        eventually(lambda: all((home / "scheduler.alive").exists() for home in homes))
        due = schedules.get(database, "s0").schedule.next_due_at
        with database.write() as session:
            session.execute(update(Schedule).values(next_due_at=due - timedelta(days=2)))
        eventually(lambda: not schedules.due(database, now))
    assert sorted(run.schedule for run in service.runs()) == sorted(names)
    for name in names:
        assert [entry.outcome for entry in service.history(name)] == ["missed", "fired"]
