"""The command that reproduces the paper."""

from pathlib import Path
from typing import Annotated

import typer

from roadwave.network.common.wording import printable
from roadwave.service.cli.display.progress import compiling_announced, progress_bar, say
from roadwave.service.cli.local.runs import make_folder


def paper(
    out: Annotated[
        Path, typer.Option(metavar="DIR", file_okay=False, help="Write the figures here.")
    ] = Path("paper-figures"),
) -> None:
    """Run the experiments of the driver-assist paper and draw its figures."""
    make_folder(out)

    from roadwave.network.simulation import compile_solver
    from roadwave.network.studies.paper import draw_figures, load_experiments, run_experiments

    experiments = load_experiments()
    with compiling_announced("the paper's schemes"):
        for scenario in experiments.values():
            compile_solver(scenario)
    with progress_bar() as show:
        runs = run_experiments(experiments, show)
        files = draw_figures(runs, out, show)
    for name, run in runs.items():
        for warning in run.result.summary["warnings"]:
            say(f"{name}: {warning}")
    for file in files:
        typer.echo(printable(str(file)))
