"""Tell which copy of a node, way or relation is the current one.

History files, merged extracts and an editor's files hold old versions and deleted objects.
"""

import re
from array import array
from pathlib import Path
from xml.parsers import expat

import numpy as np
import osmium

from roadwave.network.files.compressed import open_bytes

Object = osmium.osm.Node | osmium.osm.Way | osmium.osm.Relation
Marks = set[tuple[int, int]]
"""The id and version of objects of one kind."""

_DELETE = re.compile(rb"""action\s*=\s*["']delete""")
_BLOCK, _OVERLAP = 1 << 20, 200


class Versions:
    """Of one kind of object. Before `why_not_current`, `add` every copy and `settle`."""

    def __init__(self, marked: Marks) -> None:
        self._marked = marked
        self._ids, self._ranks = array("q"), array("q")
        self._highest: dict[int, int] = {}

    def rank(self, copy: Object) -> int:
        """The highest copy decides. A rank is odd if it deletes, so that wins within a version."""
        version = copy.version
        return 2 * version + (copy.deleted or (copy.id, version) in self._marked)

    def add(self, copy: Object) -> None:
        self._ids.append(copy.id)
        self._ranks.append(self.rank(copy))

    def settle(self) -> None:
        """Keep only what is known of the ids that occur more than once."""
        ids, ranks = np.asarray(self._ids), np.asarray(self._ranks)
        distinct, counts = np.unique(ids, return_counts=True)
        repeated = np.isin(ids, distinct[counts > 1])
        self._highest = dict(
            sorted(zip(ids[repeated].tolist(), ranks[repeated].tolist(), strict=True))
        )
        self._ids, self._ranks = array("q"), array("q")

    @property
    def repeats(self) -> bool:
        return bool(self._highest)

    def why_not_current(self, copy: Object) -> str | None:
        rank = self.rank(copy)
        highest = self._highest.get(copy.id, rank)
        if deletes(highest):
            return "that are marked as deleted"
        return "in versions that a later one replaces" if rank < highest else None


def deletes(rank: int) -> bool:
    return rank % 2 == 1


def marked_deleted(path: Path) -> dict[str, Marks]:
    """By kind, what an editor has given `action="delete"` in valid XML. Osmium ignores that."""
    marks: dict[str, Marks] = {}

    def note(kind: str, attributes: dict[str, str]) -> None:
        if attributes.get("action") == "delete":
            copy = int(attributes.get("id", 0)), int(attributes.get("version", 0))
            marks.setdefault(kind, set()).add(copy)

    if _mentions_deletion(path):
        parser = expat.ParserCreate()
        parser.StartElementHandler = note
        with open_bytes(path) as file:
            parser.ParseFile(file)
    return marks


def _mentions_deletion(path: Path) -> bool:
    """Searching is far quicker than parsing, and few files have such marks."""
    text = b""
    with open_bytes(path) as file:
        while block := file.read(_BLOCK):
            text = text[-_OVERLAP:] + block.replace(b"\0", b"")  # UTF-16 pads with zeros
            if _DELETE.search(text):
                return True
    return False
