"""A way, and how the copies of one that share an id and a version are put together.

Extracts that were clipped and then merged each hold their own piece of a way, under its one id.
"""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from roadwave.network.importers.osm.tags import Tags


class Way(NamedTuple):
    id: int
    nodes: list[int]
    tags: Tags


def assembled(copies: list[Way]) -> tuple[list[Way], bool]:
    """The way's pieces, joined where they meet, and whether any copies contradict each other.

    Where they do, in their tags or in their course, the later copy holds.
    """
    pieces, contradictory = [copies[-1]], False
    for copy in reversed(copies[:-1]):
        if any(_parts_from(copy, piece) for piece in pieces):
            contradictory = True
            continue
        known = {ends: piece.tags for piece in pieces for ends in pairwise(piece.nodes)}
        contradictory |= any(known.get(e, copy.tags) != copy.tags for e in pairwise(copy.nodes))
        for is_known, run in groupby(pairwise(copy.nodes), key=known.__contains__):
            if not is_known:
                starts, ends = zip(*run, strict=True)
                pieces.insert(0, copy._replace(nodes=[starts[0], *ends]))
    return list(_joined(pieces)), contradictory


def _parts_from(copy: Way, piece: Way) -> bool:
    """Whether the two come to or leave a shared node differently, or run against each other."""
    own, other = set(pairwise(copy.nodes)), set(pairwise(piece.nodes))
    starts, ends = {start for start, _ in other - own}, {end for _, end in other - own}
    return any(a in starts or b in ends or (b, a) in other for a, b in own - other)


def _joined(pieces: list[Way]) -> Iterator[Way]:
    while pieces:
        way = pieces.pop(0)
        while other := next((each for each in pieces if _meet(way, each)), None):
            pieces.remove(other)
            first, second = (way, other) if way.nodes[-1] == other.nodes[0] else (other, way)
            way = way._replace(nodes=first.nodes + second.nodes[1:])
        yield way


def _meet(one: Way, other: Way) -> bool:
    if not (one.nodes and other.nodes and one.tags == other.tags):
        return False
    return one.nodes[-1] == other.nodes[0] or other.nodes[-1] == one.nodes[0]
