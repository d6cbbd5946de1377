"""Small hand-written maps. They lie on the equator, where a unit of 0.001° is 111.195 m."""

import bz2
import gzip
from xml.sax.saxutils import quoteattr

import osmium
import pytest

import roadwave
from roadwave.network.common.errors import ScenarioError
from roadwave.network.files import compressed
from roadwave.network.importers import import_network, read_draft
from roadwave.network.importers.options import Options

UNIT = 111.195
LINE = {1: (0, 0), 2: (10, 0), 3: (20, 0), 4: (30, 0), 5: (40, 0)}
MOTORWAY = {"highway": "motorway", "ref": "A 1"}
RAMP = {"highway": "motorway_link", "oneway": "yes"}
# An eastbound carriageway with a diamond on a street, and a westbound one beside it.
DIAMOND = LINE | {6: (15, -1), 7: (20, -2), 8: (25, -1), 9: (20, -9), 10: (40, 0.3), 11: (0, 0.3)}
DIAMOND_WAYS = {
    1: ([1, 2, 3, 4, 5], MOTORWAY),
    2: ([2, 6], RAMP),
    3: ([6, 7], RAMP),
    4: ([7, 8, 4], RAMP),
    5: ([7, 9], {"highway": "primary"}),
    6: ([10, 11], MOTORWAY),
}


def xml(nodes, ways, ways_first=False, node_tags=None):
    def tagged(tags):
        return "".join(f'<tag k="{key}" v={quoteattr(value)}/>' for key, value in tags.items())

    points = [
        f'<node id="{n}" lon="{x / 1000}" lat="{y / 1000}">{tagged((node_tags or {}).get(n, {}))}'
        "</node>"
        for n, (x, y) in nodes.items()
    ]
    lines = [
        f'<way id="{way}">'
        + "".join(f'<nd ref="{node}"/>' for node in refs)
        + tagged(tags)
        + "</way>"
        for way, (refs, tags) in ways.items()
    ]
    body = "\n".join(lines + points[::-1] if ways_first else points + lines)
    return f'<osm version="0.6">\n{body}\n</osm>'.encode()


def as_pbf(content, folder, history=False, sorting=""):
    file, header = folder / ("made.osh.pbf" if history else "made.pbf"), osmium.io.Header()
    header.set("sorting", sorting)
    with osmium.SimpleWriter(file, header=header, overwrite=True) as writer:
        for entity in osmium.FileProcessor(osmium.io.FileBuffer(content, "osm")):
            writer.add(entity)
    return file.read_bytes()


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "map").write_bytes(content)
        return read_draft(tmp_path / "map", Options(**options))

    return read


@pytest.fixture
def road(read):
    """The links of one way from node 1 to node 2, by the node at which they start."""

    def road(tags):
        content = xml(LINE, {1: ([1, 2], {"highway": "primary"} | tags)})
        draft = read(content, classes=("motorway", "primary"))
        return {link.source: link for link in draft.links.values()}, str(draft.account)

    return road


@pytest.fixture
def pbf(tmp_path):
    return as_pbf(xml(DIAMOND, DIAMOND_WAYS), tmp_path)


def layout(draft):
    return {(link.source, link.target): link.kind for link in draft.links.values()}


@pytest.mark.parametrize(
    ("text", "km_h", "noted"),
    [
        ("80", 80, ""),
        ("80 km/h", 80, ""),
        ("55 mph", 88.514, ""),
        ("55MPH", 88.514, ""),
        ("none", 130, "no speed limit"),
        ("signals", 110, "variable limits"),
        ("DE:urban", 50, "'urban'"),
        ("DE:rural", 100, "'rural'"),
        ("FR:rural", 80, "'rural'"),
        ("DE:zone30", 30, ""),
        ("GB:nsl_dual", 112.654, "'nsl_dual'"),
        ("80;50", 50, "several speed limits"),
        ("none|100", 100, "several speed limits"),
        ("fast", 110, "could not be read"),
    ],
)
def test_speeds(road, text, km_h, noted):
    links, account = road({"highway": "motorway", "maxspeed": text})
    assert links["1"].free_speed * 3.6 == pytest.approx(km_h, abs=1e-3)
    assert noted in account


def test_a_road_with_no_speed_takes_the_commonest_by_length_in_its_class(read):
    limited = {
        1: ([1, 2, 3], MOTORWAY | {"maxspeed": "90"}),
        2: ([3, 4], MOTORWAY | {"maxspeed": "60"}),
    }
    draft = read(xml(LINE, limited | {3: ([4, 5], MOTORWAY)}))
    assert draft.links["3"].free_speed == pytest.approx(25)


def test_each_direction_has_its_own_speed(road):
    links, _ = road({"maxspeed": "70", "maxspeed:backward": "50"})
    assert [links[n].free_speed * 3.6 for n in "12"] == pytest.approx([70, 50])


@pytest.mark.parametrize(
    ("tags", "lanes"),
    [
        ({"lanes": "4"}, {"1": 2, "2": 2}),
        ({"lanes": "1"}, {"1": 1, "2": 1}),
        ({"lanes": "3", "lanes:backward": "1"}, {"1": 2, "2": 1}),
        ({"lanes": "6", "lanes:forward": "3", "lanes:both_ways": "1"}, {"1": 3, "2": 2}),
        ({"lanes": "3;2", "oneway": "yes"}, {"1": 2}),
        ({"lanes": "3", "oneway": "-1"}, {"2": 3}),
        ({"lanes": "3", "oneway": "reversible"}, {"1": 3}),
        ({"lanes": "2", "junction": "roundabout"}, {"1": 2}),
        ({"lanes": "many", "highway": "motorway"}, {"1": 2}),
        ({"lanes": "4", "highway": "motorway", "oneway": "no"}, {"1": 2, "2": 2}),
        ({"highway": "motorway_link"}, {"1": 1}),
        ({"access": "no", "motor_vehicle": "yes"}, {"1": 1, "2": 1}),
    ],
)
def test_directions_and_their_lanes(road, tags, lanes):
    assert {start: link.lanes for start, link in road(tags)[0].items()} == lanes


@pytest.mark.parametrize(
    "tags", [{"access": "no"}, {"highway": "construction", "construction": "motorway"}]
)
def test_closed_roads_are_dropped_with_their_length(read, tags):
    draft = read(xml(LINE, {1: ([1, 2], MOTORWAY), 2: ([2, 3, 4], MOTORWAY | tags)}))
    (tally,) = draft.account.lines["Dropped"].values()
    assert list(draft.links) == ["1"]
    assert sum(tally.metres.values()) == pytest.approx(20 * UNIT, rel=1e-5)


def test_ways_are_split_at_junctions_and_ramps_told_apart(read):
    draft = read(xml(DIAMOND, DIAMOND_WAYS))
    mainline = dict.fromkeys([("1", "2"), ("2", "4"), ("4", "5"), ("10", "11")], "motorway")
    ramps = {("2", "6"): "off_ramp", ("6", "7"): "off_ramp", ("7", "4"): "on_ramp"}
    assert layout(draft) == mainline | ramps
    middle = draft.links["1.2"]
    assert (middle.number, middle.source_ids) == ("A 1", ["1"])
    assert middle.geometry == [(0.01, 0), (0.02, 0), (0.03, 0)]
    assert middle.length == pytest.approx(20 * UNIT, rel=1e-5)
    assert draft.turns["3"] == {"leave": {0: 1}}
    assert "4" in draft.demand


def test_a_two_way_ramp_is_an_exit_one_way_and_an_entry_the_other(read):
    ways = {2: ([2, 7], RAMP), 3: ([7, 4], RAMP), 4: ([7, 9], RAMP | {"oneway": "no"})}
    kinds = layout(read(xml(DIAMOND, {1: DIAMOND_WAYS[1]} | ways)))
    assert (kinds["7", "9"], kinds["9", "7"]) == ("off_ramp", "on_ramp")


def test_what_remains_of_a_way_with_missing_nodes_is_kept(read):
    draft = read(xml(LINE, {1: ([98, 1, 2, 99, 4, 5], MOTORWAY), 2: ([3, 97], MOTORWAY)}))
    assert set(layout(draft)) == {("1", "2"), ("4", "5")}
    assert "the file lacks (2; 1, 2)" in str(draft.account)


def test_every_form_of_a_file_gives_the_same_roads(read, pbf):
    plain = xml(DIAMOND, DIAMOND_WAYS)
    expected = read(plain).links
    overpass = xml(DIAMOND, DIAMOND_WAYS, ways_first=True)
    utf16 = plain.decode().encode("utf-16")
    for content in (gzip.compress(plain), bz2.compress(plain), pbf, overpass, utf16):
        assert read(content).links == expected


def test_nodes_drawn_in_an_editor_or_placed_within_ways(read):
    drawn = xml({-1: (0, 0), 2: (10, 0)}, {-5: ([-1, 2], MOTORWAY)})
    inline = xml({}, {1: ([1, 2], MOTORWAY)}).replace(b'ref="1"', b'ref="1" lon="0" lat="0"')
    for content in (drawn, inline.replace(b'ref="2"', b'ref="2" lon="0.01" lat="0"')):
        (link,) = read(content).links.values()
        assert link.length == pytest.approx(10 * UNIT, rel=1e-5)


def test_a_box_cuts_roads_at_its_edges(read):
    draft = read(xml(DIAMOND, DIAMOND_WAYS), box=(0.002, -0.001, 0.007, 0.001))
    lengths = [link.length for link in draft.links.values()]
    assert lengths == pytest.approx([5 * UNIT] * 2, rel=1e-5)


@pytest.mark.parametrize(("direction", "roads"), [("east", 6), ("west", 1)])
def test_a_corridor_is_one_carriageway_with_its_ramps(read, direction, roads):
    draft = read(xml(DIAMOND, DIAMOND_WAYS), road="a1", direction=direction)
    assert len(draft.links) == roads
    assert draft.routes == {"mainline": ["1.1", "1.2", "1.3"] if direction == "east" else ["6"]}


def test_a_corridor_crosses_a_gap_in_its_number_and_its_route_runs(tmp_path):
    tags = [MOTORWAY, MOTORWAY, {"highway": "motorway"}, MOTORWAY | {"ref": "E 45;A 1"}]
    ways = {n: ([n, n + 1], tags[n - 1] | {"maxspeed": "72"}) for n in range(1, 5)}
    (tmp_path / "map.osm").write_bytes(xml(LINE, ways))
    import_network(tmp_path / "map.osm", tmp_path / "a.yaml", road="A 1", direction="east")
    assert "© OpenStreetMap contributors" in (tmp_path / "a.yaml").read_text(encoding="utf-8")
    route = roadwave.run(tmp_path / "a.yaml").summary["routes"]["mainline"]
    assert route["free_flow_s"] == pytest.approx(40 * UNIT / 20, rel=1e-4)


def test_two_points_mean_the_carriageway_that_leads_between_them(read):
    nearer_westbound = ((0.005, 0.0004), (0.035, 0.0004))
    draft = read(xml(DIAMOND, DIAMOND_WAYS), between=nearer_westbound)
    lengths = [draft.links[name].length / UNIT for name in draft.routes["mainline"]]
    assert lengths == pytest.approx([5, 20, 5], rel=1e-4)


def test_a_rough_point_may_mean_a_road_that_is_not_the_nearest(read):
    ways = {1: ([1, 2, 3, 4, 5], MOTORWAY), 2: ([6, 7], MOTORWAY)}
    draft = read(xml(LINE | {6: (0, 3), 7: (9, 3)}, ways), between=((0.005, 0.008), (0.04, 0)))
    assert draft.links["1"].length == pytest.approx(35 * UNIT, rel=1e-4)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"classes": ("motorwy",)}, "not one of motorway"),
        ({"classes": ("tertiary",)}, "what it has: 5 motorway, 1 primary"),
        ({"road": "A 9", "direction": "east"}, "it has A 1"),
        ({"road": "A 1", "direction": "north"}, "does not run north"),
        ({"road": "A 1"}, "go together"),
        ({"box": (1, 1, 2, 2)}, "no road is in the box"),
        ({"box": (2, 1, 1, 2)}, "west, south, east and north"),
        ({"between": ((1, 1), (0, 0))}, "the nearest road is"),
    ],
)
def test_options_that_select_nothing_are_refused(read, options, cause):
    with pytest.raises(ScenarioError, match=cause):
        read(xml(DIAMOND, DIAMOND_WAYS), **options)


def test_bad_files_are_refused_and_nothing_is_written(tmp_path, pbf):
    plain = xml(DIAMOND, DIAMOND_WAYS)
    for content, cause in [
        (plain[:-40], "cut short"),
        (gzip.compress(plain)[:-40], "cut short"),
        (pbf[:-9], "cut short"),
        (pbf + b"\0\0", "cut short"),
        (pbf[:-9] + bytes(9), "not valid OpenStreetMap"),
        (b'<!DOCTYPE osm [<!ENTITY a "b">]>' + plain, "entity"),
        (plain.replace(b'lon="0.01"', b'lon="east"'), "not valid OpenStreetMap"),
        (xml(LINE, {1: ([1, 2], {"building": "yes"})}), "no open road"),
    ]:
        (tmp_path / "bad").write_bytes(content)
        with pytest.raises(ScenarioError, match=cause):
            import_network(tmp_path / "bad", tmp_path / "out" / "a.yaml")
        assert not (tmp_path / "out").exists()


def test_a_pbf_that_unpacks_past_the_limit_is_refused(tmp_path, read, monkeypatch):
    with osmium.SimpleWriter(tmp_path / "big.pbf") as writer:
        for node in range(1, 2000):
            writer.add_node(osmium.osm.mutable.Node(id=node, tags={"note": f"{node:900}"}))
    monkeypatch.setattr(compressed, "MAX_UNPACKED_BYTES", 1_000_000)
    assert (tmp_path / "big.pbf").stat().st_size < 100_000
    with pytest.raises(ScenarioError, match="over 1 MB"):
        read((tmp_path / "big.pbf").read_bytes())
