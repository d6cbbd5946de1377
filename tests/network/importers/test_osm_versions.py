"""Deleted objects, several versions of one, and ways in pieces."""

import gzip

import pytest

from roadwave.network.importers import read_draft
from roadwave.network.importers.options import Options
from tests.network.importers.test_osm import LINE, UNIT, as_pbf, xml
from tests.network.importers.test_osm_restrictions import relation


def way(nodes, attributes="", id=1, **tags):
    tags = {"highway": "motorway"} | tags if nodes else {}
    return (
        f'<way id="{id}" {attributes}>'
        + "".join(f'<nd ref="{node}"/>' for node in nodes)
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        + "</way>"
    )


def map_with(*objects):
    return xml(LINE | {6: (20, 10)}, {}).replace(b"</osm>", f"{''.join(objects)}</osm>".encode())


def units(draft):
    return sum(link.length for link in draft.links.values()) / UNIT


@pytest.fixture(params=["xml", "pbf"])
def read(request, tmp_path):
    def read(*objects):
        content = map_with(*objects)
        history = b"visible" in content
        packed = as_pbf(content, tmp_path, history) if request.param == "pbf" else content
        (tmp_path / "map").write_bytes(packed)
        return read_draft(tmp_path / "map", Options())

    return read


def test_a_way_that_an_editor_deleted_is_dropped(shared):
    draft = read_draft(shared / "faults/osm-deleted-way/map.osm", Options())
    assert list(draft.links) == ["10"]
    assert draft.account.lines["Dropped"]["ways that are marked as deleted"].examples == ["20"]


def test_all_pieces_of_a_repeated_way_are_kept(shared):
    (link,) = read_draft(shared / "faults/osm-repeated-way-id/map.osm", Options()).links.values()
    assert link.length == pytest.approx(4288, abs=1)


@pytest.mark.parametrize("pack", [gzip.compress, lambda text: text.decode().encode("utf-16")])
def test_an_editor_deletes_nodes_and_relations_too(tmp_path, pack):
    ban = relation("from:w1 via:n3 to:w3", restriction="no_left_turn")
    ways = way([1, 2, 3]), way([3, 4, 5], id=2), way([3, 6], id=3)
    content = map_with(*ways, f"<relation id='1' action = 'delete'>{ban}</relation>")
    content = content.replace(b'<node id="5"', b"<node action='delete' id='5'")
    (tmp_path / "map").write_bytes(pack(content))
    draft = read_draft(tmp_path / "map", Options())
    assert (units(draft), draft.banned_turns) == (pytest.approx(40, rel=1e-5), set())
    assert "turn restrictions that are marked as deleted" in str(draft.account)


@pytest.mark.parametrize(
    ("objects", "length", "said"),
    [
        ([way([1, 2], 'version="2"'), way([1, 2, 3], 'version="1"')], 10, "a later one replaces"),
        ([way([1, 2], 'version="1"'), way([], 'version="2" visible="false"')], 0, "as deleted"),
        ([way([], 'version="2" visible="false"'), way([1, 2], 'version="3"')], 10, ""),
        ([way([1, 2], 'version="1"'), way([1, 2], 'version="2"', highway="path")], 0, "replaces"),
        ([way([1, 2], 'visible="false"')], 0, "as deleted"),
        ([way([1, 2]), way([1, 2])], 10, ""),
        ([way([2, 3, 4]), way([1, 2, 3])], 30, "in pieces"),
        ([way([1, 2, 3, 4]), way([2, 3])], 30, "in pieces"),
        ([way([1, 2]), way([3, 4])], 20, "in pieces"),
        ([way([1, 2], lanes=3), way([2, 3], lanes=2)], 20, "in pieces"),
        ([way([1, 6, 3]), way([1, 2, 3])], 20, "copies in map contradict each other"),
        ([way([1, 2]), way([2, 1])], 10, "contradict"),
        ([way([1, 2], lanes=3), way([1, 2], lanes=2)], 10, "a higher version"),
        ([way([1, 2]), '<node id="1" version="2" lon="0.005" lat="0"/>'], 5, ""),
        ([way([1, 2, 3]), '<node id="3" version="2" visible="false"/>'], 10, "the file lacks"),
    ],
)
def test_the_latest_version_counts_with_all_its_pieces(read, objects, length, said):
    draft = read(*objects, way([4, 5], id=9))
    assert units(draft) == pytest.approx(length + 10, rel=1e-5)
    assert said in str(draft.account)


@pytest.mark.parametrize(("version", "bans"), [(1, {("1", "3")}), (3, set())])
def test_a_restriction_holds_unless_a_later_version_deletes_it(read, version, bans):
    ban = relation("from:w1 via:n3 to:w3", restriction="no_left_turn")
    ways = way([2, 3]), way([1, 2]), way([3, 4], id=2), way([3, 6], id=3)
    deletion = f'<relation id="1" version="{version}" visible="false"/>'
    assert (
        read(*ways, deletion, f'<relation id="1" version="2">{ban}</relation>').banned_turns == bans
    )


def test_a_sorted_pbf_gives_the_same_as_its_xml(tmp_path):
    ways = {1: ([1, 2, 3, 99], {"highway": "motorway"})}
    content = xml(LINE, ways, node_tags={2: {"barrier": "toll_booth"}})
    (tmp_path / "a").write_bytes(content)
    (tmp_path / "b").write_bytes(as_pbf(content, tmp_path, sorting="Type_then_ID"))
    plain, packed = (read_draft(tmp_path / name, Options()) for name in "ab")
    assert (packed.links, packed.account) == (plain.links, plain.account)
    assert units(packed) == pytest.approx(20, rel=1e-5)
