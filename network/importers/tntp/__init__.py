"""Read the TNTP files of traffic assignment research: links, trips and node coordinates."""

import re
from pathlib import Path

from roadwave.network.common.units import HOUR
from roadwave.network.common.wording import spoken_duration
from roadwave.network.files.quantities import FLOW
from roadwave.network.files.source_tables import SourceTable
from roadwave.network.importers.draft import Curve, Draft, Link, Trip
from roadwave.network.importers.options import Options
from roadwave.network.importers.tntp import finding
from roadwave.network.importers.tntp.columns import link_table
from roadwave.network.importers.tntp.files import (
    TntpLink,
    capacity_key,
    read_links,
    read_places,
    read_trips,
)
from roadwave.network.importers.tntp.text import TntpFile
from roadwave.network.importers.tntp.units import set_lengths_and_times

FORMAT = "TNTP"
OPTIONS = frozenset({"length_unit", "speed_unit", "columns", "trips", "duration"})
BESIDE = re.compile(r".*\.(tntp|geojson|txt|csv)", re.IGNORECASE)

_USUAL_CURVE = Curve(0.15, 4.0)
_PER_LANE = {"lane_capacity": True, "link_capacity": False}


def recognises(source: Path) -> bool:
    if source.is_dir():
        return bool(finding.files_for("net", source))
    return source.suffix.lower() == ".tntp" or finding.role_of(source) == "net"


def read(source: Path, options: Options) -> Draft:
    path = finding.net_file(source)
    draft = Draft(finding.stem_of(path) or path.resolve().parent.name, kinds_by_speed=True)
    draft.unit_options, account = "--length-unit", draft.account
    net = TntpFile(path, account)
    table = link_table(net, options.columns, account)
    rows = read_links(net, table)
    links = [draft.add(_link(row, table)) for row in rows]
    nodes = {node for row in rows for node in (row.tail, row.head)}
    account.read(f"{len(nodes):,} nodes and {len(links):,} links from {path.name}")
    if (declared := net.declared("NUMBER OF NODES")) and declared != len(nodes):
        account.read(f"{declared:,.0f} nodes are declared, but the links use {len(nodes):,}")
    first_through = net.declared("FIRST THRU NODE") or 0
    draft.no_through = {node for node in nodes if int(node) < first_through}
    if draft.no_through:
        account.read(f"{len(draft.no_through):,} zones that trips may not pass through")
    for places in finding.companions("node", path)[:1]:
        draft.places = read_places(places, options.columns, account)
        if missing := nodes - set(draft.places):
            account.read(f"no coordinates for {len(missing):,} nodes in {places.name}")

    set_lengths_and_times(draft, path, table, list(zip(rows, links, strict=True)), options)
    for row, link in zip(rows, links, strict=True):
        if row.toll:
            account.dropped("tolls, as trips choose by time alone", link.id)
    draft.duration = options.trip_period() or HOUR
    if trips := options.trips or finding.trips_file(path):
        _add_trips(draft, trips)
    return draft


def _link(row: TntpLink, table: SourceTable) -> Link:
    key = capacity_key(table)
    size = FLOW.units[table.columns[key][1].unit] if key in table.columns else 0.0
    alpha = _USUAL_CURVE.alpha if row.b is None else row.b
    beta = _USUAL_CURVE.beta if row.power is None else row.power
    return Link(
        f"{row.tail}-{row.head}",
        row.tail,
        row.head,
        "street",
        row.length,
        lanes=int(row.lanes) if row.lanes else None,
        capacity=None if row.capacity is None else row.capacity * size,
        per_lane=_PER_LANE.get(key),
        curve=Curve(alpha, beta),
    )


def _add_trips(draft: Draft, path: Path) -> None:
    trips, period = read_trips(TntpFile(path, draft.account)), draft.duration
    draft.trips = [Trip(*pair, {0.0: count / period}) for pair, count in trips.items() if count]
    hours = "one hour" if period == HOUR else spoken_duration(period)
    draft.account.read(f"{sum(trips.values()):,.0f} trips from {path.name}, over {hours}")
