"""OpenStreetMap extracts, as XML (plain, gzip or bzip2) or PBF."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path

from roadwave.network.importers.draft import Draft
from roadwave.network.importers.geometry import line_length
from roadwave.network.importers.options import Options
from roadwave.network.importers.osm import tags
from roadwave.network.importers.osm.extract import Extract, format_of, read_extract
from roadwave.network.importers.osm.highway import Highway
from roadwave.network.importers.osm.restrictions import read_restrictions
from roadwave.network.importers.osm.roads import (
    add_if_open,
    finish,
    new_draft,
    read_tags,
    report_nodes,
    wanted_classes,
)
from roadwave.network.importers.osm.signs import Signs, called
from roadwave.network.importers.osm.ways import Way

__all__ = [
    "OPTIONS",
    "Highway",
    "Signs",
    "add_if_open",
    "called",
    "finish",
    "new_draft",
    "read_tags",
    "report_nodes",
    "tags",
    "wanted_classes",
]


FORMAT = "OpenStreetMap"
BESIDE = re.compile(r".*\.osc(\.gz|\.bz2)?", re.IGNORECASE)
OPTIONS = frozenset({"classes", "box", "road", "direction", "between", "milepost", "count_down"})


def recognises(source: Path) -> bool:
    return source.is_file() and format_of(source) is not None


def read(source: Path, options: Options) -> Draft:
    draft = new_draft(source)
    extract = read_extract(source, wanted_classes(source, options), draft.account)
    draft.account.read(f"{len(extract.ways):,} OpenStreetMap ways of the classes asked for")
    uses = Counter(node for way in extract.ways for node in way.nodes)
    for way in extract.ways:
        if len(way.nodes) < 2 or not all(node in extract.places for node in way.nodes):
            draft.account.dropped("the parts of ways whose nodes the file lacks", str(way.id))
        pieces = list(_pieces(way, extract, uses))
        for number, nodes in enumerate(pieces, start=1):
            name = f"{way.id}.{number}" if len(pieces) > 1 else str(way.id)
            for link in _links(name, way, nodes, extract):
                draft.places[link.source] = link.geometry[0]
                draft.places[link.target] = link.geometry[-1]
                add_if_open(draft, link)
    crossings = {str(node) for node in extract.crossings}
    restrictions = read_restrictions(extract, draft.account)
    finish(draft, source, options, crossings, extract.others, extract.signs, restrictions)
    read_tags(draft, "tags of ways")
    tagged = (
        (str(node), extract.places.get(node), found) for node, found in extract.node_tags.items()
    )
    report_nodes(draft, "tags of nodes", tagged)
    return draft


def _pieces(way: Way, extract: Extract, uses: Counter[int]) -> Iterator[list[int]]:
    """The way's nodes, split where it meets a way and where the extract lacks some."""
    for present, group in groupby(way.nodes, key=extract.places.__contains__):
        nodes = list(group)
        if present and len(nodes) > 1:
            junctions = [i for i in range(1, len(nodes) - 1) if uses[nodes[i]] > 1]
            for start, end in pairwise([0, *junctions, len(nodes) - 1]):
                yield nodes[start : end + 1]


def _links(name: str, way: Way, nodes: list[int], extract: Extract) -> Iterator[Highway]:
    sides, guess = tags.sides(way.tags)
    for side in sides:
        ordered = nodes if side == "forward" else nodes[::-1]
        points = [extract.places[node] for node in ordered]
        yield Highway(
            id=name if side == sides[0] else f"{name}r",
            source=str(ordered[0]),
            target=str(ordered[-1]),
            kind=tags.kind(way.tags),
            length=line_length(points, geographic=True),
            source_ids=[str(way.id)],
            geometry=points,
            tags=way.tags,
            side=side,
            two_way=len(sides) == 2,
            direction_guess=guess,
            way=way.id,
            nodes=ordered,
        )
