"""The shared passes and the writer, on drafts made by hand."""

import gzip
import json

import pytest

import roadwave
from roadwave.network.files import compressed
from roadwave.network.importers import import_network
from roadwave.network.importers.draft import Draft, Link, Trip
from roadwave.network.importers.passes import PASSES
from roadwave.network.importers.saving import save
from tests.builders import assert_balanced


def imported(tmp_path, links, name="net.yaml", **more):
    draft = Draft("test", **more)
    for link in links:
        draft.add(link)
    for improve in PASSES:
        improve(draft)
    save(draft, tmp_path / name)
    return roadwave.load(tmp_path / name), str(draft.account)


def test_what_is_missing_is_guessed_and_said(tmp_path):
    links = [Link("a", "A", "B", "motorway"), Link("lost", "B", "X", "off_ramp")]
    scenario, account = imported(
        tmp_path, links, places={"A": (9, 50), "B": (9, 50.01)}, geographic=True
    )
    (road,) = scenario.roads
    assert (road.length, road.lanes, road.free_speed * 3.6) == pytest.approx((1111.95, 2, 110))
    assert "length is unknown, or more than any road's (1; lost)" in account
    assert "no speed, taken as 110" in account
    assert "PLACEHOLDER" in account and "PLACEHOLDER" in scenario.description


@pytest.mark.parametrize(
    ("speed", "lanes", "capacity"), [(30, None, 7.2), (3, None, 1), (2, 2, None)]
)
def test_any_capacity_and_speed_give_a_valid_road(tmp_path, speed, lanes, capacity):
    (road,) = imported(tmp_path, [Link("a", "A", "B", "street", 500, lanes, speed, capacity)])[
        0
    ].roads
    assert road.free_speed == pytest.approx(speed)
    assert road.lanes * road.capacity_per_lane == pytest.approx(capacity or 0.2464, rel=1e-5)


def test_links_that_differ_in_nothing_become_one_road(tmp_path):
    lanes = [2, 2, 2, 3]
    links = [
        Link(f"w{i}", f"n{i}", f"n{i + 1}", "motorway", 100, n, source_ids=[f"w{i}"])
        for i, n in enumerate(lanes)
    ]
    first, second = imported(tmp_path, links[::-1])[0].roads[::-1]
    assert (first.length, first.source_id, first.target, second.lanes) == (300, "w0;w1;w2", "n3", 3)


@pytest.mark.parametrize("name", ["net.yaml", "net.json"])
def test_placeholder_traffic_is_light_on_a_closed_grid_with_awkward_ids(tmp_path, name):
    steps = [
        ((x, y), (x + dx, y + dy))
        for x in range(5)
        for y in range(5)
        for dx, dy in ((0, 1), (1, 0))
    ]
    pairs = [pair for a, b in steps if max(b) < 5 for pair in ((a, b), (b, a))]
    links = [Link(f"-{a}{b}", f"={a}", f"={b}", "street", 200.125) for a, b in pairs]
    scenario, _ = imported(tmp_path, links, name)
    assert [(road.id, road.source, road.length) for road in scenario.roads] == [
        (link.id, link.source, 200.125) for link in links
    ]
    result = roadwave.run(scenario)
    assert_balanced(result)
    assert result.summary["warnings"] == [] and result.roads["queue_km"].max() == 0
    assert result.roads.where(end_s=3600)["outflow_veh_h"].min() > 0


def test_placeholder_traffic_is_thinned_for_a_narrow_road(tmp_path):
    links = [Link(f"in{i}", f"O{i}", "A", "motorway", 500, 4) for i in range(3)]
    scenario, _ = imported(tmp_path, [*links, Link("narrow", "A", "B", "motorway", 500, 1)])
    assert 0.4 * 2100 < roadwave.run(scenario).road("narrow")["outflow_veh_h"][-1] <= 0.6 * 2100


def test_results_go_to_a_gis(tmp_path):
    line = [(9, 50), (9.005, 50.005), (9, 50.01)]
    link = Link("a", "A", "B", "motorway", 1000, name="Süd", source_ids=["7"], geometry=line)
    scenario, _ = imported(tmp_path, [link], geographic=True, demand={"a": {0: 0.25}})
    roadwave.run(scenario, {"warm_up": "10 min"}).save(tmp_path)
    (feature,) = json.loads((tmp_path / "roads.geojson").read_text(encoding="utf-8"))["features"]
    assert feature["geometry"] == {"type": "LineString", "coordinates": [list(p) for p in line]}
    expected = {"name": "Süd", "source_id": "7", "flow_veh_h": 900, "vehicle_km": 750}
    assert {key: feature["properties"][key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"just some words", "none of the known formats"),
        (b"", "the file is empty"),
        (b"PK\3\4" + bytes(30), "unpack it"),
        (gzip.compress(b"<osm version='0.6'>" + bytes(range(48, 58)) * 9999)[:-20], "cut short"),
        (gzip.compress(b"<osm version='0.6'>" + b" " * 3_000_000), "over 2 MB"),
        (b"<!DOCTYPE osm [<!ENTITY a 'aaaa'>]><osm version='0.6'>&a;</osm>", "XML entity"),
    ],
    ids=["words", "empty", "zip", "truncated", "bomb", "entity"],
)
def test_a_bad_source_is_refused_and_nothing_is_written(tmp_path, monkeypatch, content, cause):
    monkeypatch.setattr(compressed, "MAX_UNPACKED_BYTES", 2_000_000)
    (tmp_path / "source").write_bytes(content)
    with pytest.raises(roadwave.ScenarioError, match=cause):
        import_network(tmp_path / "source", tmp_path / "out" / "net.yaml")
    assert not (tmp_path / "out").exists()


def test_a_folder_stands_for_its_only_network_which_is_never_overwritten(tmp_path):
    nodes = "<node id='1' lon='9' lat='50'/><node id='2' lon='9' lat='50.01'/>"
    way = "<way id='7'><nd ref='1'/><nd ref='2'/><tag k='highway' v='motorway'/></way>"
    (tmp_path / "map.osm").write_text(text := f"<osm version='0.6'>{nodes}{way}</osm>")
    with pytest.raises(roadwave.ScenarioError, match=r"ends in \.yaml or \.json"):
        import_network(tmp_path, tmp_path / "map.osm")
    import_network(tmp_path, tmp_path / "map.yaml")
    assert [road.id for road in roadwave.load(tmp_path / "map.yaml").roads] == ["7"]
    assert (tmp_path / "map.osm").read_text() == text


def test_only_bans_that_a_scenario_accepts_are_written(tmp_path):
    links = [
        Link("a", "A", "B", "street", 100),
        *(Link(name, "B", name.upper(), "street", 100) for name in ("c", "d")),
        Link("shut", "B", "X", "street", 100, lanes=0),
    ]
    scenario, account = imported(
        tmp_path,
        links,
        banned_turns={("a", "c"), ("a", "d"), ("a", "shut")},
        demand={"a": {0: 0.1}},
        turns={"a": {"c": {0: 1}}},
    )
    assert scenario.banned_turns == {("a", "d")}
    assert "left out (1; a to shut)" in account and "traffic takes (1; a to c)" in account


def chain(lengths):
    return [Link(f"-{i}", f"n{i}", f"n{i + 1}", "street", m) for i, m in enumerate(lengths)]


def test_many_bans_go_into_a_table(tmp_path):
    banned = {(f"-{i}", f"-{i + 1}") for i in range(61)}
    scenario, _ = imported(tmp_path, chain([100] * 62), banned_turns=set(banned))
    assert scenario.banned_turns == banned and (tmp_path / "net-banned_turns.csv").exists()


@pytest.mark.parametrize(
    ("lengths", "cell"),
    [
        ([50], 100),
        ([100_000] * 2, 100),
        ([100_000] * 2 + [1000], 200),
        ([100_000] * 20, 500),
        ([100_000] * 20 + [399] * 21, 300),
    ],
)
def test_trips_get_reactive_route_choice_and_cells_to_suit(tmp_path, lengths, cell):
    scenario, account = imported(tmp_path, chain(lengths), trips=[Trip("n0", "n1", {0: 0.1})])
    assert (scenario.assignment.method, scenario.numerics.cell_length) == ("reactive", cell)
    assert ("numerics" in scenario.document) == (cell > 100)
    assert f"cells of {cell} m" in account and "assignment.method changes" in account


def test_a_network_too_large_for_reactive_route_choice_stays_static(tmp_path):
    """3,000 roads × 3,012 × 24 values of route choice are more than 200 million."""
    trips = [Trip("n0", f"n{i + 1}", {0: 0.001}) for i in range(3000)]
    scenario, account = imported(tmp_path, chain([100] * 3000), trips=trips)
    assert scenario.assignment.method == "static"
    assert "as static, in which nobody diverts, since 3,000 roads × 3,000 destinations" in account
