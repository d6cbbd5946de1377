"""Find the units of a TNTP network, and give its links their lengths and free-flow times."""

import math
from pathlib import Path
from statistics import median

from roadwave.network.common.units import KM_H
from roadwave.network.files.quantities import LENGTH, TIME
from roadwave.network.files.source_tables import SourceTable
from roadwave.network.importers.draft import Draft, Link
from roadwave.network.importers.options import Options
from roadwave.network.importers.tntp.columns import SPEED
from roadwave.network.importers.tntp.files import TntpLink
from roadwave.network.importers.unit_detection import IMPERIAL, convert_lengths

Pairs = list[tuple[TntpLink, Link]]

_TIMES = {unit: TIME.units[unit] for unit in ("min", "h", "s")}
_USUAL_SPEEDS = (8 * KM_H, 200 * KM_H)
"""Where a network's median speed lies. Narrower than the factor of 60 between units of time."""


def set_lengths_and_times(
    draft: Draft, path: Path, table: SourceTable, pairs: Pairs, options: Options
) -> None:
    """The speed column only helps to find the units, unless there are no times."""
    stated = {key: column.unit for key, (_, column) in table.columns.items() if column.unit}
    speeds = options.speed_unit or stated.get("speed")
    times = stated.get("free_flow_time") if stated.get("free_flow_time") in _TIMES else None
    timed = [row for row, _ in pairs if row.length and 0 < row.time < math.inf]
    checks = [row.speed * row.time / row.length for row in timed if row.speed]
    declared = stated.get("length") or _agreeing_length_unit(checks, speeds, times)
    has_times = "free_flow_time" in table.columns
    nominal = has_times and all(row.length == row.time for row in timed)
    lengths = convert_lengths(draft, path, options.length_unit, declared, nominal=nominal)
    if has_times:
        seconds = _TIMES[_time_unit(draft, pairs, times)]
        for row, link in pairs:
            link.free_time = row.time * seconds
        _question_times(draft, checks)
    else:
        _set_speeds(draft, pairs, speeds, lengths)


def _agreeing_length_unit(checks: list[float], speeds: str | None, times: str | None) -> str | None:
    """Speed × time = length holds only in the right units."""
    agreeing = [
        length
        for length, metres in LENGTH.units.items()
        for time in ([times] if times else _TIMES)
        if speeds and checks
        if 0.8 < median(checks) * SPEED.units[speeds] * _TIMES[time] / metres < 1.25
    ]
    return agreeing[0] if len(agreeing) == 1 else None


def _time_unit(draft: Draft, pairs: Pairs, declared: str | None) -> str:
    raw_speeds = [
        link.length / row.time for row, link in pairs if link.length and 0 < row.time < math.inf
    ]
    usual = [
        unit
        for unit, seconds in _TIMES.items()
        if raw_speeds and _USUAL_SPEEDS[0] <= median(raw_speeds) / seconds <= _USUAL_SPEEDS[1]
    ]
    if declared and (declared in usual or not usual):
        draft.account.read(f"free-flow times in {declared}, as declared")
        return declared
    unit = usual[0] if usual else "min"
    why = "which alone gives likely speeds" if usual else "as is usual"
    wrong = f", not in {declared} as declared" if declared else ""
    draft.account.guessed(f"free-flow times in {unit}, {why}{wrong}")
    return unit


def _question_times(draft: Draft, checks: list[float]) -> None:
    """Whatever the units, speed × time / length is about the same on every link."""
    usual = median(checks or [0.0])
    if 3 * (off := sum(not usual / 2 <= check <= usual * 2 for check in checks)) > len(checks):
        draft.account.next_step(
            f"check the times: on {off:,} of {len(checks):,} links they contradict the length and "
            "the speed; to go by the speeds instead, give --column free_flow_time=unused"
        )


def _set_speeds(draft: Draft, pairs: Pairs, unit: str | None, length_unit: str | None) -> None:
    if unit:
        draft.account.read(f"speeds in {unit}")
    else:
        unit = "mph" if length_unit in IMPERIAL else "km/h"
        draft.account.guessed(f"speeds in {unit}, to suit the lengths; --speed-unit settles it")
    draft.unit_options = "--speed-unit"
    for row, link in pairs:
        link.free_speed = (row.speed or 0.0) * SPEED.units[unit]
