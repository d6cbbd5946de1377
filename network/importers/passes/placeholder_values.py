"""Recognise the values that planning networks write for "unknown", "unlimited" and "closed"."""

import re

from roadwave.network.common.units import DAY, HOUR
from roadwave.network.importers.draft import Curve, Draft, Link
from roadwave.network.importers.passes.diagrams import MAX_LANE_CAPACITY
from roadwave.network.scenario import STANDARD_PROPERTIES, fields

USUAL_ALPHA = 0.15
"""Of the BPR function (Bureau of Public Roads, 1964, Traffic Assignment Manual)."""

_LEAST_CAPACITY, _MOST_CAPACITY = 50 / HOUR, 100_000 / HOUR
_NO_CAPACITY = 1.001 / HOUR
_NINES = re.compile(r"9{4,}")
_CONNECTOR_TIME = 1.0
_FEWEST_FOR_A_PATTERN = 10
"""Links. With fewer, that all have one lane may well be true."""


def recognise_placeholder_values(draft: Draft) -> None:
    ends = {node for trip in draft.trips for node in trip[:2]}
    has_curves = any(link.curve and link.curve.alpha for link in draft.links.values())
    for link in list(draft.links.values()):
        link.is_connector |= bool({link.source, link.target} & draft.no_through)
        if link.free_time is not None and link.free_time >= DAY:
            draft.drop(link, "roads that a time of a day or more marks as closed")
            continue
        if _is_wrong_way(link) and not link.is_connector:
            draft.drop(link, "roads that a capacity and a time or speed of 0 mark as closed")
            continue
        if link.free_time == 0:
            link.free_time, link.is_connector = _CONNECTOR_TIME, True
            link.length = STANDARD_PROPERTIES["street"]["free_speed"] * _CONNECTOR_TIME
            what = f"connectors of no time, made roads that take {_CONNECTOR_TIME:g} s"
            draft.account.guessed(what, link.id)
        never_slows = has_curves and link.curve is not None and not link.curve.alpha
        if never_slows or _is_unlimited(link.capacity):
            _limit_nothing(draft, link, at_zone=bool({link.source, link.target} & ends))
        elif link.capacity is not None and link.capacity <= _NO_CAPACITY:
            _replace_capacity(draft, link)
    _doubt_single_lanes(draft)


def _is_wrong_way(link: Link) -> bool:
    """Some models keep both directions of a one-way street, and fill the closed one with 0."""
    return bool(link.length) and link.capacity == 0 and 0 in (link.free_time, link.free_speed)


def _is_unlimited(capacity: float | None) -> bool:
    if capacity is None:
        return False
    return capacity >= _MOST_CAPACITY or bool(_NINES.fullmatch(f"{capacity * HOUR:.0f}"))


def _limit_nothing(draft: Draft, link: Link, *, at_zone: bool) -> None:
    """A real road keeps the lanes that it states. A connector's mean nothing."""
    link.curve = None
    if link.lanes is None or (link.lanes and (link.is_connector or at_zone)):
        link.lanes, link.capacity = fields.MAX_LANES, None
        what = "links that limit nothing, by a B of 0 or a capacity such as 99,999"
        draft.account.guessed(f"{what}, given {link.lanes} lanes", link.id)
    elif (link.capacity or 0) <= _NO_CAPACITY or _is_unlimited(link.capacity):
        link.capacity = None
        draft.account.guessed("capacities that are placeholders, taken from the lanes", link.id)


def _replace_capacity(draft: Draft, link: Link) -> None:
    """Some files give 1, and fold the capacity into B, which is then 0.15 / capacity^power."""
    alpha, beta = link.curve or (0.0, 0.0)
    folded = 0.0
    if link.capacity and alpha and beta >= 1:
        folded = link.capacity * (USUAL_ALPHA / alpha) ** (1 / beta)
    if folded >= _LEAST_CAPACITY:
        link.capacity, link.per_lane = min(folded, _MOST_CAPACITY), False
        link.curve = Curve(USUAL_ALPHA, beta)
        what = f"capacities given as 1, recovered from B, which is then {USUAL_ALPHA}"
        draft.account.guessed(what, link.id)
    else:
        link.capacity = link.curve = None
        draft.account.guessed("links with a capacity of 0 or 1, given the standard one", link.id)


def _doubt_single_lanes(draft: Draft) -> None:
    """Files made from networks without lanes give each link one, whatever it carries."""
    stated = [link for link in draft.links.values() if link.lanes and link.capacity]
    too_much = sum((link.capacity or 0) > MAX_LANE_CAPACITY for link in stated)
    if (
        len(stated) >= _FEWEST_FOR_A_PATTERN
        and all(link.lanes == 1 for link in stated)
        and 4 * too_much > len(stated)
    ):
        for link in stated:
            link.lanes, link.per_lane = None, False
        draft.account.guessed("that 1 lane on every link is a placeholder, as many carry far more")
