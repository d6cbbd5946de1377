"""Prometheus metrics, read from the database so that they cover every worker.

None is a counter. Runs can be deleted, and Prometheus takes a counter that falls for a restart.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, Metric, generate_latest
from prometheus_client.core import GaugeHistogramMetricFamily, GaugeMetricFamily

from roadwave.service.api.dependencies import AppDatabase
from roadwave.service.store.database import Database
from roadwave.service.store.operations import alerts, disk
from roadwave.service.store.queries import read_activity

_RECENT = timedelta(hours=24)
_OUTCOMES = ("succeeded", "failed", "cancelled", "missed", "skipped", "error")
_BOUNDS_S = (0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000, math.inf)

router = APIRouter()


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(database: AppDatabase) -> Response:
    """Queue depth, run times and failures, in Prometheus's text format."""
    return Response(generate_latest(_Collector(database)), media_type=CONTENT_TYPE_PLAIN_0_0_4)


@dataclass(frozen=True)
class _Collector:
    database: Database

    def collect(self) -> Iterator[Metric]:
        now = datetime.now(UTC)
        activity = read_activity(self.database, now - _RECENT, _BOUNDS_S)
        yield GaugeMetricFamily("roadwave_queue_depth", "Runs that are queued.", activity.queued)
        yield GaugeMetricFamily("roadwave_runs_running", "Runs being solved.", activity.running)
        yield GaugeMetricFamily(
            "roadwave_sweep_blocks_queued",
            "Blocks of sweeps that are queued.",
            activity.queued_blocks,
        )
        yield GaugeMetricFamily(
            "roadwave_oldest_queued_seconds",
            "Time since the oldest queued run was submitted.",
            max((now - (activity.oldest_queued or now)).total_seconds(), 0),
        )
        finished = GaugeMetricFamily(
            "roadwave_runs_finished",
            "How the runs submitted in the last 24 hours ended.",
            labels=["status"],
        )
        for status, count in activity.finished.items():
            finished.add_metric([status], count)
        yield finished
        labels = ["+Inf" if bound == math.inf else str(float(bound)) for bound in _BOUNDS_S]
        yield GaugeHistogramMetricFamily(
            "roadwave_run_seconds",
            "Time from start to success of the runs submitted in the last 24 hours.",
            list(zip(labels, activity.succeeded_within, strict=True)),
            activity.succeeded_seconds,
        )
        yield from self._of_schedules(now)
        space = disk.space(self.database)
        yield GaugeMetricFamily("roadwave_database_bytes", "The database's size.", space.database)

    def _of_schedules(self, now: datetime) -> Iterator[Metric]:
        alerting = GaugeMetricFamily(
            "roadwave_schedule_alerting", "1 while its threshold is passed.", labels=["schedule"]
        )
        due = GaugeMetricFamily(
            "roadwave_schedule_due_times",
            "What became of its due times in the last 24 hours.",
            labels=["schedule", "outcome"],
        )
        for standing in alerts.standings(self.database, now - _RECENT):
            alerting.add_metric([standing.name], standing.alerting)
            for outcome in _OUTCOMES:
                due.add_metric([standing.name, outcome], standing.outcomes.get(outcome, 0))
        yield from (alerting, due)
        unposted = alerts.unposted(self.database)
        yield GaugeMetricFamily("roadwave_alerts_unposted", "Alerts still to be posted.", unposted)
