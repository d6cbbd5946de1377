"""The command that searches for the best values, or the best rates of ramp meters."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from roadwave.network.common.wording import printable
from roadwave.service.cli.display import render
from roadwave.service.cli.display.optimization_text import optimization_text
from roadwave.service.cli.display.progress import load_solver, progress_bar, say
from roadwave.service.cli.local.runs import make_folder
from roadwave.service.cli.options import (
    Assignments,
    Cores,
    DemandSpread,
    File,
    IncidentRate,
    Json,
    naming_options,
    read_scenario,
)


def optimize(
    file: File,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The scenario to write, with the best values.")
    ],
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="PATH=LOW..HIGH", help="A number to vary. Repeatable."),
    ] = None,
    meter: Annotated[
        list[str] | None,
        typer.Option(metavar="RAMP", help="Find its rates by time of day. Repeatable."),
    ] = None,
    max_queue: Annotated[
        str | None,
        typer.Option(metavar="VEHICLES", help="The most that a meter may make queue on its ramp."),
    ] = None,
    period: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="How long a rate holds. By default there are up to eight."
        ),
    ] = None,
    minimize: Annotated[
        str,
        typer.Option(
            metavar="MEASURE", help="Or vehicle_hours, routes.ID.p95_s, queue.longest_km..."
        ),
    ] = "delay_hours",
    days: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Minimise the mean of N random days.")
    ] = None,
    demand_spread: DemandSpread = None,
    incident_rate: IncidentRate = None,
    budget: Annotated[
        str, typer.Option(metavar="TIME", help="About the longest that it may take.")
    ] = "1 min",
    seed: Annotated[int, typer.Option(min=0, help="Picks the days and the search's steps.")] = 0,
    cores: Cores = None,
    as_json: Json = False,
    assignments: Assignments = None,
) -> None:
    """Search for the values or meter rates with the least delay, and try them on other days."""
    from roadwave.network.studies import optimisation

    scenario, ranges = read_scenario(file, assignments), optimisation.parse_ranges(vary or [])
    optimisation.check_output(scenario, out)
    make_folder(out.parent)
    load_solver(scenario)
    options = "budget", "days", "demand_spread", "incident_rate", "max_queue", "meter", "minimize"
    with naming_options(*options, "period", "seed"), progress_bar() as show:
        best = optimisation.optimize(
            scenario,
            ranges,
            meter=meter or (),
            max_queue=max_queue,
            period=period,
            minimize=minimize,
            days=days,
            demand_spread=demand_spread,
            incident_rate=incident_rate,
            budget=budget,
            seed=seed,
            cores=cores,
            progress=partial(show, "Searching"),
        )
    best.save(out)
    if as_json:
        render.as_json(best.summary)
    else:
        typer.echo(optimization_text(best.summary))
        render.warnings(best.summary["warnings"])
    say(f"Wrote {printable(str(out))}")
    if best.summary["ended"] == "interrupted":
        raise KeyboardInterrupt
