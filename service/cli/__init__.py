"""The command `roadwave`.

Commands import numba, SQLAlchemy and Celery only when they run, so the others start quickly.
"""

import sys
from collections.abc import Callable
from typing import Annotated

import typer

from roadwave.network.common.errors import ScenarioError, SimulationError
from roadwave.network.common.wording import printable
from roadwave.service.cli import server
from roadwave.service.cli.local import (
    calibrate,
    forecasts,
    imports,
    optimize,
    paper,
    study,
    validate,
)
from roadwave.service.cli.local import runs as local
from roadwave.service.cli.remote import (
    compare,
    counts,
    operations,
    query,
    report,
    scenarios,
    schedules,
    sweeps,
)
from roadwave.service.cli.remote import runs as remote
from roadwave.service.common.errors import ConflictError, RequestError, ServiceError

app = typer.Typer(
    help="Simulate traffic on road networks, here or through a job queue.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"roadwave {version('roadwave')}")
        raise typer.Exit


@app.callback()
def _global_options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version and exit."
        ),
    ] = False,
) -> None:
    pass


_PANELS: dict[str, tuple[Callable[..., None], ...]] = {
    "Without a service": (
        server.demo,
        local.check,
        local.run,
        study.study,
        optimize.optimize,
        paper.paper,
    ),
    "Running the service": (server.serve, server.api, server.worker, server.scheduler),
    "Using the service": (
        remote.submit,
        remote.runs,
        remote.show,
        remote.cancel,
        remote.delete,
        remote.export,
        report.report,
        query.query,
        sweeps.sweep,
        compare.compare,
        operations.alerts,
        operations.storage,
    ),
}
for panel, commands in _PANELS.items():
    for command in commands:
        app.command(rich_help_panel=panel)(command)
app.command("import", rich_help_panel="Without a service")(imports.import_)
for command in (calibrate.calibrate, validate.validate, forecasts.forecast, forecasts.backtest):
    app.command(rich_help_panel="Without a service")(command)
for group in (scenarios.app, schedules.app, counts.app, sweeps.app, operations.tokens):
    app.add_typer(group, rich_help_panel="Using the service")


def main() -> None:
    """Exit with 0 when done, 2 on bad input and 1 on anything else."""
    try:
        app(prog_name="roadwave")
    except (ScenarioError, SimulationError, ServiceError, OSError) as error:
        for line in str(error).splitlines():
            typer.echo(printable(line), err=True)
        bad_input = isinstance(error, ScenarioError | RequestError)
        sys.exit(2 if bad_input and not isinstance(error, ConflictError) else 1)
