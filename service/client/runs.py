"""Submitting, following and finding runs."""

import time
from collections.abc import Callable, Mapping
from datetime import datetime
from itertools import islice
from typing import TYPE_CHECKING, Any

from service.client.connection import Connection, path_of
from service.errors import RunFailedError
from service.status import Status

if TYPE_CHECKING:
    from network.scenario import Source

_POLL_S = 0.1
_RUNS_PER_PAGE = 1000


class Runs(Connection):
    def submit(self, scenario: "Source", set: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """Queue a run of anything that `load` takes: a path, document, graph or `Scenario`.

        The scenario is read here, so a `ScenarioError` names the file and line.
        """
        from network.scenario import load  # slow to import, and most calls do without it

        return self._request("POST", "/runs", json={"scenario": load(scenario, set=set).document})

    def run(self, run_id: str) -> dict[str, Any]:
        return self._request("GET", path_of("run", run_id))

    def wait(
        self,
        run_id: str,
        *,
        timeout: float | None = None,
        progress: Callable[[dict[str, Any]], None] | None = None,
    ) -> dict[str, Any]:
        """The run once it has succeeded. `progress` is given the run each time it is polled.

        Raises `RunFailedError`, or `TimeoutError` after `timeout` seconds.
        """
        began = time.monotonic()
        while True:
            run = self.run(run_id)
            if progress is not None:
                progress(run)
            if run["status"] == Status.SUCCEEDED:
                return run
            if Status(run["status"]).finished:
                raise RunFailedError(f"run {run_id} {run['status']}: {run['error']}")
            if timeout is not None and time.monotonic() - began >= timeout:
                raise TimeoutError(f"run {run_id} is still {run['status']} after {timeout:g} s")
            time.sleep(_POLL_S)

    def runs(
        self,
        *,
        scenario: str | None = None,
        status: str | None = None,
        since: datetime | str | None = None,
        until: datetime | str | None = None,
        limit: int | None = None,
    ) -> list[dict[str, Any]]:
        """Runs, newest first: all that match, or the first `limit`."""
        per_page = min(limit or _RUNS_PER_PAGE, _RUNS_PER_PAGE)
        pages = self._pages(
            "/runs", scenario=scenario, status=status, since=since, until=until, limit=per_page
        )
        return list(islice((run for page in pages for run in page["items"]), limit))
