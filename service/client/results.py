"""Reading stored results."""

from collections.abc import Sequence

from network.table import Table
from service.client.connection import Connection, path_of


class Results(Connection):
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
        return self._table(f"{path_of('run', run_id)}/roads", road=road, **window)

    def final(self, run_id: str) -> Table:
        """Density and speed in every cell at the end of the run."""
        return self._table(f"{path_of('run', run_id)}/final")
