"""The command that makes a scenario from other formats."""

import math
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from roadwave.network.common.wording import printable
from roadwave.service.cli.display.progress import say, working
from roadwave.service.cli.options import day_option

_OSM, _UNITS, _COUNTS = "OpenStreetMap", "GMNS and TNTP", "Detector counts"
_CORRIDOR = "One corridor, from OpenStreetMap or detector counts"


def import_(
    source: Annotated[
        Path,
        typer.Argument(
            help="OpenStreetMap, GraphML, GMNS, TNTP, SUMO or detector counts: a file or folder."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The scenario to write.")],
    classes: Annotated[
        str | None,
        typer.Option(
            metavar="A,B", help="Classes of road; motorway by default.", rich_help_panel=_OSM
        ),
    ] = None,
    box: Annotated[
        str | None, typer.Option(metavar="W,S,E,N", help="In degrees.", rich_help_panel=_OSM)
    ] = None,
    road: Annotated[
        str | None,
        typer.Option(
            metavar="NUMBER", help="One corridor, such as 'A 7'.", rich_help_panel=_CORRIDOR
        ),
    ] = None,
    direction: Annotated[
        str | None,
        typer.Option(
            metavar="WORD",
            help="north, east, south or west, or as the counts name it.",
            rich_help_panel=_CORRIDOR,
        ),
    ] = None,
    postmiles: Annotated[
        str | None,
        typer.Option(
            metavar="FROM,TO", help="Only the stations between these.", rich_help_panel=_COUNTS
        ),
    ] = None,
    between: Annotated[
        tuple[str, str] | None,
        typer.Option(
            metavar="LON,LAT LON,LAT", help="One corridor, by its ends.", rich_help_panel=_OSM
        ),
    ] = None,
    milepost: Annotated[
        str | None,
        typer.Option(
            metavar="DISTANCE",
            help="At the corridor's start, such as 120km or 41.5mi. Miles give US units.",
            rich_help_panel=_OSM,
        ),
    ] = None,
    count_down: Annotated[
        bool,
        typer.Option(
            "--count-down",
            help="Mileposts fall in the direction of travel.",
            rich_help_panel=_CORRIDOR,
        ),
    ] = False,
    length_unit: Annotated[
        Literal["m", "km", "ft", "mi"] | None,
        typer.Option(help="Where the source leaves it open.", rich_help_panel=_UNITS),
    ] = None,
    speed_unit: Annotated[
        Literal["km/h", "mph", "m/s"] | None,
        typer.Option(help="Where the source leaves it open.", rich_help_panel=_UNITS),
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column",
            metavar="HEADING=MEANING",
            help="What a table's heading means: 'Q=flow (veh/h)', or 'Q=unused'. Repeatable.",
        ),
    ] = None,
    trips: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The trips, if there are several.", rich_help_panel=_UNITS
        ),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Such as '2025-03-24 05:00'.", rich_help_panel=_COUNTS),
    ] = None,
    duration: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="Such as 8h. Also for trips and SUMO.", rich_help_panel=_COUNTS
        ),
    ] = None,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="Of the counts' time stamps.", rich_help_panel=_COUNTS),
    ] = None,
    like: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A fitted scenario, whose roads and corrections are kept.",
            rich_help_panel=_COUNTS,
        ),
    ] = None,
    typical: Annotated[
        bool,
        typer.Option(
            "--typical",
            help="Take the median of all days of the start's kind: weekday or weekend.",
            rich_help_panel=_COUNTS,
        ),
    ] = False,
    days: Annotated[
        list[datetime] | None,
        day_option("With --typical: take only these days. Repeatable.", _COUNTS),
    ] = None,
) -> None:
    """Make a scenario from another format or from counts, and say what was guessed or dropped."""
    from roadwave.network.importers import import_network

    edges = None if box is None else _box(box)
    ends = None if between is None else (_point(between[0]), _point(between[1]))
    with working("Importing"):
        account = import_network(
            source,
            out,
            classes=classes,
            box=edges,
            road=road,
            direction=direction and direction.lower(),
            postmiles=postmiles,
            between=ends,
            milepost=milepost,
            count_down=count_down,
            length_unit=length_unit,
            speed_unit=speed_unit,
            columns=columns,
            trips=trips,
            start=start,
            duration=duration,
            timezone=timezone,
            like=like,
            typical=typical,
            days=days or (),
        )
    for line in str(account).splitlines():
        typer.echo(printable(line))
    invitation = "" if "Next" in account.lines else " Try it with `roadwave run`."
    say(f"Wrote {printable(str(out))}.{invitation}")


def _box(text: str) -> tuple[float, float, float, float]:
    west, south, east, north = _degrees(text, "--box", "WEST,SOUTH,EAST,NORTH")
    if west >= east or south >= north:
        raise typer.BadParameter(
            "west must be under east, and south under north", param_hint="--box"
        )
    return west, south, east, north


def _point(text: str) -> tuple[float, float]:
    lon, lat = _degrees(text, "--between", "LON,LAT")
    return lon, lat


def _degrees(text: str, option: str, form: str) -> list[float]:
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        values = [math.nan]
    in_range = all(abs(value) <= (90 if i % 2 else 180) for i, value in enumerate(values))
    if len(values) != len(form.split(",")) or not in_range:
        raise typer.BadParameter(f"{text!r} is not {form} in degrees", param_hint=option)
    return values
