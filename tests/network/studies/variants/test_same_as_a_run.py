"""A variant is checked, solved and summed up exactly as a run of its own would be."""

import random

import pytest

import roadwave
from roadwave.network.scenario import VariantLoader, adjusted
from roadwave.network.studies.sweeps import Members, RandomDays
from tests.conftest import ROOT
from tests.network.engine.test_random_networks import random_network

CASES = ROOT / "tests" / "cases"
WORKS = {"kind": "closure", "road": "east", "lanes_closed": 1, "start": "33 min", "end": "51 min"}
SIGN = {"kind": "variable_limit", "road": "west", "detector": "loop", "limit": "60 km/h"}
BUSY = {
    "duration": "100 min",
    "warm_up": "10 min",
    "routes": [{"id": "through", "roads": ["west", "middle", "east"]}],
    "detectors": [{"id": "loop", "road": "middle", "at": "1 km"}],
}
CHOICES = {
    "demand_scale": [0.7, 1, "110%", 1.3],
    "fleet.acc.share": [0, 0.3, "100%"],
    "fleet.cacc.share": [0, 0.5],
    "fleet.heavy.share": ["5%", {"0 min": "5%", "40 min": "20%"}],
    "demand.ramp.flow": [900, {"0 min": 0, "7 min": 1500}],
    "turns.west.to": [{"middle": 0.8, "exit": 0.2}, {"middle": 0.7, "exit": 0.2, "leave": 0.1}],
    "exits": [[], [{"road": "exit", "max_flow": 500}]],
    "roads.east.lanes": [2, 3, 4],
    "defaults.capacity_drop": [0, "15%"],
    "numerics.cell_length": ["100 m", "170 m"],
    "model.method": ["standard", "hcm"],
    "events": [
        [],
        [WORKS],
        [WORKS | {"road": "exit", "lanes_closed": "all"}],
        [{"kind": "weather", "speed_factor": 0.8, "start": "20 min"}],
    ],
    "controls": [
        [],
        [{"kind": "alinea", "ramp": "ramp", "max_queue": 50}],
        [{"kind": "alinea", "ramp": "ramp", "target": "20 veh/km"}],
        [{"kind": "meter", "ramp": "ramp", "rate": {"21 min": 800, "70 min": "off"}}],
        [SIGN | {"below": "70 km/h"}],
    ],
}
FAULTS = {
    "roads.east.lanes": [0, True],
    "roads.east.heavy_share": [{"06:00": 0.1}],
    "roads.middle.to": ["nowhere"],
    "demand_scale": ["much"],
    "events": [[WORKS | {"road": "eats"}], [WORKS | {"id": "twice"}] * 2],
    "duration": ["5 min"],
    "fleet.acc.shar": [0.1],
    "roads.[": [1],
}


def assert_same_as_runs(base, vary, **days):
    swept = roadwave.sweep(base, vary, cores=1, **days).summary["members"]
    members = Members(base, vary, RandomDays.read(days.pop("days"), **days) if days else None)
    for index, row in enumerate(swept):
        summary = roadwave.run(members.load(index)[1].document).summary
        assert (row["totals"], row["routes"]) == (summary["totals"], summary["routes"]), row
        assert [w for w in row["warnings"] if "changes nothing:" not in w] == summary["warnings"]
        assert row.get("diverted", 0) == summary["vehicles"].get("diverted", 0)


@pytest.mark.parametrize("seed", range(12))
def test_random_sweeps_with_events_and_controls(seed):
    chance = random.Random(seed)
    paths = [*chance.sample(list(CHOICES)[:-2], 2), "events", "controls"]
    chance.shuffle(paths)
    vary = {path: chance.sample(CHOICES[path], 2) for path in paths}
    days = {"days": 2, "seed": seed, "incident_rate": 30} if seed % 3 == 0 else {}
    assert_same_as_runs(roadwave.load(CASES / "metering.yaml", BUSY), vary, **days)


@pytest.mark.parametrize("seed", range(8))
def test_random_networks(seed):
    vary = {"fleet.acc.share": [0, 0.6], "demand_scale": [0.5, 1.5]}
    assert_same_as_runs(roadwave.load(random_network(seed)), vary)


@pytest.mark.parametrize("name", ["bypass", "detour", "daily-volumes", "kinetic-merge"])
def test_other_kinds_of_scenario(name):
    assert_same_as_runs(roadwave.load(CASES / f"{name}.yaml"), {"demand_scale": [0.8, 1.1]})


def outcome(load, base, changes):
    try:
        scenario = load(base, changes)
    except roadwave.ScenarioError as error:
        return error.problems
    return scenario, scenario.warnings, scenario.idle_changes


def test_a_loader_gives_what_load_gives_whatever_came_before():
    base, loader = roadwave.load(CASES / "metering.yaml", BUSY), VariantLoader()
    chance, untouched, refused = random.Random(0), roadwave.load(base.document), 0
    for _ in range(300):
        changes = {p: chance.choice(CHOICES[p]) for p in chance.sample(list(CHOICES), 2)}
        if chance.random() < 0.3:
            path = chance.choice(list(FAULTS))
            changes[path] = chance.choice(FAULTS[path])
        for quick, plain in (loader.load, roadwave.load), (loader.adjusted, adjusted):
            expected = outcome(plain, base, changes)
            assert outcome(quick, base, changes) == expected
        refused += not isinstance(expected[0], roadwave.Scenario)
    assert 50 < refused < 150
    assert base == untouched


def test_a_loader_keeps_the_roads_that_a_variant_leaves_alone():
    base, loader = roadwave.load(CASES / "metering.yaml"), VariantLoader()
    first, second, wider = (
        loader.load(base, changes)
        for changes in ({"demand_scale": 2}, {"events": [WORKS]}, {"roads.east.lanes": 4})
    )
    assert first.roads[0] is second.roads[0] is not wider.roads[0]
