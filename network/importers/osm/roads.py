"""From tagged links to a finished draft: what OpenStreetMap and OSMnx files have in common."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from roadwave.network.common.errors import refusal
from roadwave.network.common.units import KM_H
from roadwave.network.files.account import Account
from roadwave.network.files.quantities import written_speed
from roadwave.network.importers.draft import Draft, Point
from roadwave.network.importers.options import Options
from roadwave.network.importers.osm import tags
from roadwave.network.importers.osm.banned_turns import banned_turns
from roadwave.network.importers.osm.highway import Highway
from roadwave.network.importers.osm.ramps import avoid_reentry, classify_ramps
from roadwave.network.importers.osm.restrictions import Restriction
from roadwave.network.importers.osm.signs import RampNamer, Signs
from roadwave.network.importers.osm.tags import CLASSES
from roadwave.network.importers.selection import check_selection, select_box, select_corridor

_CREDIT = "Map data © OpenStreetMap contributors, under the ODbL: openstreetmap.org/copyright."


class _Reading(NamedTuple):
    lanes: tags.CarLanes
    free_speed: float | None
    guesses: list[str | None]


def wanted_classes(source: Path, options: Options) -> frozenset[str]:
    """The classes to read. Faulty options are refused here, before a large file is read."""
    check_selection(source, options)
    asked = options.classes or ("motorway",)
    classes = frozenset(name.strip().lower().removesuffix("_link") for name in asked)
    if unknown := sorted(classes.difference(CLASSES)):
        raise refusal(source, f"--classes: {unknown[0]!r} is not one of {', '.join(CLASSES)}")
    return classes


def new_draft(source: Path) -> Draft:
    return Draft(source.name.partition(".")[0] or source.name, _CREDIT, geographic=True)


def add_if_open(draft: Draft, link: Highway) -> None:
    why = tags.why_closed(link.tags, link.side)
    if why := why or tags.why_no_lane(link.tags, link.side, link.two_way):
        kind = "ramp" if link.kind.endswith("ramp") else link.kind
        unbuilt = link.tags["highway"] in tags.UNBUILT
        draft.account.dropped(why, link.id, link.length, "road" if unbuilt else kind)
    else:
        draft.add(link)


def finish(
    draft: Draft,
    source: Path,
    options: Options,
    crossings: set[str],
    others: Counter[str],
    signs: Signs,
    restrictions: Sequence[Restriction] = (),
) -> None:
    """Classify the ramps, keep the box or corridor asked for, and read bans and signs.

    `others` counts the roads of each class that was left out, and `crossings` are nodes on them.
    """
    listed = ", ".join(f"{count:,} {name}" for name, count in others.most_common())
    if not draft.links:
        asked = " or ".join(sorted(wanted_classes(source, options)))
        hint = f"; --classes can choose from what it has: {listed}" if others else ""
        dropped = f"\n{draft.account}" if draft.account.lines["Dropped"] else ""
        raise refusal(source, f"it holds no open road of class {asked}{hint}{dropped}")
    if others:
        draft.account.dropped(f"other classes, which --classes can add: {listed}")
    for link in draft.links.values():
        if link.kind == "street":
            crossings |= {link.source, link.target}
    classify_ramps(draft, crossings)
    namer = RampNamer(draft, signs, crossings)
    select_box(draft, source, options)
    if options.road or options.between:
        # The main line must take no banned turn. The account is of the corridor alone.
        draft.banned_turns = banned_turns(draft, restrictions, Account())
        select_corridor(draft, source, options)
    draft.banned_turns = banned_turns(draft, restrictions, draft.account)
    avoid_reentry(draft, crossings)
    namer.name_ramps()


def read_tags(draft: Draft, what: str) -> None:
    """Give the finished draft's links their lanes and speeds. `what` names the tags not used."""
    links = [link for link in draft.links.values() if isinstance(link, Highway)]
    readings: dict[object, _Reading] = {}  # most roads are tagged like many others
    for link in links:
        found = tags.bearing_on_traffic(link.tags)
        if (key := (link.side, link.two_way, *found.items())) not in readings:
            readings[key] = _read(tags.watch_way(draft.account, what, found), link)
        lanes, link.free_speed, guesses = readings[key]
        link.lanes = lanes.count
        for guess in filter(None, dict.fromkeys([link.direction_guess, *guesses])):
            draft.account.guessed(guess, link.id, link.length, link.kind)
        for use, count in lanes.left_out.items():
            why = f"{use}, {count} on each of these roads"
            draft.account.dropped(why, link.id, count * (link.length or 0), "of lane")
    _fill_speeds_by_class(draft, links)


def _read(watched: tags.Tags, link: Highway) -> _Reading:
    # These made the link, before it was known to be kept. Reading them again marks them as used.
    tags.sides(watched)
    tags.why_closed(watched, link.side)
    if link.two_way:
        tags.why_closed(watched, tags.opposite(link.side))
        tags.why_no_lane(watched, tags.opposite(link.side), two_way=True)
    lanes = tags.car_lanes(watched, link.side, link.two_way)
    kind = tags.kind(watched)
    limit, guess = tags.maxspeed(watched, link.side, kind, lanes.speeds)
    guesses = [tags.access_guess(watched, link.side), *lanes.guesses, guess]
    return _Reading(lanes, limit and limit * KM_H, guesses)


def report_nodes(
    draft: Draft, what: str, nodes: Iterable[tuple[str, Point | None, tags.Tags]]
) -> None:
    """Of these nodes, each with its id, place and tags, report those on the finished draft."""
    ends = {node for link in draft.links.values() for node in (link.source, link.target)}
    points = {point for link in draft.links.values() for point in link.geometry}
    for node, place, found in nodes:
        if node in ends or place in points:
            tags.watch_node(draft.account, what, found)


def _fill_speeds_by_class(draft: Draft, links: list[Highway]) -> None:
    """Give a road with no `maxspeed` the commonest of its class, by length.

    Ramps are left out: mostly those with an unusual limit are tagged, so theirs are not typical.
    """
    roads = [link for link in links if not link.tags["highway"].endswith("_link")]
    metres: dict[str, dict[float, float]] = defaultdict(lambda: defaultdict(float))
    for link in roads:
        if link.free_speed:
            metres[link.tags["highway"]][link.free_speed] += link.length or 0
    for link in roads:
        if not link.free_speed and (at_speed := metres[link.tags["highway"]]):
            link.free_speed = max(at_speed, key=at_speed.__getitem__)
            usual = f"given the commonest in their class, {written_speed(link.free_speed)}"
            what = f"{link.tags['highway']} roads with no speed, {usual}"
            draft.account.guessed(what, link.id, link.length, link.kind)
