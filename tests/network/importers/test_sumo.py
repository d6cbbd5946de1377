import gzip
import shutil
from collections import Counter
from itertools import pairwise
from xml.etree import ElementTree

import pytest
from pytest import approx

from roadwave.network.common.errors import ScenarioError
from roadwave.network.importers import import_network, read_draft
from roadwave.network.importers.options import Options
from roadwave.network.scenario import load
from roadwave.network.simulation.running import run
from tests.builders import assert_balanced


def edge(name, ends, lanes=("",), length=1200, speed=20, more=""):
    place = f'from="{ends[0]}" to="{ends[1]}"' if ends else 'function="internal"'
    rows = "".join(
        f'<lane id="{name}_{i}" speed="{speed}" length="{length}" shape="0,0 1,1" {rule}/>'
        for i, rule in enumerate(lanes)
    )
    return f'<edge id="{name}" {place} {more}>{rows}</edge>\n'


def connect(a, b, via="", lane=0):
    return (
        f'<connection from="{a}" to="{b}" fromLane="{lane}" toLane="0" via="{via}" '
        'dir="s" state="M"/>\n'
    )


def net(*parts, location=""):
    junctions = "".join(
        f'<junction id="{name}" type="priority" x="{100 * i}" y="0"/>'
        for i, name in enumerate("ABCDEF")
    )
    return f'<net version="1.20">\n{location}{"".join(parts)}{junctions}</net>'


FORK = net(
    edge("in", "AB", ("", "")),
    edge("on", "BC", ("", "")),
    edge("off", "BD"),
    connect("in", "on"),
    connect("in", "off"),
)
ROUTES = '<route id="stay" edges="in on"/><route id="exit" edges="in off"/>'


@pytest.fixture
def read(tmp_path):
    def read(traffic="", network=FORK, settings=None):
        (tmp_path / "a.net.xml").write_text(network)
        (tmp_path / "a.rou.xml").write_text(f"<routes>{ROUTES}{traffic}</routes>")
        if settings is not None:
            files = '<net-file value="a.net.xml"/><route-files value="a.rou.xml"/>'
            text = f"<configuration><input>{files}</input>{settings}</configuration>"
            (tmp_path / "a.sumocfg").write_text(text)
        return read_draft(tmp_path, Options())

    return read


def vehicles(draft):
    if draft.placeholder:
        return 0
    return sum(
        flow * (end - start)
        for changes in draft.demand.values()
        for (start, flow), (end, _) in pairwise(sorted(changes.items()))
    )


def flow(attributes):
    return f'<flow id="f" route="stay" {attributes}/>'


def imported_and_run(source, tmp_path):
    import_network(source, tmp_path / "out" / "s.yaml")
    return run(tmp_path / "out" / "s.yaml")


def passed(result, road):
    rows = result.road(road)
    return (rows["outflow_veh_h"] * (rows["end_s"] - rows["start_s"])).sum() / 3600


def test_only_what_cars_may_use_is_kept(read):
    lanes = ('allow="pedestrian"', 'disallow="truck"', 'allow="all"', 'allow="bus"')
    draft = read(network=net(edge("a", "AB", lanes), edge("rail", "CD", ['allow="rail"'])))
    assert {name: link.lanes for name, link in draft.links.items()} == {"a": 2}
    assert "edges closed to cars (1; 1.2 km road; rail)" in str(draft.account)


def test_routes_keep_their_length_across_junctions(read):
    inner = [edge(f":B_{i}", "", length=metres) for i, metres in enumerate((10, 25, 5))]
    roads = edge("in", "AB"), edge("on", "BC"), edge("off", "BD")
    ways = connect("in", "on", ":B_0_0"), connect("in", "off", ":B_1_0")
    network = net(*inner, *roads, *ways, connect(":B_1", "off", ":B_2_0"))
    draft = read('<inductionLoop id="d" lane="off_0" pos="100"/>', network)
    length = {name: link.length for name, link in draft.links.items()}
    assert (length["in"] + length["on"], length["in"] + length["off"]) == (2410, 2430)
    assert length["in"] + draft.detectors[0].at == 1200 + 30 + 100


def test_connections_part_streams_and_ban_turns(read):
    roads = edge("a", "AB"), edge("b", "BC"), edge("c", "DB"), edge("d", "BE", speed=10)
    apart = (*roads, connect("a", "b"), connect("c", "d"))
    a, b, c, d = read("<inductionLoop lane='a_0' pos='1'/>", net(*apart)).links.values()
    assert a.target == b.source != c.target == d.source
    assert read(network=net(*apart, connect("a", "d"))).banned_turns == {("c", "b")}


@pytest.mark.parametrize("typed", [False, True])
def test_kinds(read, typed):
    def road(name, ends, lanes, kind, speed=40):
        return edge(name, ends, [""] * lanes, speed=speed, more=f'type="highway.{kind}"' * typed)

    network = net(
        road("a", "AB", 3, "motorway"),
        road("b", "BC", 4, "motorway"),
        road("c", "CD", 3, "motorway"),
        road("on", "EB", 1, "motorway_link"),
        road("off", "CF", 2, "motorway_link"),
        road("lane", "EF", 1, "residential", speed=14),
        *(connect(*pair) for pair in (("a", "b"), ("on", "b"), ("b", "c"), ("b", "off"))),
    )
    kinds = [link.kind for link in read(network=network).links.values()]
    assert kinds == [*["motorway"] * 3, "on_ramp", "off_ramp", "street"]


@pytest.mark.parametrize(
    ("projection", "place"),
    [
        # Zone 31 is centred on 3° E, and 45° N lies 0.9996 × 4,984,944.4 m up its meridian.
        ("+proj=utm +zone=31 +ellps=WGS84", (3, 45)),
        ("!", (0, 0)),
        ("+proj=lcc +lat_1=49", (0, 0)),
    ],
)
def test_positions(read, projection, place):
    location = (
        '<location netOffset="-500000,-4982950.4" convBoundary="0,0,1,1" origBoundary="0,0,1,1" '
        f'projParameter="{projection}"/>'
    )
    draft = read(network=net(edge("a", "AB"), location=location))
    assert draft.places["A"] == approx(place, abs=1e-5)
    assert draft.geographic == any(place)


@pytest.mark.parametrize(
    "rate",
    [
        'end="700" vehsPerHour="900"',
        'end="0:11:40" period="4"',
        'end="700" period="exp(0.25)"',
        'end="700" probability="0.25"',
        'end="700" number="150"',
        'period="4" number="150"',
    ],
)
def test_ways_to_state_a_flow(read, rate):
    draft = read(f'<flow id="f" route="stay" begin="100" {rate}/>')
    assert draft.demand == {"in": {0: 0, 100: 0.25, 700: 0}}


@pytest.mark.parametrize(
    "traffic",
    [
        '<vehicle id="v" depart="310" route="exit"/>',
        '<vehicle id="v" depart="599"><route edges="in off"/></vehicle>',
        '<trip id="v" depart="300" from="in" to="off"/><vehicle id="v" depart="0" route="stay"/>',
        '<trip id="v" depart="300" fromJunction="A" toJunction="D"/>',
        '<trip id="v" depart="300" fromTaz="y" toTaz="z"/><taz id="y" edges="in"/>'
        '<taz id="z"><tazSink id="off"/></taz>',
        '<interval begin="300" end="600"><flow id="f" from="in" to="off" number="1"/></interval>',
    ],
)
def test_ways_to_send_one_vehicle(read, traffic):
    draft = read(traffic)
    assert draft.demand["in"] == approx({0: 0, 300: 1 / 300, 600: 0})
    assert draft.turns == {"in": {"off": {0: 1}}}


@pytest.mark.parametrize(
    "mix",
    [
        '><route refId="stay" probability="3"/><route edges="in"/></routeDistribution>',
        'routes="stay short" probabilities=".75 .25"/><route id="short" edges="in"/>',
    ],
)
def test_distributions_and_routes_that_end_early(read, mix):
    draft = read(f'<routeDistribution id="m" {mix}<flow route="m" end="600" period="5"/>')
    assert draft.turns == {"in": {"on": {0: 0.75}, "leave": {0: 0.25}}}


def test_shares_change_when_the_traffic_reaches_the_fork(read, tmp_path):
    draft = read(
        '<flow id="a" route="stay" end="600" number="100"/>'
        '<flow id="b" route="exit" begin="600" end="1200" number="100"/>'
    )
    assert draft.turns["in"] == {"on": {0: 1, 660: 0}, "off": {0: 0, 660: 1}}
    result = imported_and_run(tmp_path, tmp_path)
    assert [passed(result, road) for road in ("on", "off")] == approx([100, 100], rel=0.01)


def test_the_run_lasts_until_a_queue_has_cleared(read, tmp_path):
    read('<flow id="a" route="exit" end="600" number="900"/>')
    assert passed(imported_and_run(tmp_path, tmp_path), "off") == approx(900, rel=1e-3)


def test_begin_end_and_scale(read):
    draft = read(
        '<flow id="f" route="stay" begin="0" period="10"/>'
        '<vehicle id="v" depart="5" route="exit"/>',
        settings='<begin value="6:00:00"/><end value="22500"/><scale value="2"/>',
    )
    assert (draft.duration, draft.demand) == (900, {"in": {0: 0.2, 900: 0}})
    assert "outside the simulation's time (1; v)" in str(draft.account)


def test_loops_abreast_are_one_detector(read):
    draft = read(
        '<e1Detector id="7.5_0" lane="in_0" pos="-200"/><e1Detector id="7.5_1" lane="in_1" '
        'pos="1002"/><inductionLoop id="x" lane="in_0" pos="5"/>'
    )
    assert draft.detectors == [("x", "in", 5), ("7.5", "in", 1001)]


def test_what_is_not_carried_over_is_named(read):
    draft = read(
        '<vType id="bike" vClass="bicycle"/><vehicle id="b" type="bike" depart="0" route="stay"/>'
        '<rerouter id="r"/><trip id="t" depart="0" from="on" to="in"/><busStop id="s"/>'
        '<vehicle id="v" depart="0"><route edges="on off"/></vehicle>'
        '<inductionLoop id="d" lane="gone_0" pos="1"/>',
        FORK.replace('dir="s"', 'dir="s" tl="light" linkIndex="0"'),
    )
    named = [name for tally in draft.account.lines["Dropped"].values() for name in tally.examples]
    assert sorted(named) == ["b", "bike", "d", "light", "r", "s", "t", "v"]
    assert draft.placeholder


def test_an_old_gzipped_network_with_a_long_preamble(tmp_path):
    old = net(edge("a", "AB", more='function="normal"')).replace(' version="1.20"', "")
    file = tmp_path / "old.xml.gz"
    file.write_bytes(gzip.compress(f"<!--{' ' * 9000}-->{old}".encode("utf-16")))
    assert list(read_draft(file, Options()).links) == ["a"]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"network": FORK[:-30]}, "cut short"),
        ({"network": f'<!DOCTYPE net [<!ENTITY a "b">]>{FORK}'}, "XML entity"),
        ({"network": "<osm/>"}, "starts with <net>"),
        ({"network": net()}, "no road"),
        ({"network": net(edge("a", "AB", speed="fast"))}, r"a.net.xml:2: .*<lane>.*'fast'"),
        ({"network": net(edge("a", "AZ"))}, "edge 'a' lacks a junction"),
        ({"traffic": '<flow id="f" route="stay" number="-1"/>'}, "flow 'f': number is '-1'"),
        ({"traffic": '<flow id="f" route="stay"/>'}, "needs one of"),
        ({"traffic": '<vehicle id="v" depart="6:30" route="stay"/>'}, "depart is '6:30'"),
        ({"traffic": '<vehicle id="v" depart="0" route="x"/>'}, "no file defines its route 'x'"),
        ({"traffic": '<include href="a.rou.xml"/>'}, "includes itself"),
        ({"settings": '<additional-files value="b.xml"/>'}, "'b.xml', which is missing"),
    ],
)
def test_bad_input_is_refused(read, given, cause):
    with pytest.raises(ScenarioError, match=cause):
        read(**given)


def test_an_empty_route_file_is_not_taken_for_no_demand(read, tmp_path):
    (tmp_path / "b.rou.xml").touch()
    with pytest.raises(ScenarioError, match=r"b\.rou\.xml"):
        read()


@pytest.mark.parametrize("name", ["i24", "i24b", "alicante-murcia"])
def test_real_sets_run_and_balance(shared, tmp_path, name):
    result = imported_and_run(shared / "data" / "sumo" / name, tmp_path)
    assert_balanced(result)


def test_i24_carries_what_its_route_file_asks_for(shared, tmp_path):
    folder = shared / "data" / "sumo" / "i24"
    root = ElementTree.parse(folder / "i24.rou.xml")
    routes = {route.get("id"): route.get("edges").split() for route in root.iter("route")}
    asked = Counter()
    for flow in root.iter("flow"):
        hours = (float(flow.get("end")) - float(flow.get("begin"))) / 3600
        for name in routes[flow.get("route")]:
            asked[name] += float(flow.get("vehsPerHour")) * hours
    result = imported_and_run(folder, tmp_path)
    assert len(asked) == 9
    assert {name: passed(result, name) for name in asked} == approx(dict(asked), rel=0.03)


def test_a_route_over_a_banned_turn_is_left_out(read, tmp_path):
    roads = edge("a", "AB"), edge("b", "BC"), edge("c", "DB"), edge("d", "BE")
    for_buses = connect("c", "b").replace("dir=", 'allow="bus" dir=')
    network = net(*roads, connect("a", "b"), connect("a", "d"), connect("c", "d"), for_buses)
    flows = "".join(
        f'<flow id="{to}" end="600" number="50"><route edges="c {to}"/></flow>' for to in "bd"
    )
    assert "unconnected edge (1; 50 vehicles; b)" in str(read(flows, network).account)
    result = imported_and_run(tmp_path, tmp_path)
    assert result.scenario.banned_turns == {("c", "b")}
    assert (passed(result, "b"), passed(result, "d")) == approx((0, 50), abs=0.01)


@pytest.mark.parametrize(
    ("source", "count"),
    [
        ("sumo-type-scale", 1000),
        ("sumo-type-mix", 400),
        ("sumo-sparse-flow", 12),
        ("sumo-cfg-name", 600),
        ("sumo-cfg-name/a.cfg", 600),
    ],
)
def test_demand_of_inputs_that_are_easily_misread(shared, source, count):
    draft = read_draft(shared / "faults" / source, Options())
    assert vehicles(draft) == approx(count)
    assert "files that are not used" not in str(draft.account)


CAR_AND_BIKE = '<vType id="car" probability="3"/><vType id="bike" vClass="bicycle"/>'


def mix(attributes="", members="", name="t"):
    return f'<vTypeDistribution id="{name}" {attributes}>{members}</vTypeDistribution>'


@pytest.mark.parametrize(
    ("types", "count"),
    [
        ('<vType id="t" scale="0.5"/>', 50),
        ('<vType id="t" scale="0"/>', 0),
        ('<vType id="t" refId="u"/><vType id="u" scale="3"/>', 300),
        ('<vType id="t" vClass="scooter"/>', 0),
        ('<vType id="t" vClass="rail_urban"/>', 0),
        ('<vType id="t" vClass="motorcycle"/>', 100),
        (mix(members=CAR_AND_BIKE), 75),
        (mix('vTypes="car bike"') + CAR_AND_BIKE, 75),
        (CAR_AND_BIKE + mix('vTypes="car bike" probabilities="1 4"'), 20),
        (CAR_AND_BIKE + mix('vTypes="bike car" probabilities="7"'), 30),
        (CAR_AND_BIKE + mix('vTypes="car bike" probabilities="1e308 1e308"'), 50),
        (CAR_AND_BIKE + mix('vTypes="car"', '<vType refId="bike" probability="2"/>'), 60),
        (CAR_AND_BIKE + mix('vTypes="bike"', '<vType id="van" refId="car"/>'), 75),
        (mix('vTypes="u DEFAULT_BIKETYPE"') + mix(members=CAR_AND_BIKE, name="u"), 37.5),
        (mix(members=mix(members=CAR_AND_BIKE, name="u") + '<vType id="van"/>'), 87.5),
        (mix(members='<vType id="a" scale="2"/><vType id="b" vClass="tram" scale="5"/>'), 100),
    ],
)
def test_vehicle_types(read, types, count):
    assert vehicles(read(flow('type="t" end="600" number="100"') + types)) == approx(count)


def test_scales_multiply_and_types_may_lie_in_another_file(read, tmp_path):
    (tmp_path / "types").write_text('<add><vType id="DEFAULT_VEHTYPE" scale="3"/></add>')
    traffic = flow('end="600" number="10"') + '<vehicle id="v" depart="0" route="exit"/>'
    draft = read(traffic, settings='<a value="types"/><scale value="2"/>')
    assert vehicles(draft) == approx(66)


def test_other_classes_are_counted_in_the_account(read):
    types = mix(members=f'{CAR_AND_BIKE}<vType id="lorry" vClass="truck"/>')
    traffic = flow('type="t" end="600" number="100"')
    traffic += '<flow id="g" type="lost" route="stay" end="600" number="20"/>'
    network = FORK.replace('id="off_0"', 'id="off_0" disallow="truck"')
    account = str(read(types + traffic, network).account)
    assert "cyclists, trains and the like (1; 20 vehicles; f)" in account
    assert "each taken as a car: 20 truck" in account
    assert "fleet.heavy.share to 20%" in account
    assert "bans on the class truck, which goes as cars do (1; off)" in account
    assert "no file defines, taken as cars (1; lost)" in account


@pytest.mark.parametrize(
    ("attributes", "settings", "count"),
    [
        ('end="1000" period="300"', "", 4),
        ('end="900" period="300"', "", 3),
        ('end="300" vehsPerHour="13"', "", 2),
        ('end="3600" vehsPerHour="7"', "", 7),
        ('end="10" perHour="1"', "", 1),
        ('number="3" period="1000"', "", 3),
        ('period="7200"', "", 12),
        ('end="300" probability="0.001"', "", 0.3),
        ('end="300" period="exp(0.001)"', "", 0.3),
        ('begin="100" end="100" number="3"', "", 3),
        ('end="1" number="1000"', "", 1000),
        ('end="1000" period="300"', '<scale value="2"/>', 8),
        ('end="300" number="3"', '<scale value="0.1"/>', 0.3),
        ('number="3" period="100"', '<scale value="2"/>', 6),
        ('begin="0" end="1000" period="300"', '<begin value="100"/>', 3),
        ('begin="0" end="1000" number="4"', '<begin value="100"/><end value="600"/>', 2),
        ('begin="triggered" number="3" period="100"', "", 0),
    ],
)
def test_flows_of_few_vehicles_keep_their_count(read, attributes, settings, count):
    assert vehicles(read(flow(attributes), settings=settings)) == approx(count)


def test_the_only_vehicle_of_a_flow_departs_at_its_begin(read):
    assert read(flow('begin="60" number="1"')).demand["in"] == approx({0: 0, 60: 1 / 300, 360: 0})


def test_an_endless_flow_is_named_with_what_settles_it(shared, tmp_path):
    source, out = shared / "faults" / "sumo-endless-flow", tmp_path / "s.yaml"
    with pytest.raises(ScenarioError, match=r"d\.rou\.xml: flow 'f': .*1e\+09 s.*--duration"):
        import_network(source, out)
    assert not any(tmp_path.iterdir())
    assert "demand of 1,800 vehicles" in str(import_network(source, out, duration="2 h"))
    assert load(out).duration == 7200


def test_an_end_that_stands_for_never(read):
    draft = read(flow('end="600" number="10"'), settings='<end value="1e9"/>')
    assert draft.duration == 900
    assert "the configuration's end of 1e+09 s" in str(draft.account)


def test_a_flow_of_many_days_is_questioned(read):
    account = read(flow('end="999999" period="10"')).account
    assert "flow 'f' in a.rou.xml departs until day 12" in str(account)


@pytest.mark.parametrize(
    ("traffic", "settings", "cause"),
    [
        (flow('period="5"'), '<end value="1e12"/>', "flow 'f': it goes on until 1e.12 s"),
        (flow('period="5" number="1e9"'), "", "flow 'f': it goes on until 5e.09 s"),
        ('<trip id="v" depart="1.7e9" from="in" to="on"/>', "", "trip 'v': .*set <begin>"),
        (flow('end="600" vehsPerHour="1e9"'), "", "flow 'f': it sends .* and any scale"),
        (flow('end="600" period="1e-320"'), "", "flow 'f': it sends inf vehicles"),
        (flow('end="600" number="5"'), '<scale value="1e308"/>', "flow 'f': it sends"),
        (flow('end="1e6" vehsPerHour="9e5"'), "", "days to arrive.*flow 'f' in a.rou.xml"),
        (flow('type="t" number="1"') + '<vType id="t" scale="-1"/>', "", "vType 't': scale is"),
        (flow('type="t" number="1"') + mix('vTypes="t"'), "", "'t': .* lead back to itself"),
        (flow('type="t" number="1"') + mix(), "", "'t': it has no type with a probability"),
        ("", '<end value="0.5"/>', "a.sumocfg: its end, 0.5 s, is not a second after"),
    ],
)
def test_extreme_traffic_is_refused_by_its_place(read, traffic, settings, cause):
    with pytest.raises(ScenarioError, match=cause):
        read(traffic, settings=settings)


@pytest.mark.parametrize("named", ["", "run"])
def test_files_are_known_by_their_content(tmp_path, named):
    traffic = flow('end="600" number="10"')
    files = {
        "roads.txt": FORK,
        "roads.txt.bak": FORK,
        "cars.net.xml": f"<routes>{ROUTES}{traffic}</routes>",
        "spare": "<routes/>",
        "build.cfg": '<configuration><node-files value="a.nod.xml"/></configuration>',
        "route.cfg": '<configuration><n value="roads.txt"/><o value="x"/></configuration>',
    }
    if named:
        options = '<n v="roads.txt"/><r v="cars.net.xml"/><scale v="2"/>'
        files[named] = f"<sumoConfiguration>{options}</sumoConfiguration>"
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    draft = read_draft(tmp_path / named, Options())
    assert vehicles(draft) == approx(20 if named else 10)
    assert ("not used: spare" in str(draft.account)) == bool(named)


def test_several_configurations_are_listed(shared, tmp_path):
    folder = shutil.copytree(shared / "faults" / "sumo-cfg-name", tmp_path / "two")
    shutil.copy(folder / "a.cfg", folder / "b.xml")
    with pytest.raises(ScenarioError, match=r"name one of a\.cfg, b\.xml"):
        read_draft(folder, Options())


def test_all_that_is_unknown_is_in_the_account(read, tmp_path):
    (tmp_path / "more.xml").write_text('<add><vType id="t" wings="2" color="red"/></add>')
    (tmp_path / "tolls.xml").write_text("<tolls/>")
    draft = read(
        '<include href="more.xml"/><ferry id="x"/><poly id="park"/>'
        '<flow id="f" end="60" number="1" haste="9"><route edges="in" bumpy="1"/><cargo/></flow>'
        '<inductionLoop id="d" lane="in_0" pos="1" file="out.xml" blind="1"/>',
        FORK.replace('id="on_0"', 'id="on_0" icy="1"').replace("</net>", "<moat/></net>"),
        '<weather value="fog"/><fcd-output value="fcd.xml"/><no-step-log value="true"/>',
    )
    assert set(draft.account.lines["Dropped"]) == {
        "attributes of <flow> that are not used: haste",
        "attributes of <inductionLoop> that are not used: blind",
        "attributes of <lane> that are not used: icy",
        "attributes of <route> that are not used: bumpy",
        "attributes of <vType> that are not used: wings",
        "elements of the network that are not used: moat",
        "elements within <flow> that are not used: cargo",
        "<ferry> elements, which have no counterpart",
        "options of the configuration that are not used: weather",
        "files that are not used: tolls.xml",
        "how each vehicle type drives: all traffic alike, at the speed limit",
        "right of way and speeds within junctions: junction type, connection state",
    }
