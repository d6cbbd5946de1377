"""Quantities as people write them (`0.25 mi`, `10%`), read as SI floats."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from roadwave.network.common.units import (
    DAY,
    FOOT,
    HOUR,
    KM,
    KM_H,
    MILE,
    MINUTE,
    MPH,
    VEH_H,
    VEH_KM,
)
from roadwave.network.common.wording import listed, quoted

NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_QUANTITY = re.compile(rf"({NUMBER})\s*(.*)", re.DOTALL)

ROUNDING_MARGIN = 1 + 1e-9
"""A factor for comparisons: a limit met exactly in one unit may be missed by rounding in SI."""


@dataclass(frozen=True, eq=False)
class Dimension:
    """A kind of quantity, such as length or flow, and the units that it may be written in."""

    name: str
    example: str
    units: Mapping[str, float]
    """Each unit's size in SI. The empty unit, where there is one, is that of a bare number."""


LENGTH = Dimension("length", "400 m", {"m": 1.0, "km": KM, "ft": FOOT, "mi": MILE})
TIME = Dimension("time", "20 min", {"s": 1.0, "min": MINUTE, "h": HOUR, "d": DAY})
SPEED = Dimension("speed", "100 km/h", {"km/h": KM_H, "mph": MPH, "m/s": 1.0})
FLOW = Dimension(
    "flow", "1800 veh/h", {"": VEH_H, "veh/h": VEH_H, "veh/min": 1 / MINUTE, "veh/s": 1.0}
)
VOLUME = Dimension("volume", "48000 veh/d", {**FLOW.units, "veh/d": 1 / DAY})
DENSITY = Dimension("density", "140 veh/km", {"veh/km": VEH_KM, "veh/mi": 1 / MILE, "veh/m": 1.0})
SHARE = Dimension("share", "10%", {"": 1.0, "%": 0.01})
FACTOR = Dimension("factor", "1.2", SHARE.units)
COORDINATE = Dimension("coordinate", "250", {"": 1.0, **LENGTH.units})
GAIN = Dimension("gain", "80", {"": KM_H})  # veh/h per veh/km
VEHICLES = Dimension("number of vehicles", "40 veh", {"": 1.0, "veh": 1.0})
PLAIN = Dimension("number", "2", {"": 1.0})
DIMENSIONS = (LENGTH, TIME, SPEED, FLOW, VOLUME, DENSITY, SHARE, VEHICLES)
"""Between them, they have every unit."""

SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "m": "metre metres meter meters",
        "mi": "mile miles",
        "ft": "foot feet",
        "s": "sec second seconds",
        "min": "mins minute minutes",
        "h": "hr hrs hour hours",
        "d": "day days",
        "km/h": "kph kmh km/hr",
        "mph": "mi/h",
        "veh/h": "vph veh/hr",
        "veh/d": "vpd veh/day",
        "veh": "vehicle vehicles",
        "%": "percent pct",
    }.items()
    for spelling in spellings.split()
}
ALL_SPELLINGS = SPELLINGS | {"kmph": "km/h", "mps": "m/s", "km/hour": "km/h", "miles/hour": "mph"}
ALL_SPELLINGS |= dict.fromkeys(("veh/hour", "vehicles/hour", "vehicles/h"), "veh/h")
ALL_SPELLINGS |= {"vehicles/day": "veh/d"}
ALL_SPELLINGS |= dict.fromkeys(("kilometer", "kilometers", "kilometre", "kilometres"), "km")
"""With those that other programs' files use, but a scenario's values do not."""


def unit_named(word: str) -> str:
    """The symbol of a unit that an import is told of: `mi` for `Miles`."""
    word = word.strip().lower()
    return ALL_SPELLINGS.get(word, word)


def read_quantity(value: object, dimension: Dimension) -> float:
    """The value in SI. Raises ValueError with the cause."""
    number, unit = _split(value, dimension)
    size = dimension.units.get(SPELLINGS.get(unit, unit))
    if size is None:
        raise ValueError(_unit_fault(value, unit, dimension))
    if not math.isfinite(result := number * size):
        raise ValueError(f"{quoted(value)} is not a finite number")
    return result + 0.0  # no negative zero


def unit_of(text: str) -> str:
    """The symbol of a quantity's unit. Empty if it has none, or is no quantity."""
    match = _QUANTITY.fullmatch(text.strip())
    return SPELLINGS.get(match[2].lower(), match[2].lower()) if match else ""


def parse_duration(text: str) -> float:
    """The seconds in `90 s`, `20 min` or `1.5 h`. Raises ValueError with the cause."""
    seconds = read_quantity(text, TIME)
    if seconds < 0:
        raise ValueError(f"{quoted(text)} is negative")
    return seconds


def parse_bare_time(text: str) -> float:
    """A time in a dimensionless run. Raises ValueError with the cause."""
    time = read_bare(text)
    if time < 0:
        raise ValueError(f"{quoted(text)} is negative")
    return time


def read_bare(value: object) -> float:
    """A quantity of a dimensionless run. Raises ValueError with the cause."""
    if _split(value, PLAIN)[1][:1].isalpha():
        raise ValueError(
            f"the kinetic closure has no units; write a bare number, not {quoted(value)}"
        )
    return read_quantity(value, PLAIN)


def show(value: float, dimension: Dimension, unit: str) -> str:
    """An SI value in one of its dimension's units, for a message."""
    return f"{value / dimension.units[unit]:.6g} {unit}".replace(" %", "%")


def written_speed(speed: float, decimals: int = 0) -> str:
    return f"{speed * (HOUR / KM):.{decimals}f} km/h"


def written_duration(seconds: float) -> str:
    """In the largest unit that makes it whole, so that it reads back exactly."""
    unit = next((unit for unit in ("h", "min") if seconds % TIME.units[unit] == 0), "s")
    return f"{seconds / TIME.units[unit]:.12g} {unit}"


def _split(value: object, dimension: Dimension) -> tuple[float, str]:
    if isinstance(value, str):
        if match := _QUANTITY.fullmatch(value.strip()):
            return float(match[1]), match[2].lower()
    elif isinstance(value, int | float) and not isinstance(value, bool):
        return float(value), ""
    raise ValueError(
        f"expected a {dimension.name} such as {dimension.example}, not {quoted(value)}"
    )


def _unit_fault(value: object, unit: str, dimension: Dimension) -> str:
    units = [name for name in dimension.units if name]
    if re.match(r"[,.'0-9]", unit):
        return f"cannot read {quoted(value)}; use a decimal point and no thousands separator"
    if dimension is TIME and re.search("[0-9]", unit):
        return f"cannot read {quoted(value)}; use one number and one unit, such as 90 min"
    if not units:
        return f"expected a number with no unit, not {quoted(value)}"
    if not unit:
        return f"{quoted(value)} needs a unit: {listed(units)}"
    return f"{quoted(unit)} is not a unit of {dimension.name}; use {listed(units)}"
