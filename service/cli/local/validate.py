"""The command that scores a corridor against its detectors."""

from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from roadwave.network.common.wording import printable
from roadwave.service.cli.display import render
from roadwave.service.cli.display.progress import load_solver, progress_bar, say, working
from roadwave.service.cli.display.validation_text import validation_text
from roadwave.service.cli.local.runs import make_folder
from roadwave.service.cli.options import Detectors, File, Json, day_option, read_scenario

if TYPE_CHECKING:
    from roadwave.network.studies.validation import Validation


def validate(
    file: File,
    detectors: Detectors,
    days: Annotated[
        list[datetime] | None,
        day_option("Repeatable. By default all days of the scenario's kind: weekday or weekend."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", dir_okay=False, help="Write an HTML report here.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Score a corridor against measured speeds and flows, and against two baselines."""
    from roadwave.network.detectors import measurements_for

    scenario = read_scenario(file, None)
    prepare_report(out, "--out", file)
    with working("Reading the detectors"):
        data = measurements_for(scenario, detectors)
    load_solver(scenario)

    from roadwave.network.studies.validation import validate

    with progress_bar() as show:
        validation = validate(scenario, data, days=days or (), progress=partial(show, "Simulating"))
    if as_json:
        render.as_json(validation.summary)
    else:
        typer.echo(validation_text(validation))
    write_report(validation, out)


def prepare_report(report: Path | None, option: str, *scenarios: Path) -> None:
    """Before the long work, refuse a path that is a scenario's, and make the report's folder."""
    if report is not None:
        if report.resolve() in (scenario.resolve() for scenario in scenarios):
            which = "a" if len(scenarios) > 1 else "the"
            raise typer.BadParameter(
                f"the report would replace {which} scenario", param_hint=option
            )
        make_folder(report.parent)


def write_report(validation: "Validation", report: Path | None) -> None:
    if report is not None:
        validation.save_report(report)
        say(f"The report is in {printable(str(report))}")
