"""Access and speeds by lane and by direction, and unused tags, in each form that a map takes."""

import networkx as nx
import pytest

from roadwave.network.importers import read_draft
from roadwave.network.importers.options import Options
from tests.network.importers.test_osm import LINE, as_pbf, xml

CLASSES = Options(classes=("motorway", "primary"))


def tags_in(text):
    return dict(tag.split("=") for tag in text.split())


@pytest.fixture(params=["xml", "pbf", "graphml"])
def road(request, tmp_path):
    """The links of a way from node 1 to node 2, by direction, beside a plain one."""

    def road(text, node_tags=""):
        tags, at_node = {"highway": "primary"} | tags_in(text), tags_in(node_tags)
        plain, file = {"highway": "motorway"}, tmp_path / "map"
        if request.param == "graphml":
            graph = nx.MultiDiGraph()
            graph.add_nodes_from((n, {"x": x / 1000, "y": 0.0}) for n, (x, _) in LINE.items())
            graph.nodes[2].update(at_node)
            ends = (2, 1) if tags.get("oneway") == "-1" else (1, 2)
            graph.add_edges_from([(*ends, tags), (4, 5, plain)])
            nx.write_graphml(graph, file)
        else:
            content = xml(LINE, {1: ([1, 2], tags), 2: ([4, 5], plain)}, node_tags={2: at_node})
            file.write_bytes(as_pbf(content, tmp_path) if request.param == "pbf" else content)
        draft = read_draft(file, CLASSES)
        starting = {link.source: link for link in draft.links.values()}
        return starting.get("1"), starting.get("2"), str(draft.account)

    return road


def test_reserved_lanes_are_left_out_and_counted(shared):
    draft = read_draft(shared / "faults/osm-reserved-lanes/map.osm", Options())
    assert {id: link.lanes for id, link in draft.links.items()} == {"10": 2, "20": 1}
    assert draft.account.lines["Dropped"]["bus or taxi lanes, 1 on each of these roads"].count == 2


def test_a_closed_direction_is_not_made(shared):
    draft = read_draft(shared / "faults/osm-one-direction-closed/a.osm", CLASSES)
    assert list(draft.links) == ["1"]


def test_lane_speeds_give_their_mean_in_each_direction(shared):
    draft = read_draft(shared / "faults/osm-lane-speeds/map.osm", CLASSES)
    speeds = {id: link.free_speed * 3.6 for id, link in draft.links.items()}
    assert speeds == pytest.approx({"10": 105, "20": 90, "20r": 70})


@pytest.mark.parametrize(
    ("tags", "lanes", "said"),
    [
        ("lanes=4 hov:lanes=designated|||", 3, "carpool lanes, 1 on"),
        ("lanes=5 lanes:hov=2", 3, "carpool lanes, 2 on"),
        ("lanes=3 hov=lane", 2, "carpool lanes, 1 on"),
        ("lanes=3 hov=designated hov:lanes=designated|yes|yes", 2, "carpool lanes, 1 on"),
        ("lanes=4 hov:lanes=designated||| lanes:bus=1", 2, "bus or taxi lanes, 1 on"),
        ("lanes=3 lanes:psv=1 lanes:bus=1 access:lanes=||no", 2, "bus or taxi lanes, 1 on"),
        ("lanes=3 access:lanes=yes|no|psv", 1, "lanes closed to cars, 1 on"),
        ("lanes=3 vehicle:lanes=no|no|yes motorcar:lanes=yes||", 2, ""),
        ("lanes=2 bus:lanes=|designated motor_vehicle:lanes=yes|yes", 2, ""),
        ("lanes=2 bus:lanes=yes|yes hov:lanes=yes|yes", 2, ""),
        ("lanes=2 access=no motor_vehicle:lanes=yes|", 1, ""),
        ("lanes=2 vehicle:lanes=yes|no|yes bicycle:lanes=no|designated|no", 2, ""),
        ("lanes=3 access:lanes=|no||no bicycle:lanes=|designated||", 2, ""),
        ("lanes=3 busway:right=lane", 2, ""),
        ("lanes=3 oneway:bus=no lanes:bus:backward=1", 2, ""),
        ("lanes=3 lanes:backward=1 lanes:bus:backward=1", 2, ""),
        ("lanes=4 psv:lanes=|designated", 3, "shorter than the lane count"),
        ("psv:lanes=|||designated", 3, ""),
        ("lanes=3 lanes:bus:conditional=1@(07:00-09:00)", 3, "not used: lanes:bus:conditional"),
        ("lanes=1 lanes:bus=1", None, "roads that have only bus or taxi lanes"),
        ("lanes=2 motorcar:lanes=no|no", None, "only lanes closed to cars"),
        ("lanes=2 hov=designated", None, "carpool roads"),
        ("lanes=2 motor_vehicle=agricultural;forestry", None, "closed to ordinary cars"),
        ("lanes=2 motor_vehicle=destination", 2, "limited access"),
    ],
)
def test_lanes_for_cars_on_a_one_way_road(road, tags, lanes, said):
    forward, backward, account = road(f"oneway=yes {tags}")
    assert (forward and forward.lanes, backward) == (lanes, None)
    assert said in account


@pytest.mark.parametrize(
    ("tags", "lanes", "said"),
    [
        ("lanes=2 vehicle:forward=no", (None, 1), "directions closed to ordinary cars"),
        ("lanes=2 access=no motorcar:backward=yes", (None, 1), ""),
        ("lanes=2 access:backward=no motor_vehicle=yes", (1, 1), ""),
        ("lanes=2 oneway:motor_vehicle=yes", (2, None), ""),
        ("lanes=3 oneway=-1 bus:lanes=||designated", (None, 2), ""),
        ("lanes=3 lanes:forward=2 psv:lanes:backward=designated", (2, None), ""),
        ("lanes=2 lanes:bus:backward=1", (1, None), ""),
        ("lanes=6 lanes:psv=2", (2, 2), ""),
        ("lanes=6 busway=lane", (2, 2), ""),
        ("lanes=4 lanes:bus:forward=1", (1, 2), ""),
        ("lanes=4 lanes:bus=1 lanes:bus:forward=1", (1, 2), ""),
        ("lanes=5 lanes:bus:backward=1", (2, 2), ""),
        ("lanes=5 lanes:bus=1", (2, 2), ""),
        ("lanes=5 bus:lanes:forward=||designated", (2, 2), ""),
        ("lanes=4 lanes:bus=1 bus:lanes:backward=|designated", (2, 1), ""),
        ("lanes=5 lanes:backward=3 lanes:bus=1", (2, 2), "put on the wider side"),
        ("lanes=4 bus:lanes=designated|||designated", (1, 1), ""),
        ("lanes=4 bus:lanes=|||designated", (1, 2), "driving on the right"),
        ("lanes=4 bus:lanes=|||designated driving_side=left", (2, 1), ""),
        ("lanes=4 bus:lanes=||designated", (2, 2), "fit none"),
    ],
)
def test_lanes_for_cars_in_each_direction(road, tags, lanes, said):
    *links, account = road(tags)
    assert tuple(link and link.lanes for link in links) == lanes
    assert said in account


@pytest.mark.parametrize(
    ("tags", "km_h"),
    [
        ("oneway=yes lanes=3 maxspeed=100 maxspeed:lanes=||70", [90]),
        ("oneway=yes maxspeed:lanes=none|100", [115]),
        ("oneway=yes maxspeed:lanes=60mph|40mph", [80.4672]),
        ("oneway=yes lanes=3 maxspeed:lanes=100|80|30 bus:lanes=||designated", [90]),
        ("lanes=4 maxspeed=50 maxspeed:lanes:backward=80|60", [50, 70]),
        ("lanes=4 maxspeed:lanes=50|70|90|70", [80, 60]),
        ("maxspeed=80 maxspeed:motorcar=100", [100, 100]),
    ],
)
def test_speeds_of_the_lanes_for_cars(road, tags, km_h):
    *links, _ = road(tags)
    assert [link.free_speed * 3.6 for link in links if link] == pytest.approx(km_h)


def test_tags_that_are_not_used_are_named_unless_harmless(road):
    tags = "lanes=2 maxspeed=50 oneway=no access=yes name:de=Weg lit=yes tiger:cfcc=A41 "
    tags += "tidal_flow=yes turn:lanes:forward=left surface=gravel"
    *_, account = road(tags, "highway=traffic_signals meter=yes source=survey")
    unused = [line.split("not used: ")[1] for line in account.splitlines() if "not used" in line]
    assert [set(line.split(", ")) for line in unused] == [
        {"tidal_flow", "turn:lanes", "surface=gravel"},
        {"highway=traffic_signals", "meter"},
    ]


def test_only_the_tags_within_the_box_are_named(tmp_path):
    ways = {
        1: ([1, 2, 3, 4], {"highway": "motorway"}),
        2: ([4, 5], {"highway": "motorway", "toll": "yes"}),
    }
    at_nodes = {2: {"barrier": "toll_booth"}, 3: {"highway": "traffic_signals"}}
    (tmp_path / "map").write_bytes(xml(LINE, ways, node_tags=at_nodes))
    account = read_draft(tmp_path / "map", Options(box=(0, -1, 0.015, 1))).account
    unused = [line for line in account.lines["Dropped"] if "not used" in line]
    assert unused == ["tags of nodes that are not used: barrier=toll_booth"]
