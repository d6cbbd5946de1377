"""The commands under `roadwave counts`."""

import sys
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from zoneinfo import ZoneInfo

import numpy as np
import typer

from roadwave.network.common.numerals import number
from roadwave.network.common.table import write_csv
from roadwave.network.common.units import HOUR, KM_H
from roadwave.network.common.wording import spoken_duration
from roadwave.network.files.quantities import parse_duration
from roadwave.service.cli.display import render
from roadwave.service.cli.display.progress import say, working
from roadwave.service.cli.display.text import aligned
from roadwave.service.cli.options import Csv, Json, check_one_format
from roadwave.service.client import Client
from roadwave.service.common.errors import blaming

if TYPE_CHECKING:
    from roadwave.network.detectors import Counts

app = typer.Typer(name="counts", help="Store detector counts for forecasts.", no_args_is_help=True)

Station = Annotated[str | None, typer.Option(metavar="ID", help="Of this station only.")]
Since = Annotated[str | None, typer.Option(metavar="TIME", help="From '2025-03-24 06:00'.")]
Until = Annotated[str | None, typer.Option(metavar="TIME", help="That begin before this time.")]
Zone = Annotated[
    str | None, typer.Option(metavar="Z", help="Of times with no UTC offset, as Europe/Paris.")
]

_COLUMNS = ("station", "time", "interval_s", "flow_veh_h", "speed_km_h", "observed_share")
_STATION_COLUMNS = ("station", "intervals", "since", "until")


@app.command()
def add(
    source: Annotated[
        Path, typer.Argument(metavar="FILE-or-DIR", help="A table of counts, or its folder.")
    ],
    timezone: Zone = None,
    interval: Annotated[
        str | None,
        typer.Option(metavar="D", help="What a row covers, if the file's times do not show it."),
    ] = None,
    like: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A scenario imported from such data: take its corridor and its --column meanings.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Store counts. Each replaces what its station had for that time."""
    from roadwave.network.detectors import Selection, read_counts
    from roadwave.network.scenario import load

    with blaming("--interval"):
        seconds = None if interval is None else parse_duration(interval)
    selection = Selection.of(load(like).document if like else {})
    with working("Storing counts"), Client() as client:
        counts, notes = read_counts(source, timezone, selection)
        tally = client.add_counts(_rows(counts, counts.interval if seconds is None else seconds))
    render.warnings(note for note in notes if seconds is None or "interval is taken" not in note)
    if as_json:
        render.as_json(tally)
    else:
        typer.echo(", ".join(f"{rows:,} {outcome}" for outcome, rows in tally.items()))


@app.command("list")
def list_(as_json: Json = False, as_csv: Csv = False) -> None:
    """List the stations, each with the period that its counts span."""
    check_one_format(as_json, as_csv)
    with Client() as client:
        found = client.stations()
    render.listing(found, _print_stations, _STATION_COLUMNS, in_json=as_json, in_csv=as_csv)


def _print_stations(found: Sequence[render.Record]) -> None:
    rows = [_STATION_COLUMNS]
    rows += [
        (one["station"], number(one["intervals"]), _shown(one["since"]), _shown(one["until"]))
        for one in found
    ]
    typer.echo(aligned(rows, "<><<") if found else "No counts.")


@app.command()
def show(
    station: Station = None,
    since: Since = None,
    until: Until = None,
    timezone: Zone = None,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Print counts, oldest first."""
    check_one_format(as_json, as_csv)
    with Client() as client:
        found = client.counts(station, since=since, until=until, timezone=timezone)
    if as_json:
        render.as_json(found)
    elif as_csv:
        write_csv(sys.stdout, _COLUMNS, found)
    else:
        rows = [("station", "time", "interval", "veh/h", "km/h", "observed")]
        for row in found:
            flow, speed = ("" if row[key] is None else number(row[key]) for key in _COLUMNS[3:5])
            when = _shown(row["time"], timezone), spoken_duration(row["interval_s"])
            rows.append((row["station"], *when, flow, speed, f"{row['observed_share']:.0%}"))
        typer.echo(aligned(rows, "<<>>>>") if found else "No counts.")


@app.command()
def remove(
    station: Station = None, since: Since = None, until: Until = None, timezone: Zone = None
) -> None:
    """Remove a station's counts, or those of a period."""
    with Client() as client:
        removed = client.remove_counts(station, since=since, until=until, timezone=timezone)
    say(f"Removed {removed:,} count{'s' * (removed != 1)}")


def _rows(counts: "Counts", interval: float) -> Iterator[dict[str, Any]]:
    """Rows for the API, rounded to undo the conversion to SI. Empty intervals are left out."""
    values = np.stack([counts.flow * HOUR, counts.speed / KM_H, counts.observed], axis=-1).round(9)
    for start, at_once in zip(counts.times, values, strict=True):
        time = datetime.fromtimestamp(start, UTC)
        for column in np.flatnonzero(np.isfinite(at_once[:, :2]).any(axis=1)):
            cells = counts.stations[column], time, round(interval), *at_once[column].tolist()
            yield dict(zip(_COLUMNS, cells, strict=True))


def _shown(instant: str, timezone: str | None = None) -> str:
    local = datetime.fromisoformat(instant).astimezone(ZoneInfo(timezone) if timezone else None)
    return f"{local:%Y-%m-%d %H:%M:%S %Z}".replace(":00 ", " ")
