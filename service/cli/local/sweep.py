"""A sweep on this machine's cores: `roadwave sweep --local`."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from roadwave.service.cli.display import sweep_text
from roadwave.service.cli.display.progress import load_solver, progress_bar
from roadwave.service.cli.options import naming_options
from roadwave.service.common.status import Status


def sweep_here(
    file: Path,
    grid: Mapping[str, list[Any]],
    changes: Mapping[str, Any],
    chance: Mapping[str, Any],
    cores: int | None,
    *,
    as_json: bool,
    as_csv: bool,
) -> None:
    """`chance` has the arguments of the random days."""
    from roadwave.network.scenario import load
    from roadwave.network.studies import sweeps

    scenario = load(file, changes)
    load_solver(scenario)
    with naming_options(*chance), progress_bar() as show:
        swept = sweeps.sweep(
            scenario, grid, **chance, cores=cores, progress=partial(show, "Sweeping")
        )
    sweep_text.show(swept.summary, as_json=as_json, as_csv=as_csv)
    if swept.summary["status"] == Status.CANCELLED:
        raise KeyboardInterrupt
    sweep_text.require_results(swept.summary)
