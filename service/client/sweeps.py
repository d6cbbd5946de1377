"""Starting and following sweeps."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from typing import TYPE_CHECKING, Any

import httpx

from roadwave.service.client.connection import Connection, path_of
from roadwave.service.client.runs import key_header, scenario_body
from roadwave.service.common.status import Status

if TYPE_CHECKING:
    from roadwave.network.scenario import Source

_LEAST_PAUSE_S, _FIRST_PAUSE_S, _MOST_PAUSE_S = 0.05, 0.25, 2.0
_PER_PAGE = 200
_WHOLE_SWEEP = httpx.Timeout(600, connect=5)
"""For requests that check or delete every member before they answer."""


class SweepMethods(Connection):
    """The methods of `Client` for sweeps: sets of runs, called members, of one scenario."""

    def submit_sweep(
        self,
        scenario: "Source",
        vary: Mapping[str, Iterable[Any]] | None = None,
        set: Mapping[str, Any] | None = None,
        *,
        days: int | None = None,
        seed: int | None = None,
        demand_spread: float | str | None = None,
        incident_rate: float | None = None,
        key: str | None = None,
        time_limit: str | None = None,
        totals_only: bool = False,
    ) -> dict[str, Any]:
        """Queue a run for each combination of values, on each of some random days.

        Args:
            scenario: The id of a saved scenario, or anything that `load` takes: a file's path, a
                dictionary, a graph or a `Scenario`. A file is read here, with its tables.
            vary: The values to try, by path: `{"demand_scale": [0.9, 1, 1.1]}`.
            set: Changes for every member, by path.
            days: Run each combination on so many random days. The next three arguments need it.
            seed: Picks the days. By default 0.
            demand_spread: The standard deviation of a day's demand factor: 0.07, the default, or
                `"7%"`.
            incident_rate: Incidents per 1,000 lane-kilometre-hours. By default 1.
            key: An idempotency key, as for `submit`.
            time_limit: The longest that solving each member may take. By default 4 h.
            totals_only: Store each member's totals and travel times, but no run. That is many times
                faster, and allows 100,000 members. `run_sweep_member` runs any of them in full.

        Returns:
            The sweep, as `sweep` gives it. Pass its `id` to `wait_for_sweep`.

        Raises:
            ScenarioError: A scenario that is read here is invalid.
            ServiceError: An argument or a member is invalid, or the key was used for a different
                request. Nothing is queued.
        """
        from roadwave.network.scenario import as_document

        grid = {
            path: values if isinstance(values, str) else list(values)
            for path, values in (vary or {}).items()
        }
        chance = {"seed": seed, "demand_spread": demand_spread, "incident_rate": incident_rate}
        given = {
            name: value for name, value in ({"count": days} | chance).items() if value is not None
        }
        body = scenario_body(scenario, set) | as_document(
            {"vary": grid, "days": given or None, "time_limit": time_limit}
        )
        body |= {"totals_only": True} if totals_only else {}
        headers = key_header(key)
        return self._request("POST", "/sweeps", json=body, headers=headers, timeout=_WHOLE_SWEEP)

    def sweep(self, sweep_id: str) -> dict[str, Any]:
        """Fetch a sweep's present state. To start a sweep, use `submit_sweep`.

        Args:
            sweep_id: The sweep's id.

        Returns:
            A dictionary with `id`, `scenario`, `vary`, `days`, `totals_only`, `status`,
            `progress` (0 to 1), `size`, and `counts`: the number of members in each state.

        Raises:
            ServiceError: There is no such sweep.
        """
        return self._request("GET", path_of("sweep", sweep_id))

    def sweeps(self, *, limit: int | None = None) -> list[dict[str, Any]]:
        """List sweeps, newest first.

        Args:
            limit: The most to return. By default all.

        Returns:
            The sweeps, each as `sweep` gives it.
        """
        return self._rows("/sweeps", limit, limit=min(limit or _PER_PAGE, _PER_PAGE))

    def wait_for_sweep(
        self,
        sweep_id: str,
        *,
        timeout: float | None = None,
        progress: Callable[[dict[str, Any]], None] | None = None,
    ) -> dict[str, Any]:
        """Wait until all members of a sweep have ended, in whatever way.

        Args:
            sweep_id: The sweep's id.
            timeout: The most seconds to wait. By default there is no limit.
            progress: Called with the sweep each time that it is polled.

        Returns:
            The sweep. Failed members raise no error, so look at its `status` and `counts`.

        Raises:
            TimeoutError: It has not ended within `timeout`. The sweep goes on.
            ServiceError: There is no such sweep.
        """
        began = time.monotonic()
        while True:
            sweep = self.sweep(sweep_id)
            if progress is not None:
                progress(sweep)
            if Status(sweep["status"]).finished:
                return sweep
            waited = time.monotonic() - began
            if timeout is not None and waited >= timeout:
                raise TimeoutError(f"sweep {sweep_id} has not ended after {timeout:g} s")
            time.sleep(min(_pause(sweep["progress"], waited), (timeout or math.inf) - waited))

    def sweep_members(self, sweep_id: str) -> list[dict[str, Any]]:
        """List a sweep's members, with their results so far.

        Args:
            sweep_id: The sweep's id.

        Returns:
            For each, `member`, `option`, `values`, `day`, `demand_factor`, `incidents`, `run`,
            `status`, `error`, `totals`, `routes` and `warnings`. If vehicles could divert in any
            member, all have `diverted` too.

        Raises:
            ServiceError: There is no such sweep.
        """
        return self._rows(f"{path_of('sweep', sweep_id)}/members")

    def run_sweep_member(self, sweep_id: str, member: int) -> dict[str, Any]:
        """Queue a full run of one member of a sweep that keeps totals only.

        Args:
            sweep_id: The sweep's id.
            member: The member's number, from 1.

        Returns:
            The run, as `run` gives it. If the member has one already, it is that one.

        Raises:
            ServiceError: There is no such sweep or member.
        """
        return self._request("POST", f"{path_of('sweep', sweep_id)}/members/{int(member)}/run")

    def sweep_reliability(self, sweep_id: str) -> list[dict[str, Any]]:
        """Read travel-time reliability, over all the days that have succeeded.

        Args:
            sweep_id: The sweep's id.

        Returns:
            For each option and route, `option`, `values`, `route`, `days`, `departures`,
            `unfinished`, `free_flow_s`, `mean_s`, `p95_s`, `planning_time_index`,
            `buffer_index` and `at_least`, which says that the times are lower bounds.

        Raises:
            ServiceError: There is no such sweep.
        """
        return self._rows(f"{path_of('sweep', sweep_id)}/reliability")

    def cancel_sweep(self, sweep_id: str) -> dict[str, Any]:
        """Stop every member that is queued or running. The others keep their results.

        Args:
            sweep_id: The sweep's id.

        Returns:
            The sweep, now cancelled.

        Raises:
            ServiceError: There is no such sweep, or it has ended without being cancelled.
        """
        return self._request("POST", f"{path_of('sweep', sweep_id)}/cancel")

    def delete_sweep(self, sweep_id: str) -> None:
        """Delete a sweep with its runs and their results, stopping them if need be.

        Args:
            sweep_id: The sweep's id.

        Raises:
            ServiceError: There is no such sweep.
        """
        self._request("DELETE", path_of("sweep", sweep_id), timeout=_WHOLE_SWEEP)

    def _rows(self, path: str, most: int | None = None, **query: Any) -> list[dict[str, Any]]:
        rows = (row for page in self._pages(path, **query) for row in page["items"])
        return list(islice(rows, most))


def _pause(done: float, waited: float) -> float:
    """A third of the time that seems left. Each answer may take a core from the workers."""
    if not done:
        return _FIRST_PAUSE_S
    return min(max(waited * (1 - done) / done / 3, _LEAST_PAUSE_S), _MOST_PAUSE_S)
