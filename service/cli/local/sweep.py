"""A sweep on this machine's cores: `roadwave sweep --local`."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from roadwave.network.common.gc_pause import lasting_imports
from roadwave.service.cli.display import sweep_text
from roadwave.service.cli.display.progress import compiling_announced, progress_bar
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
    with lasting_imports():
        from roadwave.network.studies.sweeps import sweep

    with compiling_announced(), naming_options(*chance), progress_bar() as show:
        swept = sweep(
            file, grid, changes, **chance, cores=cores, progress=partial(show, "Sweeping")
        )
    sweep_text.show(swept.summary, as_json=as_json, as_csv=as_csv)
    if swept.summary["status"] == Status.CANCELLED:
        raise KeyboardInterrupt
    sweep_text.require_results(swept.summary)
