"""Whatever a reader makes of a file, the import loads or is refused in the source's own terms."""

import math
import random
import re

import pytest

import roadwave
from roadwave.network.importers import run_passes
from roadwave.network.importers.draft import Curve, Detector, Draft, Link, Trip
from roadwave.network.importers.saving import save
from roadwave.network.scenario import LEAVE

ODD_NUMBERS = [0, 1e-9, 1e-3, 0.9, 1, 9999, 99999, 999999, 1e12, 1e300]
ODD_IDS = ["leave", "0", "1e3", "null", "a.b", "a,b", "=1+1", "Ä ö", " x", "a\nb", "x" * 300, "*"]
OF_A_SCENARIO = re.compile(r"no valid scenario|roads\[|roads\.|trips\[|demand\[|assignment\.")


class Chance(random.Random):
    def odd(self, usual, odd=ODD_NUMBERS, share=0.12):
        return self.choice(odd) if self.random() < share else usual

    def number(self, low, high, share=0.12):
        return self.odd(self.uniform(low, high), share=share)

    def maybe(self, value):
        return value if self.random() < 0.7 else None

    def changes(self, most):
        times = [0.0, *(self.number(1, 4000, 0.03) for _ in range(self.randrange(3)))]
        return {time: self.uniform(0, most) for time in sorted(times)}


def any_link(chance, draft, nodes):
    source, target = chance.choice(nodes), chance.choice(nodes)
    shape = [draft.places.get(node, (0, 0)) for node in (source, target)]
    return Link(
        chance.odd(f"k{len(draft.links)}", ODD_IDS, 0.03),
        source,
        target,
        chance.choice(["motorway", "street", "on_ramp", "off_ramp"]),
        length=chance.maybe(chance.number(5, 5000)),
        lanes=chance.maybe(chance.odd(chance.randint(1, 4), [0, 51, 99, 10**6])),
        free_speed=chance.maybe(chance.number(3, 40)),
        capacity=chance.maybe(chance.odd(chance.number(300, 9000), [math.inf], 0.03) / 3600),
        per_lane=chance.choice([True, False, None]),
        free_time=chance.odd(None, [*ODD_NUMBERS, 30, 60, 200, math.inf], 0.3),
        curve=chance.maybe(Curve(chance.number(0.1, 1), chance.number(1, 8))),
        name=chance.odd("High St", ODD_IDS),
        source_ids=[chance.odd("7", ODD_IDS)],
        geometry=chance.odd([], [shape, shape[:1] * 2, [shape[0], (1e12, 0), shape[1]]], 0.3),
    )


def any_draft(chance):
    draft = Draft(chance.odd("town", ["", *ODD_IDS]), geographic=chance.random() < 0.5)
    draft.kinds_by_speed, draft.duration = chance.random() < 0.3, chance.number(60, 9000, 0.03)
    nodes = [chance.odd(f"n{each}", ODD_IDS, 0.02) for each in range(chance.randint(2, 6))]
    reach = 0.03 if draft.geographic else 3000
    for node in chance.sample(nodes, chance.choice([0, len(nodes) - 1, len(nodes)])):
        draft.places[node] = chance.number(0, reach, 0.05), chance.number(0, reach, 0.05)
    links = [draft.add(any_link(chance, draft, nodes)) for _ in range(chance.randint(1, 9))]
    turns = [(a.id, b.id) for a in links for b in links if a.target == b.source]
    draft.banned_turns = {turn for turn in turns if chance.random() < 0.15}
    draft.keep_unjoined(draft.banned_turns)
    chance.choice([add_trips, add_flows, lambda *_: None])(chance, draft, nodes)
    return draft


def add_trips(chance, draft, nodes):
    draft.no_through = {node for node in nodes if chance.random() < 0.2}
    draft.start = chance.maybe(chance.randrange(1440) * 60.0)
    for pair in {(chance.choice(nodes), chance.choice(nodes)): None for _ in range(4)}:
        draft.trips.append(Trip(*pair, chance.changes(chance.number(0, 1, 0.03))))


def add_flows(chance, draft, _):
    out_of = draft.by_node()[1]
    for link in draft.links.values():
        if chance.random() < 0.5:
            draft.demand[link.id] = chance.changes(chance.number(0, 1, 0.03))
        ways = [k.id for k in out_of[link.target] if (link.id, k.id) not in draft.banned_turns]
        if chance.random() < 0.7:
            ways = chance.sample([*ways, LEAVE], chance.randint(1, len(ways) + 1))
            draft.turns[link.id] = {way: {0.0: 1 / len(ways)} for way in ways}
        if chance.random() < 0.2:
            draft.detectors.append(Detector(f"d{link.id}"[:50], link.id, chance.number(0, 500)))


def loads(importing, out):
    try:
        importing()
    except roadwave.ScenarioError as error:
        assert not OF_A_SCENARIO.search(str(error))
        assert not out.parent.exists()
        return False
    return bool(roadwave.load(out).roads)


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_any_draft(tmp_path, first):
    def tried(seed):
        print("seed", seed)
        draft, out = any_draft(Chance(seed)), tmp_path / str(seed) / "s.yaml"
        return loads(lambda: (run_passes(draft, tmp_path), save(draft, out)), out)

    assert sum(map(tried, range(first, first + 100))) >= 50


FILES = {
    "gmns": {
        "node.csv": "node_id,zone_id,x_coord,y_coord\n1,1,0,0\n2,,0.01,0\n3,2,0.02,0\n",
        "link.csv": "link_id,from_node_id,to_node_id,length,lanes,free_speed,capacity,vdf_alpha,"
        "vdf_beta,vdf_fftt\n7,1,2,1.2,2,50,900,0.15,4,1.4\n8,2,3,1.2,1,50,900,0.15,4,1.4\n",
        "demand.csv": "o_zone_id,d_zone_id,volume\n1,2,500\n",
    },
    "tntp": {
        "a_net.tntp": "<FIRST THRU NODE> 3\n<END OF METADATA>\n"
        "~ tail head capacity length (km) fftt b power speed lanes ;\n"
        "1 3 1800 2 2 0.15 4 60 1 ;\n3 2 3600 3 2.5 0.15 4 72 2 ;\n",
        "a_node.tntp": "node x y ;\n1 0 0 ;\n3 2000 0 ;\n2 5000 0 ;\n",
        "a_trips.tntp": "Origin 1\n2 : 600;\n",
    },
    "sumo": {
        "a.net.xml": '<net><edge id="a" from="A" to="B"><lane id="a_x" index="0" speed="20" '
        'length="500" shape="0,0 500,0"/></edge><edge id="b" from="B" to="C"><lane id="b_x" '
        'index="0" speed="30" length="700" shape="500,0 1200,0"/></edge>'
        '<junction id="A" type="dead_end" x="0" y="0"/><junction id="B" type="priority" x="500" '
        'y="0"/><junction id="C" type="dead_end" x="1200" y="0"/>'
        '<connection from="a" to="b" fromLane="0" toLane="0" dir="s" state="M"/></net>',
        "a.rou.xml": '<routes><vType id="t" scale="1"/><route id="r" edges="a b"/><flow id="f" '
        'type="t" route="r" begin="0" end="900" vehsPerHour="600"/><flow id="g" route="r" '
        'begin="60" end="600" number="9"/><vehicle id="v" route="r" depart="5"/></routes>',
    },
    "osm": {
        "a.osm": '<osm version="0.6"><node id="1" lat="50" lon="8"/><node id="2" lat="50" '
        'lon="8.02"/><node id="3" lat="50" lon="8.04"/><way id="7"><nd ref="1"/><nd ref="2"/>'
        '<nd ref="3"/><tag k="highway" v="motorway"/><tag k="lanes" v="3"/>'
        '<tag k="maxspeed" v="120"/></way></osm>'
    },
}
ODD_CELLS = [*map(str, ODD_NUMBERS), "-1", "", "inf", "nan", "2.5", "51", "x"]


@pytest.mark.parametrize("format", FILES)
def test_any_numbers_in_a_file(tmp_path, format):
    def tried(seed):
        chance, folder = Chance(seed), tmp_path / str(seed)
        folder.mkdir()
        for name, text in FILES[format].items():
            spoilt = re.sub(r"\b\d+(\.\d+)?", lambda m: chance.odd(m[0], ODD_CELLS, 0.06), text)
            print(spoilt)
            (folder / name).write_text(spoilt)
        out = folder / "out" / "s.yaml"
        return loads(lambda: roadwave.import_network(folder, out), out)

    assert sum(map(tried, range(80))) >= 20
