"""The command that fits a corridor to its detectors."""

from datetime import datetime
from functools import partial
from pathlib import Path
from time import monotonic
from typing import Annotated

import typer

from roadwave.network.common.wording import printable
from roadwave.service.cli.display.progress import load_solver, progress_bar, say, working
from roadwave.service.cli.display.validation_text import validation_text
from roadwave.service.cli.local.runs import make_folder
from roadwave.service.cli.local.validate import prepare_report, write_report
from roadwave.service.cli.options import Detectors, File, day_option, naming_options, read_scenario


def calibrate(
    file: File,
    detectors: Detectors,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The fitted scenario to write.")],
    days: Annotated[
        list[datetime] | None,
        day_option(
            "Fit to this day too, besides the scenario's own. With --typical: take only these "
            "days. Repeatable."
        ),
    ] = None,
    typical: Annotated[
        bool,
        typer.Option(
            "--typical",
            help="Fit to the median of all days of the scenario's kind: weekday or weekend. "
            "A scenario that was imported with --typical keeps its days, and needs no flag.",
        ),
    ] = False,
    budget: Annotated[
        str, typer.Option(metavar="TIME", help="About the longest that fitting may take.")
    ] = "1 min",
    seed: Annotated[int, typer.Option(min=0, help="Of the search's random choices.")] = 0,
    capacity_drop: Annotated[
        str | None, typer.Option(metavar="SHARE", help="Hold it at this value, such as 0%.")
    ] = None,
    discharge_drop: Annotated[
        str | None,
        typer.Option(
            metavar="fit|SHARE",
            help="Use this kind of drop in place of the capacity drop: fit it, or hold it at a "
            "value such as 7%. It is fitted anyway if the main line has one.",
        ),
    ] = None,
    breakpoint: Annotated[
        bool,
        typer.Option(
            "--breakpoint",
            help="Also fit the flow up to which each road keeps its free speed. That is done "
            "anyway if the main line has breakpoints.",
        ),
    ] = False,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE", dir_okay=False, help="Write the validation report here."),
    ] = None,
) -> None:
    """Fit a corridor's capacities and demand to detector data, and score the result."""
    from roadwave.network.detectors import measurements_for
    from roadwave.network.scenario import is_json_name
    from roadwave.network.studies.calibration import calibrate, read_drop
    from roadwave.network.studies.variants import read_budget

    with naming_options("budget", "capacity_drop", "discharge_drop"):
        seconds = read_budget(budget)
        read_drop(capacity_drop, discharge_drop)
    scenario = read_scenario(file, None)
    is_json_name(out)
    prepare_report(report, "--report", file, out)
    make_folder(out.parent)
    with working("Reading the detectors"):
        data = measurements_for(scenario, detectors)
    load_solver()

    began = monotonic()
    with progress_bar() as show:
        fit = calibrate(
            scenario,
            data,
            days=days or (),
            typical=typical,
            capacity_drop=capacity_drop,
            discharge_drop=discharge_drop,
            breakpoint=breakpoint,
            budget=seconds,
            seed=seed,
            progress=partial(show, "Fitting"),
        )
    fit.save(out)
    drop = f"capacity drop is {fit.capacity_drop:.1%}"
    if fit.discharge_drop is not None:
        drop = f"discharge drop is {fit.discharge_drop:.1%}"
    say(
        f"Fitted {fit.parameters} parameters with {fit.runs:,} runs in {monotonic() - began:.0f} s."
        f" The {drop}. Wrote {printable(str(out))}."
    )
    for warning in fit.warnings:
        say(f"Warning: {printable(warning)}")
    with progress_bar() as show:
        validation = fit.validate(progress=partial(show, "Validating"))
    typer.echo(validation_text(validation))
    write_report(validation, report)
