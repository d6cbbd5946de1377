"""The three kinds of TNTP file, parsed and checked against what they declare."""

import json
import math
import re
from itertools import starmap
from pathlib import Path
from typing import NamedTuple

from roadwave.network.common.errors import refusal
from roadwave.network.common.wording import quoted
from roadwave.network.files.account import Account
from roadwave.network.files.compressed import text_of
from roadwave.network.files.headings import Meanings
from roadwave.network.files.source_tables import SourceTable
from roadwave.network.importers.draft import Point
from roadwave.network.importers.tntp.columns import REQUIRED, node_table
from roadwave.network.importers.tntp.text import TntpFile

_HARMLESS_PROPERTIES = re.compile("x|y|lon.*|lat.*|name")
_TOTAL_TOLERANCE = 1e-4
"""Declared totals were summed before the entries were rounded."""


class TntpLink(NamedTuple):
    """A link, in the file's own units. Where it has no such column, None or a time of 0."""

    tail: str
    head: str
    length: float
    time: float
    capacity: float | None
    b: float | None
    power: float | None
    speed: float | None
    toll: float | None
    lanes: float | None


def read_links(file: TntpFile, table: SourceTable) -> list[TntpLink]:
    place = {key: at for key, (at, _) in table.columns.items()}
    place["capacity"] = place.get(capacity_key(table), len(table.sheet.header.cells))
    needed = max(place.get(key, 0) for key in (*REQUIRED, "free_flow_time")) + 1

    def read(line: int, words: list[str]) -> TntpLink:
        if len(words) < needed:
            cause = "a link needs a tail, a head, a capacity, a length and a free-flow time"
            raise refusal(file.path, cause, line)

        def number(key: str, most: float = 1e300) -> float | None:
            at = place.get(key, len(words))
            return file.number(words[at], key, line, most=most) if at < len(words) else None

        tail, head = (file.node(words[place[key]], line) for key in ("init_node", "term_node"))
        time, capacity = (number(key, math.inf) for key in ("free_flow_time", "capacity"))
        if (lanes := number("lanes")) and not lanes.is_integer():
            raise refusal(file.path, f"lanes: {lanes:g} is not a whole number", line)
        b, power, speed, toll, length = map(number, ("b", "power", "speed", "toll", "length"))
        return TntpLink(
            tail, head, length or 0.0, time or 0.0, capacity, b, power, speed, toll, lanes
        )

    rows = list(starmap(read, table.sheet.rows))
    declared = file.declared("NUMBER OF LINKS")
    if declared is not None and declared != len(rows):
        fault = "the file is cut short" if len(rows) < declared else "<NUMBER OF LINKS> is wrong"
        raise refusal(
            file.path, f"{fault}: it declares {declared:,.0f} links and has {len(rows):,}"
        )
    if not rows:
        raise refusal(file.path, "it holds no links")
    return rows


def capacity_key(table: SourceTable) -> str:
    return next(
        (key for key in ("link_capacity", "lane_capacity") if key in table.columns), "capacity"
    )


def read_trips(file: TntpFile) -> dict[tuple[str, str], float]:
    """Vehicles by origin and destination."""
    trips: dict[tuple[str, str], float] = {}
    origin = None
    for line, text in file.lines:
        if start := re.match(r"origin\s*(\S+)(.*)", text, re.IGNORECASE):
            origin, text = file.node(start[1], line), start[2]
        for entry in filter(str.strip, text.split(";")):
            destination, colon, vehicles = entry.partition(":")
            if origin is None or not colon:
                expected = "DESTINATION : TRIPS;" if origin else "Origin NUMBER"
                cause = f"expected '{expected}', not {quoted(entry.strip())}"
                raise refusal(file.path, f"{cause}; is the file cut short?", line)
            pair = origin, file.node(destination, line)
            trips[pair] = trips.get(pair, 0.0) + file.number(vehicles, "trips", line)
    declared, total = file.declared("TOTAL OD FLOW"), sum(trips.values())
    if declared is not None and not math.isclose(
        total, declared, rel_tol=_TOTAL_TOLERANCE, abs_tol=0.5
    ):
        fault = "the file is cut short, or " * (total < declared) + "<TOTAL OD FLOW> is wrong"
        raise refusal(file.path, f"{fault}: it declares {declared:,.1f} trips and has {total:,.1f}")
    if declared is None or not math.isclose(total, declared):
        file.check_end()
    if not trips:
        raise refusal(file.path, "it holds no trips")
    return trips


def read_places(path: Path, meanings: Meanings | None, account: Account) -> dict[str, Point]:
    if text_of(path).lstrip().startswith("{"):
        return _geojson_places(path, account)
    file = TntpFile(path, account)
    table, places = node_table(file, meanings, account), {}
    node, x, y = (table.columns[key][0] for key in ("node", "x", "y"))
    for line, words in table.sheet.rows:
        if len(words) <= max(node, x, y):
            raise refusal(path, "a node needs a number, an x and a y", line)
        east, north = (file.number(words[at], "coordinate", line, signed=True) for at in (x, y))
        places[file.node(words[node], line)] = east, north
    return places


def _geojson_places(path: Path, account: Account) -> dict[str, Point]:
    """A node's number is among its feature's properties, or else is the feature's own id."""
    text, places = text_of(account.uses(path)), {}
    try:
        for feature in json.loads(text)["features"]:
            lowered = {
                key.lower(): value for key, value in (feature.get("properties") or {}).items()
            }
            named = account.watch(f"properties in {path.name}", lowered, _HARMLESS_PROPERTIES)
            x, y = feature["geometry"]["coordinates"][:2]
            ids = (*map(named.get, ("id", "node", "node_id")), feature.get("id"))
            places[str(int(next(id for id in ids if id is not None)))] = float(x), float(y)
    except json.JSONDecodeError as error:
        raise refusal(path, f"the JSON is cut short or broken: {error.msg}", error.lineno) from None
    except (
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        StopIteration,
        RuntimeError,
        OverflowError,
    ):
        raise refusal(path, "expected GeoJSON points, each with a node number as its id") from None
    return places
