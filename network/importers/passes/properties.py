"""Give each link a length and a speed that make a valid road."""

from roadwave.network.common.units import KM_H
from roadwave.network.files.quantities import written_speed
from roadwave.network.importers.draft import Draft
from roadwave.network.importers.geometry import line_length
from roadwave.network.scenario import STANDARD_PROPERTIES, fields

_MIN_LENGTH = 0.1
_MIN_SPEED, _MAX_SPEED = 5 * KM_H, 180 * KM_H
"""Speeds are capped since the fastest road sets the time step of all, by the CFL condition."""
_MOTORWAY_SPEED = 85 * KM_H


def keep_free_flow_times(draft: Draft) -> None:
    """Set the speed. If it is implausible, change the length: the equilibrium depends on time."""
    for link in draft.links.values():
        if not (time := link.free_time):
            continue
        if not link.length:
            speed = link.free_speed or STANDARD_PROPERTIES["street"]["free_speed"]
            draft.account.guessed("links of no length, given one that keeps their time", link.id)
        else:
            speed = link.length / time
        link.free_speed = min(max(speed, _MIN_SPEED), _MAX_SPEED)
        link.length = link.free_speed * time
        if link.free_speed != speed:
            what = f"speeds beyond {written_speed(link.free_speed)}, taken as that"
            draft.account.guessed(f"{what}, with a length that keeps the time", link.id)


def fill_lengths(draft: Draft) -> None:
    for link in draft.links.values():
        ends = [draft.places[node] for node in (link.source, link.target) if node in draft.places]
        if link.length is None and len(shape := link.geometry or ends) > 1:
            link.length = line_length(shape, draft.geographic)
            draft.account.guessed("lengths, measured on the map", link.id)
        if link.length is not None and 0 <= link.length < _MIN_LENGTH:
            link.length = _MIN_LENGTH
            draft.account.guessed(f"roads of almost no length, taken as {_MIN_LENGTH} m", link.id)


def drop_unusable(draft: Draft) -> None:
    for link in list(draft.links.values()):
        if link.length is None or not 0 < link.length < fields.LENGTH.most:
            link.length = None
            draft.drop(link, "roads whose length is unknown, or more than any road's")
        elif link.lanes is not None and link.lanes <= 0:
            draft.drop(link, "roads with no lane for traffic")


def fill_speeds(draft: Draft) -> None:
    for link in draft.links.values():
        if not (link.free_speed and link.free_speed > 0):
            link.free_speed = STANDARD_PROPERTIES[link.kind]["free_speed"]
            taken = f"taken as {written_speed(link.free_speed)}"
            draft.account.guessed(f"roads of kind {link.kind} with no speed, {taken}", link.id)
        elif not _MIN_SPEED <= link.free_speed <= _MAX_SPEED:
            link.free_speed = min(max(link.free_speed, _MIN_SPEED), _MAX_SPEED)
            taken = written_speed(link.free_speed)
            draft.account.guessed(f"speeds beyond {taken}, taken as that", link.id)
        if draft.kinds_by_speed and link.free_speed >= _MOTORWAY_SPEED:
            link.kind = "motorway"
    if draft.kinds_by_speed:
        what = f"kinds of road: motorway from {written_speed(_MOTORWAY_SPEED)}, otherwise street"
        draft.account.guessed(what)
