"""Thresholds, failures and missed times, from the due time to the operator's webhook."""

import hashlib
import hmac
import json
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import httpx
import pytest

from roadwave.service.common.errors import RequestError
from roadwave.service.common.settings import Settings, Webhook
from roadwave.service.jobs.alerts import posting
from roadwave.service.jobs.alerts.judging import judge_due_times
from roadwave.service.jobs.queue import RunQueue
from roadwave.service.jobs.scheduling import firing
from roadwave.service.jobs.solve import solve
from roadwave.service.store import attempts, schedules
from roadwave.service.store.database import Database
from roadwave.service.store.forecasts import counts
from roadwave.service.store.operations import alerts
from tests.service.api_process import no_redis
from tests.service.jobs.test_schedules import PLAIN, Service
from tests.service.mornings import CORRIDOR, ROUTE, ZONE, as_counts, at, morning
from tests.service.servers import eventually, free_port

SECRET = "0123456789abcdef"


@pytest.fixture
def service(database, tmp_path):
    with closing(RunQueue(database, no_redis(tmp_path))) as queue:
        yield Service(database, queue)


def raised(database, posted=False):
    judge_due_times(database, posted=posted)
    return alerts.newest(database, None, limit=100)[0][::-1]


def kinds(database):
    return [(alert.due_at.hour, alert.kind) for alert in raised(database)]


def test_a_threshold_raises_once_and_clears_once(service, database):
    service.add("0 * * * *", alert="delay_hours > 12.5")  # each run has 13
    service.tick("01-06 01:00", "01-06 02:00")
    with ThreadPoolExecutor(4) as schedulers:
        list(schedulers.map(raised, [database] * 4))
    assert kinds(database) == [(1, "raised")]
    assert schedules.get(database, "s").schedule.alerting

    firing.watch(database, "s", "speed_km_h[busy] < 30")  # 500 km in 15 h
    service.tick("01-06 03:00", "01-06 04:00")
    assert [alert.text for alert in raised(database)] == [
        "s, due 2025-01-06 01:00+00:00: delay_hours is 13, above 12.5",
        "s, due 2025-01-06 03:00+00:00: speed_km_h[busy] is 33.3333, not below 30",
    ]


def test_due_times_without_a_result(service, database):
    service.add("0 * * * *")
    service.tick("01-06 04:00", "01-06 05:00", finish=False)
    assert kinds(database) == [(1, "missed"), (5, "missed")]
    attempts.claim(database, service.history()[3].run).fail("it blew up")
    assert [alert.text.partition(": ")[2] for alert in raised(database)] == [
        "no scheduler was running then, nor at 2 later due time(s)",
        f"it was skipped, as run {service.history()[3].run} was unfinished",
        "its run failed: it blew up",
    ]


def test_a_forecast_is_watched(service, database):
    counts.add(database, as_counts(morning()))
    service.save(CORRIDOR, "ahead")
    forecast = {"forecast_horizon": "30 min", "forecast_warm_up": "15 min", "timezone": ZONE}
    watch = "forecast_speed_km_h[<b>s2</b>] < 50"
    service.add("0 7,8,10 * * *", at("06:00"), scenario_id="ahead", alert=watch, **forecast)
    for time in "07:00", "08:00", "10:00":
        firing.fire_due(database, service.queue, at(time))
        solve(database, service.history()[-1].run)
    slow, free = raised(database)
    assert (slow.kind, slow.due_at, free.kind) == ("raised", at("08:00"), "cleared")
    assert (slow.value, free.value) == pytest.approx((30, 100), abs=4)
    firing.watch(database, "s", f"forecast_travel_time_s[{ROUTE}] > 600")


@pytest.mark.parametrize(
    ("alert", "cause"),
    [
        ("delay_hours >= 5", "write it like"),
        ("delay_hours > nan", "write it like"),
        ("delay > 5", "there is no measure 'delay'"),
        ("delay_hours[idle] > 5", "has no road 'idle'"),
        ("queue_km[busy] > 5", "of the whole run"),
        ("forecast_queue_km > 1", "makes no forecasts"),
    ],
)
def test_a_threshold_that_could_never_be_judged_is_refused(service, alert, cause):
    with pytest.raises(RequestError, match=cause):
        service.add("0 * * * *", alert=alert)


def test_a_receiver_that_never_answers_is_given_up_on(service, database, monkeypatch):
    monkeypatch.setattr(posting, "TIME_LIMIT", timedelta(seconds=1))
    service.add("0 * * * *")
    service.tick("01-06 02:00")
    raised(database, posted=True)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"http://127.0.0.1:{silent.getsockname()[1]}/"
        posting.post_waiting(database, Webhook(url, SECRET))
    (alert,) = raised(database)
    assert (alert.error, alert.posted_at) == ("it did not answer within 1 s", None)


@contextmanager
def receiver(port):
    """Refuses its first request. Gives the alerts that it took, if they were signed."""
    taken, answers = [], iter([500])

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            signed = f"{self.headers['Roadwave-Timestamp']}.".encode() + body
            expected = hmac.new(SECRET.encode(), signed, hashlib.sha256).hexdigest()
            status = next(answers, 204) if self.headers["Roadwave-Signature"] == expected else 403
            taken.extend([json.loads(body)] * (status == 204))
            self.send_response(status)
            self.end_headers()

    with HTTPServer(("127.0.0.1", port), Handler) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield taken
        server.shutdown()


def test_alerts_outlast_the_receiver_and_the_service(serve, database_url, tmp_path):
    with closing(Database.open(Settings(tmp_path, database_url))) as database:
        setup = Service(database, None)
        setup.save(PLAIN | {"demand": [{"road": "busy", "flow": 600}]})
        some_years_ago = datetime.now(UTC) - timedelta(days=800)
        setup.add("0 0 1 1 *", some_years_ago, name="<b>", alert="vehicle_km > 100")
    port = free_port()
    settings = {
        "ROADWAVE_DATABASE_URL": database_url,
        "ROADWAVE_WEBHOOK_URL": f"http://127.0.0.1:{port}/path-is-secret",
        "ROADWAVE_WEBHOOK_SECRET": SECRET,
    }
    with serve(tmp_path, **settings) as service:
        eventually(lambda: sum(bool(each["error"]) for each in service.client.alerts()) == 2)
        made = {each["id"]: each["kind"] for each in service.client.alerts()}
        assert sorted(made.values()) == ["missed", "raised"]
        with httpx.Client(base_url=service.url, trust_env=False) as http:
            metrics, page = http.get("/metrics").text, http.get("/schedules/<b>").text
        assert 'roadwave_schedule_alerting{schedule="<b>"} 1.0' in metrics
        assert 'roadwave_schedule_due_times{outcome="failed",schedule="<b>"} 0.0' in metrics
        assert "roadwave_alerts_unposted 2.0" in metrics
        assert "&lt;b&gt;, due" in page and "The webhook has not taken it yet" in page

    with serve(tmp_path, **settings) as service, receiver(port) as taken:
        eventually(lambda: all(each["posted_at"] for each in service.client.alerts()))
    assert {each["id"]: each["kind"] for each in taken} == made
    assert "path-is-secret" not in (tmp_path / "scheduler.log").read_text()
