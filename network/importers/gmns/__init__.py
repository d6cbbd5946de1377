"""Read a network in the General Modeling Network Specification (GMNS): a folder of CSV tables."""

import re
from pathlib import Path

from roadwave.network.common.wording import quoted
from roadwave.network.files.account import Account
from roadwave.network.files.compressed import head_of
from roadwave.network.files.headings import Headings, slug
from roadwave.network.files.quantities import PLAIN
from roadwave.network.importers.draft import Draft
from roadwave.network.importers.gmns.demand import read_demand
from roadwave.network.importers.gmns.links import LINKS, add_links
from roadwave.network.importers.gmns.movements import ban_turns
from roadwave.network.importers.gmns.tables import Folder, GmnsTable, Layout, tables_for
from roadwave.network.importers.gmns.units import set_lengths_and_speeds
from roadwave.network.importers.gmns.zones import Nodes, add_trips
from roadwave.network.importers.options import Options

FORMAT = "GMNS"
OPTIONS = frozenset({"length_unit", "speed_unit", "columns", "trips", "duration"})
BESIDE = re.compile(r".*\.(csv|xlsx|omx|geojson|ya?ml)", re.IGNORECASE)

_CONFIG = Layout(
    Headings(dict.fromkeys(("dataset_name", "long_length", "speed", "crs"))),
    (),
    harmless="short_length|geometry_field_format|currency|version_number|id_type",
)
_NODES = Layout(
    Headings(
        dict.fromkeys(("node_id", "zone_id", "node_type")) | {"x_coord": PLAIN, "y_coord": PLAIN},
        {"x_coord": "x lon longitude", "y_coord": "y lat latitude", "zone_id": "taz"},
    ),
    ("node_id",),
    harmless=r"name|z_coord|geometry|osm_.*|(parent|main)_node_id|poi_id|is_boundary|activity_.*",
)


def recognises(source: Path) -> bool:
    if source.is_dir():
        return bool(tables_for("link", source))
    if re.fullmatch(r"links?\.(csv|xlsx)", source.name, re.IGNORECASE):
        return True
    return "fromnodeid" in slug(head_of(source).replace(b"\0", b"").decode("latin-1"))


def read(source: Path, options: Options) -> Draft:
    folder = Folder(source if source.is_dir() else source.parent, options.columns, Account())
    links = folder.table("link", LINKS, "name one") if source.is_dir() else None
    links = GmnsTable(source, LINKS, folder) if links is None else links
    config = next(iter(folder.table("config", _CONFIG) or ()), None)
    name = (config and config.text("dataset_name")) or folder.path.resolve().name
    draft = Draft(name, account=folder.account, unit_options="--speed-unit or --length-unit")
    nodes = _read_nodes(draft, folder, links)
    draft.account.read(f"{len(nodes):,} nodes and {len(links):,} links")
    if rows := add_links(draft, links, folder):
        set_lengths_and_speeds(draft, links, rows, config, options)
        if flows := read_demand(draft, folder, options):
            add_trips(draft, flows, nodes, rows)
        ban_turns(draft, links, folder)
    return draft


def _read_nodes(draft: Draft, folder: Folder, links: GmnsTable) -> Nodes:
    if (table := folder.table("node", _NODES)) is None:
        draft.account.guessed("the nodes, from the links: there is no node.csv")
        return {}
    nodes: Nodes = {}
    for row in table:
        node = row.required_id("node_id")
        x, y = (row.number(axis, signed=True) for axis in ("x_coord", "y_coord"))
        if x is not None and y is not None and draft.places.setdefault(node, (x, y)) != (x, y):
            raise row.fault("node_id", f"{quoted(node)} is also on line {nodes[node].row.line}")
        nodes[node] = row
    for row in links:
        for end in ("from_node_id", "to_node_id"):
            if (node := row.required_id(end)) not in nodes:
                cause = f"{quoted(node)} is not in {table.path.name}; is that cut short?"
                raise row.fault(end, cause)
    return nodes
