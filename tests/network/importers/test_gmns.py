import pytest

from roadwave.network.common.errors import ScenarioError
from roadwave.network.importers import gmns, import_network, read_draft
from roadwave.network.importers.options import Options
from roadwave.network.simulation.running import run
from tests.builders import assert_balanced

FOOT, MPH = 0.3048, 0.44704
NODES = "node_id,x_coord,y_coord\n1,0,0\n2,0.01,0\n3,0.02,0\n4,0.01,0.01\n"  # 1,112 m apart
HEAD = "link_id,from_node_id,to_node_id,length"
LINKS = f"{HEAD},lanes,free_speed,capacity\na,1,2,1200,2,50,900\nb,2,3,1150.5,1,50,900\n"
IMPERIAL = "long_length,speed\nmile,mph\n"


def write(folder, **tables):
    for name, text in ({"node": NODES, "link": LINKS} | tables).items():
        if text is not None:
            (folder / f"{name}.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def read(folder, options=None, **tables):
    return gmns.read(write(folder, **tables), options or Options())


def links(column, *values):
    """Parallel links that differ in one column."""
    rows = "".join(f"{id},1,2,1200,{value}\n" for id, value in zip("abcdef", values, strict=False))
    return f"{HEAD},{column}\n{rows}"


@pytest.mark.parametrize(
    "link",
    [
        LINKS,
        LINKS.encode("utf-16"),
        "My links\n\n" + LINKS.replace(",", ";").replace("1150.5", "1.150,5"),
        LINKS.replace("from_node_id", "From Node ID").replace("a,1,2", "a,1.0,2.0"),
    ],
)
def test_units_without_a_config(tmp_path, link):
    draft = read_draft(write(tmp_path, link=link), Options())
    a, b = draft.links.values()
    assert (a.source, a.length, b.length, a.lanes) == ("1", 1200, 1150.5, 2)
    assert (a.free_speed, a.capacity) == pytest.approx((50 / 3.6, 0.5))
    assert "--speed-unit settles it" in str(draft.account)


def test_says_miles_and_means_feet(tmp_path):
    draft = read(tmp_path, config=IMPERIAL, link=f"{HEAD},free_speed\na,1,2,3700,30\n")
    a = draft.links["a"]
    assert (a.length, a.free_speed) == pytest.approx((3700 * FOOT, 30 * MPH))
    assert "lengths in ft, as the coordinates prove, not in mi as declared" in str(draft.account)


def test_rough_coordinates_tell_feet_from_miles_but_not_from_metres(tmp_path):
    link = f"{HEAD}\na,1,2,500\nb,2,3,1200\nc,2,4,3000\n"
    assert read(tmp_path, link=link).links["b"].length == 1200
    assert read(tmp_path, link=link, config=IMPERIAL).links["b"].length == 1200
    in_feet = read(tmp_path, link=link, config="long_length,speed\nft,mph\n")
    assert in_feet.links["b"].length == 1200 * FOOT


def test_projected_coordinates_fit_both_feet_and_metres(tmp_path):
    node = "node_id,x_coord,y_coord\n1,500000,0\n2,501200,0\n3,502350,0\n"
    with pytest.raises(ScenarioError, match="give --length-unit m or ft"):
        read(tmp_path, node=node)
    assert read(tmp_path, Options(length_unit="m"), node=node).links["a"].length == 1200
    draft = read(tmp_path, node=node, config=IMPERIAL)
    assert (draft.links["a"].length, draft.places["1"][0]) == (1200 * FOOT, 500000 * FOOT)
    assert read(tmp_path, node=node, config="crs,speed\n32612,kph\n").links["a"].length == 1200


def test_web_mercator_stretches_with_latitude(tmp_path):
    node = "node_id,x_coord,y_coord\n1,0,8399738\n2,2400,8399738\n3,4700,8399738\n"
    draft = read(tmp_path, node=node, config="crs,speed\nEPSG:3857,kph\n")
    assert (draft.places["1"][1], draft.links["a"].length) == pytest.approx((60, 1200))


def test_free_flow_times_and_the_option_give_the_speed_unit(tmp_path):
    link = links("free_speed,VDF_fftt1", "30,1.49")
    assert read(tmp_path, link=link).links["a"].free_speed == pytest.approx(30 * MPH)
    assert read(tmp_path, Options(speed_unit="m/s"), link=link).links["a"].free_speed == 30


def test_directed_decides_and_dir_flag_turns_only_the_shape(tmp_path):
    draft = read(
        tmp_path,
        link=links("directed,dir_flag,geometry_id", "TRUE,-1,7", "false,0,7", ",0,", "1,0,"),
        geometry='geometry_id,geometry\n7,"LINESTRING Z (0.01 0 5,0.005 0.001 5,0 0 5)"\n',
    )
    sources = {id: link.source for id, link in draft.links.items()}
    assert sources == {"a": "1", "b": "1", "b-back": "2", "c": "1", "c-back": "2", "d": "1"}
    shape = [(0, 0), (0.005, 0.001), (0.01, 0)]
    assert [draft.links[id].geometry for id in ("a", "b", "b-back")] == [shape, shape, shape[::-1]]


def test_links_closed_to_cars(tmp_path):
    rows = (
        '"bike, auto",',
        "walk;bike,",
        ",light_rail",
        "auto,footway",
        "traffic,",
        "all,trail road",
    )
    draft = read(
        tmp_path,
        link=links("allowed_uses,facility_type", *rows),
        use_group='use_group,uses\ntraffic,"bus, private"\nprivate,sov\n',
    )
    assert list(draft.links) == ["a", "e", "f"]


def test_capacity_of_the_whole_link(tmp_path):
    assert read(tmp_path, link=links("lanes,capacity", "3,5400")).links["a"].capacity == 1.5


def test_kinds_of_ramp(tmp_path):
    link = f"{HEAD},facility_type\na,1,2,1200,Freeway\nb,2,3,1200,ramp\nc,4,2,1200,motorway_link\n"
    kinds = [link.kind for link in read(tmp_path, link=link).links.values()]
    assert kinds == ["motorway", "off_ramp", "on_ramp"]


def test_unlisted_movements_are_banned(tmp_path):
    link = LINKS + "c,2,4,1200,1,50,900\nd,4,2,1200,1,50,900\n"
    draft = read(tmp_path, link=link, movement="node_id,ib_link_id,ob_link_id\n2,a,b\n")
    assert draft.banned_turns == {("a", "c")}


def test_zones_of_several_nodes_and_centroids(tmp_path):
    node = (
        "node_id,x_coord,y_coord,zone_id,node_type\n"
        "1,0,0,7,centroid\n2,0.01,0,7,\n3,0.02,0,8.0,\n4,0.01,0.01,9,\n"
    )
    draft = read(tmp_path, node=node, demand="o_zone_id,d_zone_id,volume\n7,8,360\n8,7,\n7,9,25\n")
    assert draft.trips == [("1", "3", {0.0: 0.1})]
    assert draft.no_through == {"1"}
    assert "no volume (1; 8 to 7)" in str(draft.account)
    assert "no road reaches (1; 25 vehicles; 7 to 9)" in str(draft.account)


def test_zones_that_are_node_ids_behind_connectors(tmp_path):
    link = f"{HEAD},link_type\na,1,2,1200,9\nb,2,3,1200,1\nc,2,4,1200,1\n"
    draft = read(tmp_path, link=link, demand="orig_taz,dest_taz,total\n1,3,300\n1,3,60\n")
    assert draft.trips == [("1", "3", {0.0: 0.1})]
    assert draft.no_through == {"1"}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"link": LINKS[:-8]}, r"link.csv:3.*cut short"),
        ({"link": LINKS + 'c,2,4,"LINES'}, "never closed"),
        ({"node": NODES[:36]}, "cut short|not in node.csv"),
        ({"link": ""}, "no header with the columns from_node_id"),
        ({"link": "link_id,length\n1,2\n"}, "no column for from_node_id.*--column"),
        ({"link": LINKS.replace("1200", "far")}, r"link.csv:2.*length: 'far' is not a number"),
        ({"link": links("lanes", "1.5")}, "not a whole number"),
        ({"link": links("directed", "maybe")}, "expected true or false"),
        (
            {"link": links("name", "High St, north")},
            "link.csv:2: there are more cells than headings",
        ),
        ({"link": links("allowed_uses", "walk")}, "no road that can be simulated"),
        ({"link": f"{HEAD}\na,1,2,1.200\n".replace(",", ";")}, "ambiguous"),
        ({"node": NODES + "1,5,5\n"}, "also on line 2"),
        ({"node": None}, "give --length-unit"),
        ({"config": "long_length,speed\nm,knots\n"}, "give --speed-unit"),
        ({"demand": "o_zone_id,d_zone_id,volume\n1,3,-4\n"}, "is negative"),
    ],
)
def test_bad_input_is_refused_and_nothing_written(tmp_path, tables, message):
    with pytest.raises(ScenarioError, match=message):
        import_network(write(tmp_path, **tables), tmp_path / "out" / "s.yaml")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("freeway-interchange", "ft"),
        ("cambridge-intersection", "ft"),
        ("lima", "ft"),
        ("asu-tempe", "mi"),
        ("sioux-falls", "mi"),
    ],
)
def test_published_sets_run(shared, tmp_path, name, unit):
    account = str(import_network(shared / "data/gmns" / name, tmp_path / "s.yaml"))
    assert f"lengths in {unit}" in account
    assert "speeds in mph" in account
    result = run(tmp_path / "s.yaml", {"duration": "1 min", "assignment.gap": 0.05})
    assert result.summary["vehicles"]["demanded"] > 0
    assert_balanced(result)
