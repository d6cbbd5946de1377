"""Drop the trips that use no road, and merge consecutive links that are alike."""

from operator import attrgetter

from roadwave.network.importers.draft import Draft, Link
from roadwave.network.scenario import fields

_attributes = attrgetter("kind", "lanes", "free_speed", "capacity", "name", "number")


def drop_stray_trips(draft: Draft) -> None:
    nodes = {node for link in draft.links.values() for node in (link.source, link.target)}
    kept = []
    for trip in draft.trips:
        pair = f"{trip.origin} to {trip.destination}"
        if not (vehicles := trip.vehicles(draft.duration)):
            continue
        if trip.origin == trip.destination:
            draft.account.dropped(
                "pairs of trips within one zone, which use no road", pair, vehicles=vehicles
            )
        elif not {trip.origin, trip.destination} <= nodes:
            draft.account.dropped(
                "pairs of trips to or from a zone that no road reaches", pair, vehicles=vehicles
            )
        else:
            kept.append(trip)
    draft.trips = kept


def join_alike(draft: Draft) -> None:
    """Make one road of links that follow each other and differ in nothing.

    A source with demand or detectors keeps its links, since its user looks up results by their ids.
    """
    if draft.trips or draft.demand or draft.detectors:
        return
    into, out_of = draft.by_node()
    joined_to: dict[str, str] = {}
    barred = {
        draft.links[before].target
        for before, after in draft.banned_turns
        if before in draft.links and after in draft.links
    }
    for node, incoming in into.items():
        if len(incoming) == len(out_of[node]) == 1 and node not in barred:
            first, second = incoming[0], out_of[node][0]
            turns_back = second.target == first.source
            too_long = (first.length or 0) + (second.length or 0) >= fields.LENGTH.most
            if _attributes(first) == _attributes(second) and not (
                turns_back or too_long or {first.id, second.id} & draft.unjoined
            ):
                _extend(first, second)
                into[second.target][into[second.target].index(second)] = first
                del draft.links[second.id]
                joined_to[second.id] = first.id
    draft.banned_turns = {
        (_final_id(before, joined_to), after) for before, after in draft.banned_turns
    }
    for route in draft.routes.values():
        route[:] = [link_id for link_id in route if link_id in draft.links]


def _final_id(link_id: str, joined_to: dict[str, str]) -> str:
    while link_id in joined_to:
        link_id = joined_to[link_id]
    return link_id


def _extend(first: Link, second: Link) -> None:
    assert first.length and second.length
    first.target, first.length = second.target, first.length + second.length
    first.source_ids = list(dict.fromkeys(first.source_ids + second.source_ids))
    both_drawn = first.geometry and second.geometry
    first.geometry = first.geometry + second.geometry[1:] if both_drawn else []
