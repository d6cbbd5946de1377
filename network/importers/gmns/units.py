"""Give the links their lengths and speeds, in whichever units the tables turn out to have."""

import math
import re
from statistics import median

from roadwave.network.common.units import DAY, MINUTE
from roadwave.network.common.wording import listed, quoted
from roadwave.network.files.headings import slug
from roadwave.network.files.quantities import LENGTH, SPEED, Dimension, unit_named
from roadwave.network.importers import unit_detection
from roadwave.network.importers.draft import Draft
from roadwave.network.importers.gmns.links import LinkRows
from roadwave.network.importers.gmns.tables import GmnsRow, GmnsTable
from roadwave.network.importers.options import Options

_WEB_MERCATOR = re.compile(r"(epsg)?(3857|900913)")
_UTM = re.compile(r"(epsg)?(32[67][0-5]\d|258[23]\d|269[01]\d)")
_FASTEST_MPH = 90
"""A median speed above this is taken to be in km/h."""
_SAME_TIME = 1.25
"""A free-flow time within this factor of the length over the speed agrees with them."""


def set_lengths_and_speeds(
    draft: Draft, table: GmnsTable, rows: LinkRows, config: GmnsRow | None, options: Options
) -> None:
    """A unit in a cell or heading goes before that of `config`."""
    offer = None if options.length_unit else "--length-unit"
    in_config = _declared(config, "long_length", LENGTH, offer)
    declared = table.unit("length") or in_config
    for id, row in rows.items():
        draft.links[id].length = row.number("length", options.length_unit or declared or "")
    crs = slug(config.id("crs")) if config else ""
    if _WEB_MERCATOR.fullmatch(crs):
        unit_detection.move_points(draft, unit_detection.from_web_mercator)
    map_unit = "m" if _UTM.fullmatch(crs) else None
    length_unit = unit_detection.convert_lengths(
        draft, table.path, options.length_unit, declared, map_unit
    )
    _set_speeds(draft, rows, config, options.speed_unit, length_unit)
    _set_times(draft, rows)


def _declared(
    config: GmnsRow | None, column: str, dimension: Dimension, option: str | None
) -> str | None:
    """Without an `option` to offer, as it was given already, an unknown unit is none."""
    if not config or not (word := config.text(column)):
        return None
    if (unit := unit_named(word)) in dimension.units:
        return unit
    if option is None:
        return None
    cause = f"{quoted(word)} is not a known unit; give {option} {listed(dimension.units)}"
    raise config.fault(column, cause)


def _set_speeds(
    draft: Draft, rows: LinkRows, config: GmnsRow | None, asked: str | None, length_unit: str | None
) -> None:
    written = {id: speed for id, row in rows.items() if (speed := row.quantity("free_speed"))}
    bare = {id: speed for id, (speed, unit) in written.items() if speed and not unit}
    usual = asked or _declared(
        config, "speed", SPEED, "--speed-unit" if bare and not asked else None
    )
    if own := sorted({unit for _, unit in written.values() if unit}):
        draft.account.read(f"speeds in {listed(own, 'and')}, where their cell or heading says so")
    if bare and usual:
        draft.account.read(f"speeds in {usual}, as {'asked' if asked else 'declared'}")
    elif bare:
        usual, why = _likely_speed_unit(draft, rows, bare, length_unit)
        draft.account.guessed(f"speeds in {usual}, {why}; --speed-unit settles it")
    for id, (number, unit) in written.items():
        draft.links[id].free_speed = number * SPEED.units[unit or usual or "km/h"]


def _likely_speed_unit(
    draft: Draft, rows: LinkRows, speeds: dict[str, float], length_unit: str | None
) -> tuple[str, str]:
    sizes = [
        length / time / speed
        for id, speed in speeds.items()
        if (length := draft.links[id].length) and 0 < (time := _time(rows[id]) or 0) < math.inf
    ]
    for unit, size in SPEED.units.items():
        if sizes and 0.9 < median(sizes) / size < 1.1:
            return unit, "to suit the lengths and free-flow times"
    if length_unit not in unit_detection.IMPERIAL:
        return "km/h", "as nothing else is in miles or feet"
    if median(speeds.values()) > _FASTEST_MPH:
        return "km/h", "as they are too high for mph"
    return "mph", f"as lengths are in {length_unit}"


def _time(row: GmnsRow) -> float | None:
    minutes = row.unbounded("vdf_fftt", "min")
    return None if minutes is None else minutes * MINUTE


def _set_times(draft: Draft, rows: LinkRows) -> None:
    """A free-flow time counts where there is no speed, and where it marks a link as closed."""
    for id, row in rows.items():
        link, time = draft.links[id], _time(row)
        if time is None:
            continue
        if time >= DAY or not link.free_speed:
            link.free_time = time
        elif link.length and time and not _agree(link.length / link.free_speed, time):
            what = "free-flow times that differ from the length over the speed, which is used"
            draft.account.dropped(f"{what}; --column free_speed=unused keeps the times", id)


def _agree(first: float, second: float) -> bool:
    return max(first, second) < _SAME_TIME * min(first, second)
