"""Find the jobs of workers that went silent, and the messages that Redis lost."""

import logging

from roadwave.service.common.logs import about_run
from roadwave.service.jobs.queue import RunQueue
from roadwave.service.store import claims
from roadwave.service.store.database import Database

LOOKS = 4
"""A job is lost if its heartbeat is still the same after so many further looks."""

_log = logging.getLogger(__name__)


class Recovery:
    """Counts looks rather than time, so neither an outage nor a clock can make a worker silent."""

    def __init__(self, database: Database, queue: RunQueue) -> None:
        self._database, self._queue = database, queue
        self._unchanged: dict[claims.Beat, int] = {}

    def look(self) -> None:
        before, self._unchanged = self._unchanged, {}  # a look that fails starts the count anew
        beats = claims.heartbeats(self._database)
        self._unchanged = {beat: before.get(beat, -1) + 1 for beat in beats}
        silent = [beat for beat, looks in self._unchanged.items() if looks >= LOOKS]
        for job in claims.reclaim(self._database, silent):
            with about_run(job.id):
                _log.warning(
                    "attempt %d on %s went silent; now %s", job.attempt, job.worker, job.status
                )
        self._queue.resend_lost()
