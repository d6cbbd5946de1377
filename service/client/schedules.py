"""Saved scenarios, and the schedules that run them."""

from typing import TYPE_CHECKING, Any

from roadwave.network.common.table import Table
from roadwave.service.client.connection import Connection, path_of
from roadwave.service.common.errors import RequestError

if TYPE_CHECKING:
    from roadwave.network.scenario import Source


class ScheduleMethods(Connection):
    """The methods of `Client` that save scenarios and run them at set times."""

    def save_scenario(self, scenario_id: str, scenario: "Source") -> dict[str, Any]:
        """Save a scenario as a new revision, unless it equals the newest.

        Args:
            scenario_id: The id to save it under: up to 100 printable characters, with no `/`.
            scenario: Anything that `load` takes. A file is read here, with its tables.

        Returns:
            A dictionary of `id`, `revision`, `name`, `saved_at`, and `changed`: whether the
            revision is new.

        Raises:
            ScenarioError: The scenario is invalid.
            ServiceError: The id is not allowed.
        """
        from roadwave.network.scenario import load_to_save

        _, document = load_to_save(scenario)
        return self._request("POST", "/scenarios", json={"id": scenario_id, "scenario": document})

    def scenarios(self) -> list[dict[str, Any]]:
        """List the saved scenarios by id.

        Returns:
            The `id`, `revision`, `name` and `saved_at` of the newest revision of each.
        """
        return self._items("/scenarios")

    def scenario(self, scenario_id: str, revision: int | None = None) -> dict[str, Any]:
        """Fetch a saved scenario.

        Args:
            scenario_id: The saved scenario's id.
            revision: The revision's number, from 1. By default the newest.

        Returns:
            A dictionary of `id`, `revision`, `name`, `saved_at`, and the document as `scenario`.

        Raises:
            ServiceError: There is no such scenario or revision.
        """
        query = {} if revision is None else {"revision": revision}
        return self._request("GET", path_of("scenario", scenario_id), params=query)

    def remove_scenario(self, scenario_id: str) -> None:
        """Remove a saved scenario with all its revisions. Its runs stay.

        Args:
            scenario_id: The saved scenario's id.

        Raises:
            ServiceError: There is no such scenario, or a schedule uses it.
        """
        self._request("DELETE", path_of("scenario", scenario_id))

    def add_schedule(
        self,
        name: str,
        scenario: str,
        cron: str,
        timezone: str,
        *,
        start: str | None = None,
        duration: str | float | None = None,
        forecast: str | None = None,
        warm_up: str | None = None,
        keep: int | None = None,
        alert: str | None = None,
    ) -> dict[str, Any]:
        """Run the newest revision of a saved scenario at set times.

        Args:
            name: A name for the schedule: up to 100 printable characters, with no `/`.
            scenario: The saved scenario's id.
            cron: When it is due, in five fields: `"0 18 * * mon-fri"`.
            timezone: The zone of those times, such as `"Europe/Paris"`.
            start: When the simulated period starts: `"05:00"`, `"tomorrow 05:00"` or `"-1 h"`. By
                default the due time.
            duration: How long a period to simulate. By default the scenario's own.
            forecast: Forecast this far ahead from the stored counts, such as `"1 h"`, in place of
                `start` and `duration`.
            warm_up: How long before the due time a forecast starts. By default 15 min.
            keep: Delete all but so many of its latest results. By default all are kept.
            alert: A threshold that raises an alert, such as `"delay_hours > 500"`.

        Returns:
            The schedule, as `schedule` gives it.

        Raises:
            ServiceError: The name is taken, the scenario is missing, an argument cannot be read, or
                the period makes the scenario invalid.
        """
        body: dict[str, Any] = {
            "name": name,
            "scenario": scenario,
            "cron": cron,
            "timezone": timezone,
        }
        if forecast is not None:
            body["forecast"] = {"horizon": forecast}
            if warm_up is not None:
                body["forecast"]["warm_up"] = warm_up
        elif warm_up is not None:
            raise RequestError.about("warm_up", "is for a forecast; give one, or leave this out")
        body |= {} if alert is None else {"alert": alert}
        window = {"start": start, "duration": duration}
        return self._request("POST", "/schedules", json={**body, "window": window, "keep": keep})

    def schedules(self) -> list[dict[str, Any]]:
        """List the schedules by name.

        Returns:
            The schedules, each as `schedule` gives it.
        """
        return self._items("/schedules")

    def schedule(self, name: str) -> dict[str, Any]:
        """Fetch a schedule.

        Args:
            name: The schedule's name.

        Returns:
            A dictionary of `name`, `scenario`, `cron`, `timezone`, `window`, `forecast`, `keep`,
            `alert`, `alerting`, `paused`, `next_due_at` and `created_at`, with `last_due` and
            `last_run` as entries of `history`, or None.

        Raises:
            ServiceError: There is no such schedule.
        """
        return self._request("GET", path_of("schedule", name))

    def pause_schedule(self, name: str) -> dict[str, Any]:
        """Stop a schedule from making runs until it is resumed.

        Args:
            name: The schedule's name.

        Returns:
            The schedule, now paused.

        Raises:
            ServiceError: There is no such schedule.
        """
        return self._request("POST", f"{path_of('schedule', name)}/pause")

    def resume_schedule(self, name: str) -> dict[str, Any]:
        """Resume a paused schedule. Times that passed during the pause are not made up.

        Args:
            name: The schedule's name.

        Returns:
            The schedule, with its `next_due_at`.

        Raises:
            ServiceError: There is no such schedule.
        """
        return self._request("POST", f"{path_of('schedule', name)}/resume")

    def remove_schedule(self, name: str) -> None:
        """Remove a schedule and its history. Its runs stay.

        Args:
            name: The schedule's name.

        Raises:
            ServiceError: There is no such schedule.
        """
        self._request("DELETE", path_of("schedule", name))

    def history(self, name: str, *, limit: int | None = None) -> list[dict[str, Any]]:
        """List what became of a schedule's due times, newest first.

        Args:
            name: The schedule's name.
            limit: The most to return. By default all.

        Returns:
            For each, `due_at`, `outcome` (fired, missed, skipped, error or replayed), `reason`,
            and the `run` with its `status` and `revision`, if there is one.

        Raises:
            ServiceError: There is no such schedule.
        """
        return self._items(f"{path_of('schedule', name)}/history", limit)

    def trend(self, name: str, measure: str = "delay_hours", *, road: str | None = None) -> Table:
        """Read one measure across the runs of a schedule that have succeeded.

        Args:
            name: The schedule's name.
            measure: `delay_hours`, `waiting_hours`, `vehicle_hours`, `vehicle_km` or `speed_km_h`.
            road: The id of the one road to measure. By default the whole network.

        Returns:
            A table of `due_at`, `start`, `run`, `revision` and the measure, oldest first.

        Raises:
            ServiceError: There is no such schedule, measure or road.
        """
        return self._table(f"{path_of('schedule', name)}/trend", measure=measure, road=road)
