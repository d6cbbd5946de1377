"""Ban the turns that movement.csv does not allow to cars."""

import re
from collections import defaultdict

from roadwave.network.files.headings import Headings
from roadwave.network.importers.draft import Draft, Link
from roadwave.network.importers.gmns.links import allows_cars, car_groups
from roadwave.network.importers.gmns.tables import Folder, GmnsRow, GmnsTable, Layout

_MOVEMENTS = Layout(
    Headings(
        dict.fromkeys(
            ("node_id", "ib_link_id", "ob_link_id", "allowed_uses", "penalty", "capacity")
        ),
        {"ib_link_id": "ib_link", "ob_link_id": "ob_link", "allowed_uses": "allowed_use"},
    ),
    ("ib_link_id", "ob_link_id"),
    harmless=r"mvmt_.*|name|type|geometry|osm_.*",
)
_NOT_ZERO = re.compile(r"[^eE]*[1-9]")
"""For numbers that are not used, and so should not stop an import however they are written."""


def ban_turns(draft: Draft, links: GmnsTable, folder: Folder) -> None:
    """An approach with no movement may turn anywhere, since many tables list only some."""
    if (table := folder.table("movement", _MOVEMENTS)) is None:
        return
    draft.account.read(f"{len(table):,} movements from {table.path.name}")
    movements, groups = _Movements(draft, links), car_groups(folder)
    for row in table:
        movements.add(row, allows_cars(row, groups))

    allowed = movements.allowed
    junctions = {draft.links[name].target for name in allowed}
    _, out_of = draft.by_node()
    for link in draft.links.values():
        onward = {other.id for other in out_of[link.target]}
        if link.id in allowed:
            draft.banned_turns |= {(link.id, name) for name in onward - allowed[link.id]}
        elif link.target in junctions and onward:
            what = "approaches with no movement at a node that has some, free to turn anywhere"
            draft.account.guessed(what, link.id)
    draft.keep_unjoined(draft.banned_turns)


class _Movements:
    """Matches movements, which name rows of link.csv, to the one-way links of those rows."""

    def __init__(self, draft: Draft, links: GmnsTable) -> None:
        self.allowed: dict[str, set[str]] = defaultdict(set)
        """By each link that has a movement, the links that cars may turn into."""
        self._account = draft.account
        self._ends: dict[str, set[str]] = defaultdict(set)
        for row in links:
            if link_id := row.id("link_id"):
                self._ends[link_id] |= {row.id("from_node_id"), row.id("to_node_id")}
        self._links: dict[str, list[Link]] = defaultdict(list)
        for link in draft.links.values():
            for link_id in link.source_ids:
                self._links[link_id].append(link)

    def add(self, row: GmnsRow, for_cars: bool) -> None:
        account, node = self._account, row.id("node_id")
        inbound, outbound = row.id("ib_link_id"), row.id("ob_link_id")
        name = f"{inbound or '?'} to {outbound or '?'} on line {row.row.line}"
        if inbound not in self._ends or outbound not in self._ends:
            account.dropped("movements that name no known link", name)
            return
        exits = self._links[outbound]
        starts = {link.source for link in exits} or self._ends[outbound]
        approaches = [link for link in self._links[inbound] if link.target in starts]
        # The node tells the two ends of an undirected link apart.
        at_node = [link for link in approaches if link.target == node]
        if not (self._links[inbound] and exits):
            account.dropped("movements from or to links closed to cars", name)
        elif not approaches:
            account.dropped("movements whose first link does not lead into the second", name)
        elif node and not at_node:
            account.guessed("movements at another node than their node_id, by their links", name)
        for approach in at_node or approaches:
            self.allowed[approach.id].update(link.id for link in exits if for_cars)
        if any(_NOT_ZERO.match(row.text(column)) for column in ("penalty", "capacity")):
            account.dropped("the penalties and capacities of movements", name)
