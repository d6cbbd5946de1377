"""Commands that read stored results."""

import sys
from typing import Annotated

import typer

from network.table import write_csv
from service.cli import render
from service.cli.options import Csv, Json, RunId, check_one_format
from service.client import Client


def query(
    run_id: RunId,
    road: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only this road. Repeatable.")
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="TIME",
            help="06:30, '20 min', or a date and time. With units: none, a bare number.",
        ),
    ] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="Written like --from.")] = None,
    every: Annotated[
        str | None, typer.Option(metavar="DURATION", help="Merge intervals into rows this long.")
    ] = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Print a run's flows, speeds and delays by road and time."""
    check_one_format(as_json, as_csv)
    with Client() as client:
        table = client.roads(run_id, road, from_=start, until=until, every=every)
        if as_json:
            render.as_json(list(table))
        elif as_csv:
            write_csv(sys.stdout, table.columns, table)
        else:
            render.roads(table, client.run(run_id)["units"])
