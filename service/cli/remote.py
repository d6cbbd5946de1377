"""Commands that talk to the service at `ROADWAVE_URL`."""

from datetime import datetime
from typing import Annotated

import typer

from service.cli import render
from service.cli.options import Assignments, Csv, File, Json, RunId, check_one_format, read_scenario
from service.cli.progress import follow, say
from service.client import Client
from service.status import Status


def submit(
    file: File,
    wait: Annotated[bool, typer.Option("--wait", help="Wait, and print the totals.")] = False,
    as_json: Json = False,
    assignments: Assignments = None,
) -> None:
    """Queue a run of a scenario and print its id."""
    scenario = read_scenario(file, assignments)
    with Client() as client:
        run = client.submit(scenario)
        if wait:
            say(f"Queued run {run['id']}")
            run = follow(client, run["id"])
    if as_json:
        render.as_json(run)
    elif wait:
        render.run(run)
    else:
        typer.echo(run["id"])
        render.warnings(scenario.warnings)


def _local_time(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text).astimezone()
    except (ValueError, OverflowError):
        raise typer.BadParameter(f"{text!r} is not a date like 2025-03-31 06:30") from None


def runs(
    scenario: Annotated[str | None, typer.Option(metavar="NAME", help="Its whole name.")] = None,
    status: Annotated[Status | None, typer.Option(help="Only runs in this state.")] = None,
    since: Annotated[
        datetime | None,
        typer.Option(parser=_local_time, metavar="DATE", help="Submitted then or later."),
    ] = None,
    until: Annotated[
        datetime | None,
        typer.Option(parser=_local_time, metavar="DATE", help="Submitted before then."),
    ] = None,
    limit: Annotated[int, typer.Option(min=1, metavar="N", help="At most this many.")] = 50,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """List runs, newest first."""
    check_one_format(as_json, as_csv)
    with Client() as client:
        found = client.runs(
            scenario=scenario, status=status, since=since, until=until, limit=limit + 1
        )
    (render.as_json if as_json else render.runs_csv if as_csv else render.runs)(found[:limit])
    if len(found) > limit:
        say("There are older runs; raise --limit to see them.")


def show(run_id: RunId, as_json: Json = False) -> None:
    """Print a run's state and totals."""
    with Client() as client:
        (render.as_json if as_json else render.run)(client.run(run_id))
