"""The service from Python."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from itertools import islice
from typing import TYPE_CHECKING, Any, Self
from urllib.parse import quote

import httpx

from network.errors import Problem
from network.table import Table
from service.errors import NoResultError, NotFoundError, RequestError, RunFailedError, ServiceError
from service.settings import LOOPBACK, service_url
from service.status import Status

if TYPE_CHECKING:
    from network.scenario import Source

_POLL_S = 0.1
_RUNS_PER_PAGE = 1000
_REFUSALS = {error.status_code: error for error in (RequestError, NotFoundError, NoResultError)}


class Client:
    """Talks to the service at `url`, by default `ROADWAVE_URL`.

    A run is a dictionary: `id`, `status`, `progress`, `error` and, once it has succeeded, the
    keys of its summary. Whatever fails in the service or on the way raises a `ServiceError`.
    """

    def __init__(self, url: str | None = None) -> None:
        self.url = (url or service_url()).rstrip("/")
        try:
            api = httpx.URL(f"{self.url}/api/v1")
        except httpx.InvalidURL as error:
            raise ServiceError(f"{self.url!r} is not a URL: {error}") from error
        # An office's proxy cannot reach this machine's loopback.
        remote = api.host not in (LOOPBACK, "localhost")
        self._http = httpx.Client(
            base_url=api, timeout=httpx.Timeout(120, connect=5), trust_env=remote
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def submit(self, scenario: "Source", set: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """Queue a run of anything that `load` takes: a path, document, graph or `Scenario`.

        The scenario is read here, so a `ScenarioError` names the file and line.
        """
        from network.scenario import load  # slow to import, and most calls do without it

        return self._request("POST", "/runs", json={"scenario": load(scenario, set=set).document})

    def run(self, run_id: str) -> dict[str, Any]:
        return self._request("GET", _path(run_id))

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

    def roads(
        self,
        run_id: str,
        road: str | Sequence[str] | None = None,
        *,
        from_: str | float | None = None,
        until: str | float | None = None,
        every: str | float | None = None,
    ) -> Table:
        """Results by road and time. Times are written as in a scenario: `06:30`, `20 min`.

        For a dimensionless run they are bare numbers.
        """
        window = {"from": from_, "until": until, "every": every}
        return self._table(f"{_path(run_id)}/roads", road=road, **window)

    def final(self, run_id: str) -> Table:
        """Density and speed in every cell at the end of the run."""
        return self._table(f"{_path(run_id)}/final")

    def _table(self, path: str, **query: Any) -> Table:
        columns: dict[str, list[Any]] = {}
        for page in self._pages(path, **query):
            for name in page["columns"]:
                columns.setdefault(name, []).extend(row[name] for row in page["items"])
        return Table(columns)

    def _pages(self, path: str, **query: Any) -> Iterator[dict[str, Any]]:
        query = {name: value for name, value in query.items() if value is not None}
        while True:
            page = self._request("GET", path, params=query)
            yield page
            if page["next"] is None:
                return
            query["cursor"] = page["next"]

    def _request(self, method: str, path: str, **options: Any) -> dict[str, Any]:
        try:
            response = self._http.request(method, path, **options)
        except httpx.HTTPError as error:
            raise ServiceError(
                f"cannot reach the service at {self.url} ({error}). "
                "Start it with `roadwave serve`, or set ROADWAVE_URL."
            ) from error
        try:
            body: dict[str, Any] = response.json()
            if response.is_success:
                return body
            refusal = _REFUSALS[response.status_code](Problem(**fault) for fault in body["detail"])
        except (ValueError, KeyError, TypeError):
            answer = f"{response.status_code} {response.reason_phrase}"
            raise ServiceError(f"unexpected answer from {self.url}: {answer}") from None
        raise refusal


def _path(run_id: str) -> str:
    if not run_id.strip("."):  # as part of a URL, these would name another route
        raise NotFoundError.about("", f"there is no run {run_id!r}")
    return f"/runs/{quote(run_id, safe='')}"
