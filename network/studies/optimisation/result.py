"""What `roadwave.optimize` returns."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from roadwave.network.common.overwriting import refuse_overwriting
from roadwave.network.scenario import Scenario, is_json_name, write_scenario


@dataclass(frozen=True, eq=False)
class Optimization:
    """The best that a search found.

    Attributes:
        scenario: The Scenario with the best values, which `run` takes.
        summary: What `roadwave optimize --json` prints: the best `values` by path and `rates` by
            ramp, the measure before and after on the `searched` and on `unseen` days, the number of
            `runs`, why the search `ended`, and `warnings`.
    """

    scenario: Scenario = field(repr=False)
    summary: dict[str, Any] = field(repr=False)

    def save(self, file: str | os.PathLike[str]) -> None:
        """Write the scenario with the best values.

        Args:
            file: A path that ends in `.yaml` or `.json`. Its folder is made if need be.

        Raises:
            ScenarioError: If the path has another ending, or the scenario was read from it.
        """
        check_output(self.scenario, Path(file))
        write_scenario(self.scenario.document, Path(file))


def check_output(scenario: Scenario, file: Path) -> None:
    """Raises ScenarioError unless a scenario that is made from this one may be written there."""
    is_json_name(file)
    refuse_overwriting([file], scenario.input_files)
