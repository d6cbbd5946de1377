"""Take the roads and their turn restrictions out of an OpenStreetMap file."""

import re
import sys
from array import array
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import osmium

from roadwave.network.common.errors import ScenarioError, refusal
from roadwave.network.files.account import Account
from roadwave.network.files.compressed import BZIP2_MAGIC, GZIP_MAGIC, check_xml, head_of
from roadwave.network.importers.draft import Point
from roadwave.network.importers.osm.pbf import check_pbf
from roadwave.network.importers.osm.signs import Signs, called
from roadwave.network.importers.osm.tags import CLASSES, UNBUILT, Tags, class_of
from roadwave.network.importers.osm.versions import Versions, deletes, marked_deleted
from roadwave.network.importers.osm.ways import Way, assembled

_PACKINGS = {GZIP_MAGIC: "osm.gz", BZIP2_MAGIC: "osm.bz2"}
_ROADS = [*CLASSES, *(f"{name}_link" for name in CLASSES), *UNBUILT]


class Member(NamedTuple):
    role: str
    kind: str
    """`n` for a node, `w` for a way, or `r` for a relation."""
    id: int


class Relation(NamedTuple):
    id: int
    members: list[Member]
    tags: Tags


@dataclass
class Extract:
    ways: list[Way] = field(default_factory=list)
    places: dict[int, Point] = field(default_factory=dict)
    node_tags: dict[int, Tags] = field(default_factory=dict)
    """Of those nodes of the ways that have any."""
    crossings: set[int] = field(default_factory=set)
    """The nodes where the ways meet a street of a class that was not asked for."""
    others: Counter[str] = field(default_factory=Counter)
    """How many ways each of those classes has."""
    relations: list[Relation] = field(default_factory=list)
    """The turn restrictions."""
    members: dict[int, Way] = field(default_factory=dict)
    """The roads that they name, of any class."""
    signs: Signs = field(default_factory=Signs)


class _Streets:
    """The nodes and names of the ways that were not asked for. They are many, so kept compact."""

    def __init__(self) -> None:
        self._nodes, self._ends = array("q"), array("q")
        self._classes: list[str] = []
        self._names: list[str] = []

    def add(self, way: osmium.osm.Way, road_class: str) -> None:
        self._nodes.extend(node.ref for node in way.nodes)
        self._ends.append(len(self._nodes))
        self._classes.append(sys.intern(road_class))
        self._names.append(sys.intern(called(way.tags.get("ref"), way.tags.get("name"))))

    def meeting(self, nodes: set[int]) -> Iterator[tuple[int, str, str]]:
        """Each of these nodes that a street has, with that street's class and name."""
        for at, node in enumerate(self._nodes):
            if node in nodes:
                way = bisect_right(self._ends, at)
                yield node, self._classes[way], self._names[way]


def format_of(path: Path) -> str | None:
    """Osmium's name for the format, told from the content, since downloads are often misnamed."""
    head = head_of(path)
    if head[4:15] == b"\n\tOSMHeader":
        return "pbf"
    if not re.search(rb"<osm[\s>]", head.replace(b"\0", b"")):  # UTF-16 pads with zeros
        return None
    with path.open("rb") as file:
        return _PACKINGS.get(file.read(2), "osm")


def read_extract(path: Path, classes: frozenset[str], account: Account) -> Extract:
    form = format_of(path)
    assert form
    (check_pbf if form == "pbf" else check_xml)(path)
    # Osmium would fetch a name that begins like a URL; an absolute path never does.
    file = osmium.io.File(path.absolute(), form)
    try:
        marked = {} if form == "pbf" else marked_deleted(path)
        nodes, ways, relations = (
            Versions(marked.get(kind, set())) for kind in ("node", "way", "relation")
        )
        extract = Extract(relations=_survey(file, ways, relations, account))
        _read_ways(extract, file, classes, ways, path.name, account)
        _read_nodes(extract, file, nodes, tidy=form == "pbf" and not ways.repeats)
        return extract
    except ScenarioError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise refusal(path, f"this is not valid OpenStreetMap data: {error}") from None


def _survey(
    file: osmium.io.File, ways: Versions, relations: Versions, account: Account
) -> list[Relation]:
    """Note the versions of all ways and relations, and give the current turn restrictions."""
    found: dict[int, tuple[int, Relation | None]] = {}
    restrictions: set[int] = set()
    for each in _objects(file, osmium.osm.WAY | osmium.osm.RELATION):
        if each.is_way():
            ways.add(each)
            continue
        relation = None
        if each.tags.get("type", "").partition(":")[0] == "restriction":
            members = [Member(member.role, member.type, member.ref) for member in each.members]
            relation = Relation(each.id, members, dict(each.tags))
            restrictions.add(each.id)
        if (rank := relations.rank(each)) >= found.get(each.id, (0, None))[0]:
            found[each.id] = rank, relation
    ways.settle()
    for id in sorted(restrictions):
        if deletes(found[id][0]):
            account.dropped("turn restrictions that are marked as deleted", f"relation {id}")
    return [relation for rank, relation in found.values() if relation and not deletes(rank)]


def _read_ways(
    extract: Extract,
    file: osmium.io.File,
    classes: frozenset[str],
    versions: Versions,
    file_name: str,
    account: Account,
) -> None:
    members = {m.id for relation in extract.relations for m in relation.members if m.kind == "w"}
    copies: dict[int, list[Way]] = defaultdict(list)
    passed_over: dict[int, str] = {}
    streets = _Streets()
    for way in _roads(file):
        road_class = class_of(way.tags)
        if why := versions.why_not_current(way):
            if road_class in classes:
                passed_over[way.id] = why
            continue
        if road_class in classes or way.id in members:
            copies[way.id].append(_copied(way))
        if road_class in CLASSES and not (road_class in classes or way.tags["highway"] in UNBUILT):
            extract.others[road_class] += 1
            if road_class != "service":
                streets.add(way, road_class)
    for id, why in passed_over.items():
        account.dropped(f"ways {why}", str(id))
    for id, same in copies.items():
        pieces, contradictory = assembled(same)
        if id in members:
            extract.members[id] = max(pieces, key=lambda piece: len(piece.nodes))
        wanted = [piece for piece in pieces if class_of(piece.tags) in classes]
        extract.ways += wanted
        if contradictory and any(class_of(copy.tags) in classes for copy in same):
            fix = "if that is wrong, remove it or give the right one a higher version"
            what = f"ways whose copies in {file_name} contradict each other, taken from the last"
            account.guessed(f"{what}; {fix}", str(id))
        elif wanted and any(copy != same[0] for copy in same):
            account.guessed("ways that come in pieces under one id, all of them kept", str(id))
    for crossing, road_class, name in streets.meeting(_used_nodes(extract)):
        extract.crossings.add(crossing)
        extract.signs.add_street(str(crossing), road_class, name)


def _copied(way: osmium.osm.Way) -> Way:
    nodes = [node for node, _ in groupby(node.ref for node in way.nodes)]
    return Way(way.id, nodes, dict(way.tags))


def _used_nodes(extract: Extract) -> set[int]:
    return {node for way in extract.ways for node in way.nodes}


def _read_nodes(extract: Extract, file: osmium.io.File, versions: Versions, tidy: bool) -> None:
    """Find the places and tags of the ways' nodes. `tidy` allows a quicker way for large files."""
    used = _used_nodes(extract)
    if not used:
        return
    if tidy and min(used) > 0 and _is_sorted_snapshot(file):
        _index_nodes(extract, file, used)
    else:
        _compare_nodes(extract, file, used, versions)
    if not extract.places:  # Overpass's `out geom` puts the positions in the ways
        for way in _roads(file):
            located = (node for node in way.nodes if node.ref in used and node.location.valid())
            extract.places.update((node.ref, (node.lon, node.lat)) for node in located)
    for node, tags in extract.node_tags.items():
        if tags.get("highway") == "motorway_junction":
            extract.signs.junctions[str(node)] = tags


def _is_sorted_snapshot(file: osmium.io.File) -> bool:
    with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
        header = reader.header()
    return header.get("sorting") == "Type_then_ID" and not header.has_multiple_object_versions


def _index_nodes(extract: Extract, file: osmium.io.File, used: set[int]) -> None:
    """Leave the nodes without tags to osmium's index, which needs positive ids, in order, once."""
    index = osmium.index.create_map("flex_mem")
    handlers = osmium.NodeLocationsForWays(index), osmium.filter.EmptyTagFilter()
    for node in _objects(file, osmium.osm.NODE, *handlers):
        if node.id in used:
            extract.node_tags[node.id] = dict(node.tags)
    for id in used:
        with suppress(KeyError):
            if (place := index.get(id)).valid():
                extract.places[id] = place.lon, place.lat


def _compare_nodes(
    extract: Extract, file: osmium.io.File, used: set[int], versions: Versions
) -> None:
    """Look at every copy of every node, and keep the latest."""
    ranks: dict[int, int] = {}
    for node in _objects(file, osmium.osm.NODE):
        if (id := node.id) in used and (rank := versions.rank(node)) >= ranks.get(id, 0):
            ranks[id] = rank
            extract.places.pop(id, None)
            extract.node_tags.pop(id, None)
            if not deletes(rank) and (place := node.location).valid():
                extract.places[id] = place.lon, place.lat
                if node.tags:
                    extract.node_tags[id] = dict(node.tags)


def _roads(file: osmium.io.File) -> Iterator[osmium.osm.Way]:
    roads = osmium.filter.TagFilter(*(("highway", value) for value in _ROADS))
    return _objects(file, osmium.osm.WAY, roads)


def _objects(
    file: osmium.io.File, entities: osmium.osm.osm_entity_bits, *handlers: Any
) -> Iterator[Any]:
    processor: Any = osmium.FileProcessor(file, entities)
    for handler in handlers:
        processor.with_filter(handler)
    yield from processor
