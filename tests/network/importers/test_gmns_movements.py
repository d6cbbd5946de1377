"""Link `a` reaches node 2, from which `b` leads straight to node 3, and `c` and `d` go round."""

import pytest

import roadwave
from tests.builders import assert_balanced
from tests.network.importers.test_gmns import HEAD, read, write

LINKS = f"{HEAD},lanes,allowed_uses\na,1,2,1200,2,\nb,2,3,1200,2,\nc,2,4,1200,2,\nd,4,3,1700,2,\n"
MOVEMENT = "node_id,ib_link_id,ob_link_id,allowed_uses\n"
DEMAND = "o_zone_id,d_zone_id,volume\n1,3,1000\n"


def imported(folder, rows, **tables):
    write(folder, **({"link": LINKS, "movement": MOVEMENT + rows} | tables))
    return roadwave.import_network(folder, folder / "s.yaml"), folder / "s.yaml"


@pytest.mark.parametrize("method", ["static", "reactive", "equilibrium"])
def test_trips_go_round_a_turn_that_is_not_listed(tmp_path, method):
    account, file = imported(tmp_path, "2,a,c,\n4,c,d,\n", demand=DEMAND)
    assert "1 banned turn" in account.lines["Read"]
    result = roadwave.run(file, {"assignment.method": method})
    flows = [result.road(road)["outflow_veh_h"][-1] for road in "abcd"]
    assert flows == pytest.approx([1000, 0, 1000, 1000], rel=1e-4)


@pytest.mark.parametrize(
    ("rows", "banned", "said"),
    [
        ("", "", "0 movements"),
        ("2,a,b,bike\n2,a,c,traffic\n", "b", "2 movements"),
        ("2,a,b,none\n2,a,b,auto\n", "c", ""),
        ("2,a,path,\n", "bc", "closed to cars (1; a to path on line 2)"),
        ("2,a,x,\n2,,b,\n", "", "no known link (2; a to x on line 2, ? to b on line 3)"),
        ("2,a,d,\n", "", "does not lead into the second (1; a to d on line 2)"),
        ("4,a,b,\n", "c", "another node than their node_id"),
        ("2,e,b,\n2,e,c,\n", "", "free to turn anywhere (1; a)"),
    ],
)
def test_which_turns_are_banned(tmp_path, rows, banned, said):
    link = LINKS + "path,2,4,1200,1,bike\ne,3,2,1200,1,\n"
    groups = 'use_group,uses\ntraffic,"bus, sov"\n'
    draft = read(tmp_path, link=link, movement=MOVEMENT + rows, use_group=groups)
    assert draft.banned_turns == {("a", road) for road in banned}
    assert said in str(draft.account)


def test_the_node_says_which_end_of_an_undirected_link_is_meant(tmp_path):
    link = f"{HEAD},directed,dir_flag\na,1,2,1200,0,0\nb,3,2,1200,0,-1\nc,1,4,1700,1,1\n"
    draft = read(tmp_path, link=link, movement=MOVEMENT + "2,a,a,\n2,b,a,\n")
    assert draft.banned_turns == {("a", "b-back"), ("b", "b-back")}


def test_what_a_ban_cannot_say_is_in_the_account(tmp_path):
    movement = "ib_link_id,ob_link_id,penalty\na,b,30\na,c,0.0E+01\n"
    folder = write(tmp_path, link=LINKS, movement=movement, movement_tod="")
    account = str(roadwave.import_network(folder, tmp_path / "s.yaml"))
    assert "capacities of movements (1; a to b on line 2)" in account
    assert account.count("movement_tod.csv") == 1


def test_trips_that_bans_cut_off_wait(tmp_path):
    account, file = imported(tmp_path, "2,a,b,bus\n", demand=DEMAND + "3,1,40\n")
    assert "1,000 trips that banned turns cut off, which wait at their origin" in str(account)
    assert "left out of runs (1; 40 vehicles; 3 to 1)" in str(account)
    result = roadwave.run(file)
    assert result.summary["vehicles"]["waiting"] == pytest.approx(1000)
    assert_balanced(result)
