"""SUMO: a network, with the routes, flows and detectors of its simulation."""

from pathlib import Path

from roadwave.network.importers.draft import Draft
from roadwave.network.importers.options import Options
from roadwave.network.importers.sumo.elements import Contents
from roadwave.network.importers.sumo.files import (
    USUAL_NAME,
    find_config,
    note_oddly_named,
    role_of,
    roles_in,
)

FORMAT = "SUMO"
BESIDE = USUAL_NAME
OPTIONS = frozenset({"duration"})


def recognises(source: Path) -> bool:
    roles = roles_in(source).values() if source.is_dir() else [role_of(source)]
    return "configuration" in roles or "network" in roles


def read(source: Path, options: Options) -> Draft:
    # Recognition imports every reader, and only this one should pay for loading sumolib.
    from roadwave.network.importers.sumo.demand import add_demand
    from roadwave.network.importers.sumo.detectors import add_detectors
    from roadwave.network.importers.sumo.roads import add_roads
    from roadwave.network.importers.sumo.run_length import RunLength
    from roadwave.network.importers.sumo.vehicles import read_streams

    draft = Draft(source.resolve().name if source.is_dir() else source.name.partition(".")[0])
    account = draft.account
    config = find_config(source, account)
    if seconds := options.trip_period():
        config.end = config.begin + seconds
    network = add_roads(draft, config.network)
    if draft.links:
        contents, run = Contents(config.companions, account), RunLength(draft, source, config)
        streams = read_streams(contents, network, config, run, account)
        add_detectors(draft, network, contents)
        contents.report_the_rest()
        run.settle(add_demand(draft, streams))
    if source.is_file():
        note_oddly_named(source, account)
    return draft
