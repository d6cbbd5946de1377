"""The client's methods for an operator: tokens, alerts and storage."""

from typing import Any

from roadwave.service.client.connection import Connection, path_of


class OperationMethods(Connection):
    def add_token(self, name: str, role: str) -> dict[str, Any]:
        """Make a token for one person or program. This needs the role `admin`.

        Args:
            name: Who it is for. Runs and the log of changes go by this name.
            role: `read`, `submit` or `admin`.

        Returns:
            Its `name`, `role` and `created_at`, and the secret `token`, which is not shown again.

        Raises:
            ServiceError: The name is taken, or the service has no `ROADWAVE_TOKEN`.
        """
        return self._request("POST", "/tokens", json={"name": name, "role": role})

    def tokens(self) -> list[dict[str, Any]]:
        """List the named tokens. This needs the role `admin`.

        Returns:
            The `name`, `role` and `created_at` of each.
        """
        return list(self._request("GET", "/tokens")["items"])

    def revoke_token(self, name: str) -> None:
        """Refuse a token from now on, in browsers too. This needs the role `admin`.

        Args:
            name: The token's name.

        Raises:
            ServiceError: There is no such token.
        """
        self._request("DELETE", path_of("token", name))

    def watch_schedule(self, name: str, alert: str | None) -> dict[str, Any]:
        """Change what a schedule raises an alert for.

        Args:
            name: The schedule's name.
            alert: A threshold such as `"delay_hours > 500"`, or None for none.

        Returns:
            The schedule, as `schedule` gives it.

        Raises:
            ServiceError: There is no such schedule, or it cannot measure that.
        """
        return self._request("POST", f"{path_of('schedule', name)}/watch", json={"alert": alert})

    def alerts(self, schedule: str | None = None, limit: int | None = 50) -> list[dict[str, Any]]:
        """List alerts, newest first.

        Args:
            schedule: Only those of this schedule.
            limit: At most so many, or with None all.

        Returns:
            Each as the webhook gets it, with `posted_at`, `attempts` and the last one's `error`.
        """
        return self._items("/alerts", limit, schedule=schedule)

    def storage(self) -> dict[str, Any]:
        """Fetch what the database holds.

        Returns:
            `database_bytes`; for SQLite `reusable_bytes` and `free_bytes`; and `parts`, with the
            `name`, `amount`, `oldest` and `expires_after_s` of each thing that can expire.
        """
        return self._request("GET", "/storage")
