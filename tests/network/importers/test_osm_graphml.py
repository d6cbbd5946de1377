import networkx as nx
import pytest

import roadwave
from roadwave.network.common.errors import ScenarioError
from roadwave.network.importers import import_network, read_draft
from roadwave.network.importers.options import Options

STREETS = Options(classes=("motorway", "primary"))


def saved(folder, edges, kind=nx.MultiDiGraph, places=(("0", "0"), ("0.01", "0"))):
    graph = kind()
    graph.add_nodes_from((n, {"x": x, "y": y}) for n, (x, y) in zip("ab", places, strict=True))
    usual = {"highway": "primary", "oneway": "True", "length": "1200"}
    graph.add_edges_from((start, end, usual | data) for start, end, data in edges)
    nx.write_graphml(graph, folder / "city.graphml")
    return folder / "city.graphml"


def test_lists_from_merged_ways(tmp_path):
    merged = {
        "osmid": "[7, 8]",
        "highway": "['motorway_link', 'motorway']",
        "lanes": "['4', '3']",
        "maxspeed": "['50 mph', nan, '40 mph']",
        "name": "[Old] King's Road [sic]",
    }
    (link,) = read_draft(saved(tmp_path, [("a", "b", merged)]), Options()).links.values()
    assert (link.kind, link.lanes, link.source_ids, link.length) == (
        "motorway",
        3,
        ["7", "8"],
        1200,
    )
    assert link.free_speed == pytest.approx(17.8816)
    assert link.name == "[Old] King's Road [sic]"


@pytest.mark.parametrize("kind", [nx.MultiDiGraph, nx.MultiGraph])
def test_a_two_way_street_shares_its_lanes_and_its_line(tmp_path, kind):
    street = {"oneway": "False", "lanes": "4", "geometry": "LINESTRING (0 0, 0.005 0.002, 0.01 0)"}
    edges = [("a", "b", street), ("b", "a", street)][: 2 if kind is nx.MultiDiGraph else 1]
    links = read_draft(saved(tmp_path, edges, kind), STREETS).links
    assert {name: link.lanes for name, link in links.items()} == {"a-b": 2, "b-a": 2}
    assert links["b-a"].geometry == [(0.01, 0), (0.005, 0.002), (0, 0)]


def test_parallel_edges_and_loops_are_kept_and_run(tmp_path):
    source = saved(tmp_path, [("a", "b", {}), ("a", "b", {}), ("b", "b", {})])
    import_network(source, tmp_path / "city.yaml", classes=STREETS.classes)
    result = roadwave.run(tmp_path / "city.yaml")
    assert set(result.roads["road"]) == {"a-b", "a-b-2", "b-b"}
    assert result.summary["vehicles"]["exited"] > 0


def test_a_projected_graph_keeps_its_metres(tmp_path):
    places = (("583000", "4507000"), ("583300", "4507400"))
    source = saved(tmp_path, [("a", "b", {"length": "nan"})], places=places)
    draft = read_draft(source, STREETS)
    assert (draft.geographic, draft.links["a-b"].length) == (False, 500)
    with pytest.raises(ScenarioError, match="longitude and latitude"):
        read_draft(source, Options(classes=("primary",), box=(0, 0, 1, 1)))


def test_other_graphs_and_cut_files_are_refused(tmp_path):
    source = saved(tmp_path, [("a", "b", {})])
    source.write_bytes(source.read_bytes()[:-30])
    with pytest.raises(ScenarioError, match="cut short"):
        read_draft(source, STREETS)
    nx.write_graphml(nx.path_graph(3), source)
    with pytest.raises(ScenarioError, match="no road graph from OSMnx"):
        read_draft(source, STREETS)


def test_a_two_way_street_with_one_edge_gets_both_directions(shared):
    links = read_draft(shared / "faults/osmnx-two-way-lost/map.graphml", STREETS).links
    assert {name: link.lanes for name, link in links.items()} == {"1-2": 2, "2-1": 2}


TWO_WAY = {"oneway": "False", "osmid": "7", "lanes": "3", "lanes:forward": "2"}
BEND = "LINESTRING (0 0, 0.005 {}, 0.01 0)"


@pytest.mark.parametrize(
    ("edges", "lanes", "said"),
    [
        ([("a", "b", {"reversed": "True"})], {"a-b": 1, "b-a": 2}, "only one edge"),
        (
            [("a", "b", {"reversed": "True"}), ("b", "a", {"reversed": "False"})],
            {"a-b": 1, "b-a": 2},
            "",
        ),
        ([("a", "b", {}), ("b", "a", {})], {"a-b": 2, "b-a": 1}, "no single 'reversed'"),
        (
            [("a", "b", {}), ("b", "a", {"osmid": "8", "oneway": "True"})],
            {"a-b": 2, "b-a": 1, "b-a-2": 2},
            "only one edge",
        ),
        (
            [("a", "b", {"geometry": BEND.format(1)}), ("b", "a", {"geometry": BEND.format(-1)})],
            {"a-b": 2, "b-a": 1, "b-a-2": 2, "a-b-2": 1},
            "only one edge",
        ),
        ([("a", "b", {"oneway": "[False, True]"})], {"a-b": 2}, ""),
        ([("a", "b", {"access:backward": "['yes', 'no']"})], {"a-b": 2}, "directions closed"),
        (
            [("a", "b", {"bus:lanes:forward": "['yes|yes', 'yes|designated']"})],
            {"a-b": 1, "b-a": 1},
            "bus or taxi lanes",
        ),
        (
            [("a", "b", {}), ("b", "b", {"visible": "false"})],
            {"a-b": 2, "b-a": 1},
            "marked as deleted",
        ),
    ],
)
def test_each_direction_of_a_street_is_made_once(tmp_path, edges, lanes, said):
    edges = [(start, end, TWO_WAY | data) for start, end, data in edges]
    draft = read_draft(saved(tmp_path, edges), STREETS)
    assert {name: link.lanes for name, link in draft.links.items()} == lanes
    assert said in str(draft.account)


def test_an_unknown_attribute_is_in_the_account(tmp_path):
    source = saved(tmp_path, [("a", "b", {"capacity": "900", "osmid": "7", "reversed": "False"})])
    dropped = read_draft(source, STREETS).account.lines["Dropped"]
    assert list(dropped) == ["attributes of edges that are not used: capacity"]
