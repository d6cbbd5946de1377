"""Give each link lanes and a capacity that make a valid fundamental diagram.

Stated lanes are believed before a capacity, which may be for a day or a peak period.
"""

import math
from collections import Counter

from roadwave.network.common.units import HOUR
from roadwave.network.importers.draft import Draft, Link
from roadwave.network.scenario import (
    CRITICAL_SPEED_RATIO,
    STANDARD_PROPERTIES,
    fields,
    least_jam_per_capacity,
)

MAX_LANE_CAPACITY = 2600 / HOUR

_BELIEVABLE = 3000 / HOUR
"""For one lane. A capacity up to this is only generous, and a larger one means something else."""
_USUAL_LANES = {"motorway": 2}
_CAPACITY_MARGIN = 0.99
"""Keeps a diagram valid once its numbers are rounded for the file."""
_AS_IT_SAYS = "--column 'capacity=lane_capacity' or 'capacity=link_capacity' settles it"


def total_capacities(draft: Draft) -> None:
    """Where the source leaves it open, a capacity is per lane unless too many are too high."""
    wide = [link for link in draft.links.values() if link.capacity and (link.lanes or 0) > 1]
    unsure = [link for link in wide if link.per_lane is None]
    telling = [link.capacity or 0 for link in unsure if not link.is_connector]
    of_links = 4 * sum(capacity > MAX_LANE_CAPACITY for capacity in telling) > len(telling)
    if of_links:
        what = "capacities as those of whole links: they are too high for a lane"
        draft.account.guessed(f"{what}; {_AS_IT_SAYS}")
    elif unsure:
        draft.account.guessed(f"capacities as those of one lane; {_AS_IT_SAYS}")
    for link in wide:
        assert link.capacity and link.lanes
        if link.per_lane or (link.per_lane is None and not of_links):
            link.capacity *= link.lanes


def fit_diagrams(draft: Draft) -> None:
    for link in draft.links.values():
        most = _max_lane_capacity(link)
        too_narrow = (link.capacity or 0) > most * (link.lanes or 0)
        if link.capacity and (link.lanes is None or (link.is_connector and too_narrow)):
            _lanes_from_capacity(draft, link, most)
        elif link.lanes is None:
            link.lanes = _USUAL_LANES.get(link.kind, 1)
            what = f"roads of kind {link.kind} with no lane count, given {link.lanes}"
            draft.account.guessed(what, link.id)
        elif link.lanes > fields.MAX_LANES:
            link.lanes = fields.MAX_LANES
            draft.account.guessed(f"lane counts over {link.lanes}, taken as that", link.id)
        _fit_capacity(draft, link, most)


def _lanes_from_capacity(draft: Draft, link: Link, most: float) -> None:
    assert link.capacity
    usual = round(link.capacity / STANDARD_PROPERTIES[link.kind]["capacity_per_lane"])
    link.lanes = min(max(usual, math.ceil(link.capacity / most)), fields.MAX_LANES)
    draft.account.guessed("lanes, from each road's capacity", link.id)
    if link.capacity > most * link.lanes:
        link.capacity = most * link.lanes
        draft.account.guessed(f"capacities, cut to that of {link.lanes} lanes", link.id)


def _fit_capacity(draft: Draft, link: Link, most: float) -> None:
    assert link.lanes
    per_lane = (link.capacity or 0) / link.lanes
    if per_lane > _BELIEVABLE:
        link.capacity = None
        draft.account.guessed(
            "capacities too high for the stated lanes, perhaps those of a day, taken as the "
            "standard ones; if the lanes are wrong instead, give --column lanes=unused",
            link.id,
        )
    elif 0 < per_lane < fields.CAPACITY.least / _CAPACITY_MARGIN:
        link.capacity = None
        draft.account.guessed("capacities of almost nothing, taken as the standard ones", link.id)
    if link.capacity and link.capacity > most * link.lanes:
        link.capacity = most * link.lanes
        draft.account.guessed("capacities, lowered to what the lanes can carry", link.id)
    elif not link.capacity and STANDARD_PROPERTIES[link.kind]["capacity_per_lane"] > most:
        link.capacity = most * link.lanes
        draft.account.guessed("capacities of slow roads, lowered to suit", link.id)


def _max_lane_capacity(link: Link) -> float:
    """In veh/s: just under the most that the standard jam density allows at the link's speed."""
    assert link.free_speed
    jam_density = STANDARD_PROPERTIES[link.kind]["jam_density_per_lane"]
    at_unit_speed = least_jam_per_capacity(CRITICAL_SPEED_RATIO, 1.0)  # it falls as 1 / speed
    return min(_CAPACITY_MARGIN * jam_density * link.free_speed / at_unit_speed, MAX_LANE_CAPACITY)


def choose_curve(draft: Draft) -> None:
    """A scenario has one volume-delay function, so take the commonest that it can have."""
    stated = {link.id: link.curve for link in draft.links.values() if link.curve}
    if not (stated and draft.trips):
        return
    usable = Counter(
        curve
        for curve in stated.values()
        if 0 < curve.alpha <= fields.ALPHA.most
        and fields.BETA.least <= curve.beta <= fields.BETA.most
    )
    if usable:
        ((chosen, _),) = usable.most_common(1)
        draft.assignment = chosen._asdict()
        what = "links whose B or power differs, given the commonest, {:g} and {:g}".format(*chosen)
    elif any(curve.alpha for curve in stated.values()):
        chosen, what = None, "links whose B or power no scenario can have, given the standard ones"
    else:
        draft.assignment = {"alpha": 0.0, "beta": 4.0}
        return
    for id, curve in stated.items():
        if curve != chosen:
            draft.account.guessed(what, id)
