"""Commands that talk to the service at `ROADWAVE_URL`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from roadwave.service.cli.display import render
from roadwave.service.cli.display.progress import follow, say
from roadwave.service.cli.options import (
    Assignments,
    Csv,
    FileOrId,
    Json,
    Limit,
    Option,
    RunId,
    check_one_format,
    read_assignments,
)
from roadwave.service.client import Client
from roadwave.service.common.errors import RequestError
from roadwave.service.common.status import Status


def submit(
    scenario: FileOrId,
    wait: Annotated[bool, typer.Option("--wait", help="Wait, and print the totals.")] = False,
    as_json: Json = False,
    assignments: Assignments = None,
    key: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Submitting again with it adds no run.")
    ] = None,
    batch: Annotated[bool, typer.Option("--batch", help="Let all other runs go first.")] = False,
    time_limit: Annotated[
        str | None, typer.Option(metavar="DURATION", help="Fail after so long; by default 4 h.")
    ] = None,
    option: Option = None,
) -> None:
    """Queue a run of a scenario and print its id."""
    changes = read_assignments(assignments)
    with Client() as client:
        run = client.submit(
            scenario, changes, key=key, batch=batch, time_limit=time_limit, option=option
        )
        report_queued(client, run, wait=wait, as_json=as_json)


def report_queued(client: Client, run: dict[str, Any], *, wait: bool, as_json: bool) -> None:
    if wait:
        say(f"Queued run {run['id']}")
        run = follow(client, run["id"])
    if as_json:
        render.as_json(run)
    elif wait:
        _print(client, run)
    else:
        typer.echo(run["id"])


def _print(client: Client, run: dict[str, Any]) -> None:
    if "rows" in run.get("expired", ()):
        render.run(run)
        say("Its tables have expired, so these are its totals only.")
        return
    solved = run["status"] == Status.SUCCEEDED
    render.run(
        run,
        client.bottlenecks(run["id"], top=render.TOP_BOTTLENECKS) if solved else None,
        lambda name: (client.segments(run["id"], name), client.facilities(run["id"], name)),
    )


def _local_time(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text).astimezone()
    except (ValueError, OverflowError):
        raise typer.BadParameter(f"{text!r} is not a date like 2025-03-31 06:30") from None


def runs(
    scenario: Annotated[
        str | None, typer.Option(metavar="NAME", help="Its whole name or saved id.")
    ] = None,
    search: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Part of either, in any case.")
    ] = None,
    schedule: Annotated[str | None, typer.Option(metavar="NAME", help="Only its runs.")] = None,
    status: Annotated[Status | None, typer.Option(help="Only runs in this state.")] = None,
    since: Annotated[
        datetime | None,
        typer.Option(parser=_local_time, metavar="DATE", help="Submitted then or later."),
    ] = None,
    until: Annotated[
        datetime | None,
        typer.Option(parser=_local_time, metavar="DATE", help="Submitted before then."),
    ] = None,
    limit: Limit = 50,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """List runs, newest first."""
    check_one_format(as_json, as_csv)
    with Client() as client:
        found = client.runs(
            scenario=scenario,
            search=search,
            schedule=schedule,
            status=status,
            since=since,
            until=until,
            limit=limit + 1,
        )
    render.listing(
        found[:limit],
        render.runs,
        render.RUN_COLUMNS,
        in_json=as_json,
        in_csv=as_csv,
        csv_row=render.run_csv_row,
    )
    render.note_older(found, limit, "runs")


def show(run_id: RunId, as_json: Json = False) -> None:
    """Print a run's state and totals."""
    with Client() as client:
        run = client.run(run_id)
        if as_json:
            render.as_json(run)
        else:
            _print(client, run)


def cancel(run_id: RunId) -> None:
    """Stop a run that is queued or running."""
    with Client() as client:
        say(f"Cancelled run {client.cancel(run_id)['id']}")


def delete(run_id: RunId) -> None:
    """Delete a run and its results."""
    with Client() as client:
        client.delete(run_id)
    say(f"Deleted run {run_id}")


def export(
    run_id: RunId,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write it here. A .geojson file gets results by road instead."
        ),
    ] = None,
) -> None:
    """Print the complete scenario of a run, to repeat or change it."""
    from roadwave.network.scenario import scenario_text, write_scenario

    with Client() as client:
        document = client.export(run_id)
        if out and out.suffix.lower() == ".geojson":
            _export_map(client, run_id, document, out)
            return
    if out is None:
        typer.echo(scenario_text(document), nl=False)
    else:
        write_scenario(document, out)


def _export_map(client: Client, run_id: str, document: dict[str, Any], out: Path) -> None:
    from roadwave.network.scenario import load
    from roadwave.network.views import has_map, write_geojson

    if not has_map(scenario := load(document)):
        raise RequestError.about("--out", "this scenario gives no places for its nodes or roads")
    write_geojson(out, scenario, client.roads(run_id))
