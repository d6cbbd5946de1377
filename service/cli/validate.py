"""The command that scores a corridor against its detectors."""

import textwrap
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from service.cli import render
from service.cli.local import make_folder
from service.cli.options import File, Json, read_scenario
from service.cli.progress import load_solver, progress_bar, say, working
from service.cli.text import aligned, printable

if TYPE_CHECKING:
    from network.validation.outcome import Validation

Detectors = Annotated[Path, typer.Option(metavar="DIR", help="The folder of detector data.")]


def validate(
    file: File,
    detectors: Detectors,
    days: Annotated[
        list[datetime] | None,
        typer.Option(
            "--day",
            formats=["%Y-%m-%d"],
            metavar="YYYY-MM-DD",
            help="Repeatable. By default all days of the scenario's kind: weekday or weekend.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", dir_okay=False, help="Write an HTML report here.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Score a corridor against measured speeds and flows, and against two baselines."""
    from network.corridor.sources import read_measurements
    from network.validation import trial
    from network.validation.report import validation_html

    scenario = read_scenario(file, None)
    if out is not None:
        if out.resolve() == file.resolve():
            raise typer.BadParameter("the report would replace the scenario", param_hint="--out")
        make_folder(out.parent)
    with working("Reading the detectors"):
        survey = read_measurements(detectors, scenario.clock.timezone).survey
    load_solver(scenario)
    with progress_bar() as show:
        dates = [day.date() for day in days or ()]
        validation = trial.validate(scenario, survey, dates, progress=partial(show, "Simulating"))
    if as_json:
        render.as_json(validation.summary())
    else:
        typer.echo(validation_text(validation))
    if out is not None:
        out.write_text(validation_html(validation), encoding="utf-8")
        say(f"The report is in {printable(str(out))}")


def validation_text(validation: "Validation") -> str:
    """The table of scores, with what it means and what it leaves out."""
    from network.validation import text

    table = text.day_table(validation)
    sides = ("<" * table.text_columns).ljust(len(table.headings), ">")
    remarks = [*text.verdicts(validation), *(f"Note: {each}." for each in text.caveats(validation))]
    return "\n\n".join(
        [
            _wrapped([validation.scenario.name, text.scope(validation)]),
            aligned([table.headings, *table.rows], sides),
            _wrapped(remarks),
        ]
    )


def _wrapped(paragraphs: list[str]) -> str:
    return "\n".join(
        textwrap.fill(printable(each), 80, break_on_hyphens=False) for each in paragraphs
    )
