"""The columns of each table, and the headings that people give them."""

import re
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from roadwave.network.files import quantities
from roadwave.network.files.headings import Headings, slug
from roadwave.network.files.quantities import Dimension
from roadwave.network.scenario.time import parse_days

_IGNORED = re.compile(r"(?:note|remark|comment)s?|sum|total.*")


class TableSchema(NamedTuple):
    """The columns that one of a scenario's tables may have, and those that it must."""

    required: tuple[str, ...]
    columns: Mapping[str, Dimension | None]
    """Each column's dimension; None for text."""
    other_names: Mapping[str, str] = {}
    refers_to: tuple[str, ...] = ()
    """The keys of a road that hold the names which this table uses: its id, or its nodes."""
    labels: re.Pattern[str] | None = None
    """The slugs of the columns that only help a person to recognise a row."""


MILEPOSTS = ("milepost_start", "milepost_end")

TABLES = {
    "nodes": TableSchema(
        ("id",),
        {"id": None, "through": None}
        | dict.fromkeys(("x", "y"), quantities.COORDINATE)
        | dict.fromkeys(("lon", "lat"), quantities.PLAIN),
    ),
    "roads": TableSchema(
        ("id", "from", "to", "length"),
        {
            **dict.fromkeys(("id", "from", "to", "kind", "name", "ends", "source_id", "geometry")),
            **dict.fromkeys(MILEPOSTS, quantities.LENGTH),
            "length": quantities.LENGTH,
            "lanes": quantities.PLAIN,
            "free_speed": quantities.SPEED,
            "critical_speed": quantities.SPEED,
            "capacity_per_lane": quantities.FLOW,
            "jam_density_per_lane": quantities.DENSITY,
            "capacity_drop": quantities.SHARE,
            "relaxation_time": quantities.TIME,
            "breakpoint": quantities.FLOW,
            "discharge_drop": quantities.SHARE,
            "priority": quantities.PLAIN,
            "heavy_share": quantities.SHARE,
            "heavy_pce": quantities.PLAIN,
            "terrain": None,
            "acceleration_lane": quantities.LENGTH,
            "deceleration_lane": quantities.LENGTH,
            "weave_length": quantities.LENGTH,
            "weaving_lanes": quantities.PLAIN,
            "lane_changes": quantities.PLAIN,
        },
    ),
    "demand": TableSchema(
        ("road", "flow"),
        {"road": None, "days": None, "time": quantities.TIME, "flow": quantities.FLOW},
        refers_to=("id",),
    ),
    "turns": TableSchema(
        ("from", "to", "share"),
        {
            "from": None,
            "to": None,
            "days": None,
            "time": quantities.TIME,
            "share": quantities.SHARE,
        },
        refers_to=("id",),
    ),
    "volumes": TableSchema(
        ("road", "flow"),
        {"road": None, "days": None, "time": quantities.TIME, "flow": quantities.VOLUME},
        {"road": "id road_id", "flow": "volume aadt:veh/d adt:veh/d dtv:veh/d daily_volume:veh/d"},
        refers_to=("id",),
        labels=re.compile(r"name|kind|lanes|milepost.*|station|source|year"),
    ),
    "trips": TableSchema(
        ("from", "to", "flow"),
        {"from": None, "to": None, "time": quantities.TIME, "flow": quantities.FLOW},
        {"from": "origin", "to": "destination"},
        refers_to=("from", "to"),
    ),
    "banned_turns": TableSchema(("from", "to"), {"from": None, "to": None}, refers_to=("id",)),
}


@cache
def known_headings(key: str) -> Headings:
    return Headings(TABLES[key].columns, TABLES[key].other_names)


def is_ignored(key: str, heading: str) -> bool:
    """Whether the column holds notes, totals or labels, which are not read."""
    return any(each and each.fullmatch(slug(heading)) for each in (_IGNORED, TABLES[key].labels))


def is_header(key: str, cells: list[str]) -> bool:
    """Whether a row has all the columns that the table needs, and none of another table's."""
    found = [
        known_headings(key).match(cell) for cell in cells if cell and not is_ignored(key, cell)
    ]
    return all(found) and {column.key for column in found if column} >= set(TABLES[key].required)


def days_key(days: object) -> object:
    """A key that is equal for all spellings of the same days. Bad ones are reported later."""
    try:
        return parse_days(days)
    except ValueError:
        return str(days)
