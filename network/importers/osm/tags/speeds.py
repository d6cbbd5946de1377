"""Read a road's speed limit, in km/h."""

import re
from collections.abc import Iterable, Sequence
from statistics import fmean

from roadwave.network.common.units import KM, MILE
from roadwave.network.importers.osm.tags.basics import Side, Tags, values
from roadwave.network.scenario import RoadKind

_MPH = MILE / KM
_UNITS = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": _MPH, "knots": 1.852}
_NO_LIMIT_KM_H = 130.0
_ZONES = {
    "walk": 7.0,
    "living_street": 10.0,
    "bicycle_road": 30.0,
    "urban": 50.0,
    "rural": 90.0,
    "trunk": 100.0,
    "expressway": 110.0,
    "motorway": 130.0,
    "nsl_restricted": 30 * _MPH,
    "nsl_single": 60 * _MPH,
    "nsl_dual": 70 * _MPH,
}
"""The limit in km/h that a zone such as `FR:urban` implies in most countries."""
_NATIONAL_ZONES = {
    f"{country}:{zone}": limit
    for zone, limit, countries in (
        ("urban", 60.0, "by ru"),
        ("urban", 30 * _MPH, "gb uk"),
        ("rural", 100.0, "at de"),
        ("rural", 80.0, "ch dk fi fr nl no"),
        ("rural", 70.0, "be-vlg se"),
        ("rural", 60 * _MPH, "gb uk"),
        ("motorway", 140.0, "bg pl"),
        ("motorway", 120.0, "be ch es fi pt"),
        ("motorway", 110.0, "by no ru se"),
        ("motorway", 70 * _MPH, "gb uk"),
    )
    for country in countries.split()
}


def maxspeed(
    tags: Tags, side: Side, kind: RoadKind, by_lane: Sequence[str] = ()
) -> tuple[float | None, str | None]:
    """The limit in one direction: the mean of its lanes', where a blank stands for the road's."""
    names = ("maxspeed:motorcar", "maxspeed", "maxspeed:advisory", "maxspeed:type")
    texts = (tags.get(key) for name in names for key in (f"{name}:{side}", name))
    of_road = _first_limit(filter(None, texts), kind)
    if not any(by_lane):
        return of_road
    found = [_first_limit([text], kind) if text else of_road for text in by_lane]
    limits = [known for limit, _ in found if (known := limit or of_road[0])]
    if len(set(limits)) > 1:
        return fmean(limits), "roads whose lanes have different speed limits, given the mean"
    return limits[0] if limits else None, next((guess for _, guess in found if guess), None)


def _first_limit(texts: Iterable[str], kind: RoadKind) -> tuple[float | None, str | None]:
    guess = None
    for text in texts:
        found = [_parse_maxspeed(value, kind) for value in values(text)]
        known = {limit: why for limit, why in found if limit}
        if len(known) > 1:
            return min(known), "roads with several speed limits, given the lowest"
        if known:
            return known.popitem()
        guess = guess or found[0][1]
    return None, guess


def _parse_maxspeed(value: str, kind: RoadKind) -> tuple[float | None, str | None]:
    if (number := re.fullmatch(r"(\d{1,3}(?:\.\d+)?) *(\D*)", value)) and number[2] in _UNITS:
        return float(number[1]) * _UNITS[number[2]], None
    if value == "none" and kind.endswith("ramp"):
        return None, "ramps with no speed limit, treated as having no stated speed"
    if value == "none":
        return (
            _NO_LIMIT_KM_H,
            f"roads signed as having no speed limit, taken as {_NO_LIMIT_KM_H:.0f} km/h",
        )
    if value in ("signals", "variable"):
        return None, "roads with variable limits, treated as having no stated speed"
    country, _, zone = value.partition(":")
    if number := re.fullmatch(r"(?:zone:?)?(\d{1,3})", zone):
        return float(number[1]) * (_MPH if country in ("gb", "uk", "us") else 1), None
    if limit := _NATIONAL_ZONES.get(value) or _ZONES.get(zone or value):
        return limit, f"speed limits given as '{zone or value}', taken as {limit:.0f} km/h"
    return None, "speed limits that could not be read, ignored"
