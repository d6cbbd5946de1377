"""SUMO: a network, with the routes, flows and detectors of its simulation."""

import re
from pathlib import Path

from roadwave.network.importers.draft import Draft
from roadwave.network.importers.options import Options
from roadwave.network.importers.sumo.files import (
    candidates,
    find_config,
    is_configuration,
    is_network,
)

FORMAT = "SUMO"
BESIDE = re.compile(r".*\.(xml(\.gz)?|(sumo)?cfg)", re.IGNORECASE)
OPTIONS: frozenset[str] = frozenset()


def recognises(source: Path) -> bool:
    files = candidates(source) if source.is_dir() else [source]
    return any(is_configuration(file) or is_network(file) for file in files)


def read(source: Path, options: Options) -> Draft:
    # Recognition imports every reader, and only this one should pay for loading sumolib.
    from roadwave.network.importers.sumo.demand import add_demand
    from roadwave.network.importers.sumo.detectors import add_detectors
    from roadwave.network.importers.sumo.roads import add_roads
    from roadwave.network.importers.sumo.vehicles import read_streams

    draft = Draft(source.resolve().name if source.is_dir() else source.name.partition(".")[0])
    config = find_config(source, draft.account)
    network = add_roads(draft, config.network)
    if draft.links:
        add_detectors(draft, network, config.companions)
        add_demand(draft, read_streams(draft, network, config), config.end - config.begin)
    return draft
