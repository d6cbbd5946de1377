"""What a road is and in which directions it runs: `highway` and `oneway`."""

import re
from collections.abc import Mapping
from typing import Literal, Protocol

from roadwave.network.scenario import RoadKind

Tags = Mapping[str, str]
Side = Literal["forward", "backward"]
"""With or against the order of a way's nodes."""

CARS = ("motorcar", "motor_vehicle", "vehicle")
"""The kinds of vehicle that include a car, the most specific first."""
CLASSES = (
    "motorway",
    "trunk",
    "primary",
    "secondary",
    "tertiary",
    "unclassified",
    "residential",
    "living_street",
    "road",
    "service",
)
UNBUILT = ("construction", "proposed")


class _Lookup(Protocol):
    def get(self, key: str, default: str, /) -> str | None: ...


def class_of(tags: _Lookup) -> str:
    """The class that the road has or will have; for a link, that of the road it serves."""
    highway = tags.get("highway", "") or ""
    return ((tags.get(highway, "") or "") if highway in UNBUILT else highway).removesuffix("_link")


def kind(tags: Tags) -> RoadKind:
    """Every ramp is an on-ramp until the topology says otherwise."""
    highway = tags["highway"]
    if highway in ("motorway_link", "trunk_link"):
        return "on_ramp"
    fast = highway == "trunk" and "yes" in (tags.get("motorroad"), tags.get("expressway"))
    return "motorway" if fast or highway == "motorway" else "street"


def opposite(side: Side) -> Side:
    return "backward" if side == "forward" else "forward"


def sides(tags: Tags) -> tuple[tuple[Side, ...], str | None]:
    """The directions in which traffic runs."""
    keys = (*(f"oneway:{vehicle}" for vehicle in CARS), "oneway")
    oneway = next(filter(None, map(tags.get, keys)), "").strip().lower()
    if oneway in ("yes", "true", "1"):
        return ("forward",), None
    if oneway in ("-1", "reverse"):
        return ("backward",), None
    if oneway in ("no", "false", "0"):
        return ("forward", "backward"), None
    if oneway == "reversible":
        return ("forward",), "reversible roads, taken to run as they are drawn"
    if oneway == "alternating":
        return ("forward", "backward"), "roads used in each direction by turns, taken as two-way"
    guess = "directions that could not be read, taken as usual for the class" if oneway else None
    highway = tags.get(tags["highway"]) if tags["highway"] in UNBUILT else tags["highway"]
    if highway == "motorway" or tags.get("junction") in ("roundabout", "circular"):
        return ("forward",), guess
    if highway == "motorway_link" and "lanes:backward" not in tags:
        return ("forward",), guess or "ramps with no stated direction, taken as one-way"
    return ("forward", "backward"), guess


def values(text: str) -> list[str]:
    """The items of a tag that holds a list, in lower case."""
    return [value.strip() for value in re.split("[;|,]", text.lower())]
