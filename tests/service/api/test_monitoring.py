import subprocess
import sys
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import update

from roadwave.service.client import Client
from roadwave.service.common.errors import ServiceError
from roadwave.service.common.settings import Settings
from roadwave.service.store.database import Database
from roadwave.service.store.models.runs import Run
from tests.commands import environment
from tests.service.api_process import fault, no_redis, running_api
from tests.service.servers import free_port, running_postgres, running_redis


def scrape(api):
    return {
        (sample.name.removeprefix("roadwave_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(api.http.get("/metrics").text)
        for sample in family.samples
    }


def test_metrics_count_what_the_database_holds(tmp_path, database_url, database):
    with running_api(tmp_path, no_redis(tmp_path), ROADWAVE_DATABASE_URL=database_url) as api:
        assert [name for name, value in scrape(api).items() if value] == [("database_bytes",)]
        for status, hours_ago, seconds in [
            ("queued", 30, 0),
            ("queued", 1, 0),
            ("running", 1, 0),
            ("succeeded", 1, 0.25),
            ("succeeded", 2, 70),
            ("succeeded", 25, 5),
            ("failed", 1, 2),
        ]:
            began = datetime.now(UTC) - timedelta(hours=hours_ago)
            ended = began + timedelta(seconds=seconds)
            run = update(Run).filter_by(id=api.submit().json()["id"])
            with database.write() as session:
                session.execute(
                    run.values(status=status, created_at=began, started_at=began, finished_at=ended)
                )
        metrics = scrape(api)

    assert metrics[("queue_depth",)] == 2
    assert metrics[("runs_running",)] == 1
    assert metrics[("oldest_queued_seconds",)] // 3600 == 30
    assert [metrics["runs_finished", s] for s in ("succeeded", "failed", "cancelled")] == [2, 1, 0]
    bounds = ["0.1", "0.3", "30.0", "100.0", "+Inf"]
    assert [metrics["run_seconds_bucket", bound] for bound in bounds] == [0, 1, 1, 2, 2]
    assert metrics[("run_seconds_gsum",)] == pytest.approx(70.25, abs=0.002)  # SQLite keeps ms


def test_a_database_outage_answers_503_and_passes(tmp_path):
    with running_postgres() as postgres, running_redis() as redis:
        url = postgres.new_database().replace("+psycopg://postgres", "://postgres:hunter2")
        with running_api(tmp_path, redis.url, ROADWAVE_DATABASE_URL=url) as api:
            assert api.http.get("/healthz").status_code == 200
            postgres.stop()
            for response in [api.submit(), api.http.get("/api/v1/runs"), api.http.get("/metrics")]:
                assert response.status_code == 503
                assert "database is unavailable" in fault(response)[2]
                assert response.headers["Retry-After"] == "5"
            health = api.http.get("/healthz")
            assert (health.status_code, health.json()) == (
                503,
                {"database": False, "redis": True, "disk": True},
            )
            with Client(api.url) as client, pytest.raises(ServiceError, match="is unavailable"):
                client.runs()
            postgres.start()
            assert api.submit().status_code == 202
    log = (tmp_path / "api.log").read_text()
    assert "WARNING service.api.refusals the database is unavailable" in log
    assert "hunter2" not in log


@pytest.mark.parametrize(
    ("variable", "value", "cause"),
    [
        ("DATABASE_URL", "postgres://u:hunter2@127.0.0.1:{port}/x", "cannot open the database"),
        ("DATABASE_URL", "postgresql://u:a@hunter2@127.0.0.1:{port}/x", "percent-encoded"),
        ("DATABASE_URL", "postgresql://u:hunter2", "must look like"),
        ("DATABASE_URL", "password=hunter2", "must look like"),
        ("REDIS_URL", "redis://:hunter2/a@127.0.0.1:{port}/0", "percent-encoded"),
        ("TOKEN", "hunter2 é", "only ASCII"),
    ],
)
def test_a_wrong_setting_is_explained_without_its_secret(
    monkeypatch, tmp_path, variable, value, cause
):
    monkeypatch.setenv("ROADWAVE_HOME", str(tmp_path))
    monkeypatch.setenv(f"ROADWAVE_{variable}", value.format(port=free_port()))
    with pytest.raises(ServiceError, match=cause) as refusal:
        Database.open(Settings.from_environment())
    assert "hunter2" not in str(refusal.value)


def test_a_url_may_set_its_own_timeout():
    for query, seconds in [("", "5"), ("?connect_timeout=30", "30")]:
        with closing(Database(f"postgresql://127.0.0.1/x{query}")) as database:
            assert database.engine.url.query["connect_timeout"] == seconds


def test_every_line_about_a_run_has_its_id():
    script = r"""
import logging
from roadwave.service.common.logs import about_run, configure_logging
configure_logging()
log = logging.getLogger("roadwave.service.test")
with about_run("k7mq2xbd"):
    log.info("below the level")
    log.error("two\nlines\x1b")
log.warning("after")
"""
    settings = environment(ROADWAVE_LOG_LEVEL="warning", TZ="Asia/Tokyo")
    done = subprocess.run([sys.executable, "-c", script], env=settings, capture_output=True)
    times, lines = zip(
        *(line.split(" ", 1) for line in done.stderr.decode().splitlines()), strict=True
    )
    assert lines == (
        "ERROR service.test run=k7mq2xbd two",
        r"ERROR service.test run=k7mq2xbd lines\x1b",
        "WARNING service.test after",
    )
    assert datetime.fromisoformat(times[0]) <= datetime.now(UTC)
