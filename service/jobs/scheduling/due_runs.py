"""The run of one due time, whether the scheduler fires it or it is replayed."""

from dataclasses import dataclass
from datetime import datetime
from typing import Self

from sqlalchemy.orm import Session

from roadwave.network.scenario import Scenario
from roadwave.service.jobs.forecasts import ForecastPeriod, start_of
from roadwave.service.jobs.scheduling.timetable import SimulatedPeriod
from roadwave.service.store import runs
from roadwave.service.store.database import Database
from roadwave.service.store.forecasts import records
from roadwave.service.store.models import DueTime, Outcome, Run, Schedule
from roadwave.service.store.scenarios import SavedRevision


@dataclass(frozen=True)
class DueRun:
    """What to solve for a due time, and what its readers should be warned of."""

    schedule: Schedule
    revision: int
    scenario: Scenario
    warnings: list[str]
    forecast: records.ForecastOrder | None

    @classmethod
    def prepare(
        cls, database: Database, schedule: Schedule, revision: SavedRevision, due: datetime
    ) -> Self:
        """This can be slow, so take no lock first. Raises ScenarioError or RequestError."""
        horizon, warm_up = schedule.forecast_horizon, schedule.forecast_warm_up
        zone = schedule.timezone
        if horizon is None or warm_up is None:
            window = SimulatedPeriod(schedule.window_start, schedule.window_duration, zone)
            return cls(schedule, revision.number, window.apply(revision.document, due), [], None)
        order = ForecastPeriod(horizon, warm_up, zone).order(revision.document, due)
        start = start_of(database, order)
        return cls(schedule, revision.number, start.scenario, start.warnings, order)

    def add(self, session: Session, entry: DueTime, outcome: Outcome) -> Run:
        """Add the queued run to the caller's transaction, and note it in the history's entry."""
        options = runs.RunOptions(
            saved_scenario=self.schedule.scenario_id,
            revision=self.revision,
            schedule=self.schedule.name,
            batch=outcome is Outcome.REPLAYED,
            warnings=self.warnings or None,
        )
        run = runs.add(session, self.scenario, options)
        if self.forecast:
            records.order(session, self.schedule.number, run.number, self.forecast)
        entry.outcome, entry.run_number = outcome, run.number
        entry.judged = outcome is Outcome.REPLAYED  # the past raises no alert
        entry.reason = "\n".join(self.warnings) or None
        return run
