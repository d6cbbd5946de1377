import io
from collections import Counter
from statistics import mean, median, stdev, variance

import pytest

from roadwave.network.common.errors import ScenarioError
from roadwave.network.common.table import write_csv
from roadwave.network.scenario import load
from roadwave.network.studies.sweeps import members, tables
from roadwave.network.studies.sweeps.days import RandomDays
from roadwave.network.studies.sweeps.grid import parse_grid

BASE = {
    "duration": "2 h",
    "demand_scale": 2,
    "roads": [
        {"id": "wide", "from": "A", "to": "B", "length": "3 km", "lanes": 3},
        {"id": "thin", "from": "B", "to": "C", "length": "1 km", "lanes": 1},
    ],
    "demand": [{"road": "wide", "flow": 500}],
}


@pytest.mark.parametrize(
    ("text", "grid"),
    [
        ("roads.a.lanes=2,3", {"roads.a.lanes": [2, 3]}),
        ("start=06:30, 21:00", {"start": ["06:30", "21:00"]}),
        ("fleet.acc.share=0%,0.5", {"fleet.acc.share": ["0%", 0.5]}),
        ("controls=[],[{id: a, rate: 1}]", {"controls": [[], [{"id": "a", "rate": 1}]]}),
        ("""roads["a=b"].name='x,y',"=z",no""", {'roads["a=b"].name': ["x,y", "=z", "no"]}),
        ("roads.king's.lanes=1", {"roads.king's.lanes": [1]}),
    ],
)
def test_values_are_split_at_bare_commas(text, grid):
    assert parse_grid([text]) == grid


@pytest.mark.parametrize(
    "texts", [["lanes"], ["a=1,,2"], ["a=[1,2"], ["a=1]: [2"], ["a={b: 1, b: 2}"], ["a=1", "a=2"]]
)
def test_a_garbled_grid_is_refused(texts):
    with pytest.raises(ScenarioError, match="vary: "):
        parse_grid(texts)


def random_days(count, seed, demand_spread, incident_rate):
    chance = {"seed": seed, "demand_spread": demand_spread, "incident_rate": incident_rate}
    return RandomDays(count=count, **chance)


def draw(days):
    base = load(BASE)
    return [days.day(base, number + 1) for number in range(days.count)]


def plan(base, grid, days=None):
    return members.plan(members.Members(base, grid, days))


def test_the_grid_has_every_combination():
    planned = plan(load(BASE), {"roads.thin.lanes": [1, 2], "demand_scale": [3, 4]})
    scenarios = [load(workload.document) for _, workload in planned]
    found = [(one.roads[1].lanes, one.demand_scale) for one in scenarios]
    assert found == [(1, 3), (1, 4), (2, 3), (2, 4)]


@pytest.mark.parametrize(
    ("grid", "days", "cause"),
    [
        ({}, None, "needs paths to vary"),
        ({"demand_scale": []}, None, "no values"),
        ({"roads.thim.lanes": [1]}, None, "did you mean 'thin'"),
        ({"roads.thin.lanes": [1, 0]}, None, r"member with roads.thin.lanes=0\)"),
        ({"demand_scale": [1] * 3}, random_days(667, 0, 0, 0), "more than 2,000 members"),
        ({}, random_days(1, 0, 0, 1e6), "20,000 incidents a day"),
    ],
)
def test_refusals(grid, days, cause):
    with pytest.raises(ScenarioError, match=cause):
        plan(load(BASE), grid, days)


def test_the_days_have_the_stated_distributions():
    # 10 lane-km for 2 h, so 2 incidents a day. The tolerances are four standard errors.
    days = draw(random_days(4000, seed=1, demand_spread=0.1, incident_rate=100))
    factors, counts = [day.demand_factor for day in days], [len(day.incidents) for day in days]
    incidents = [incident for day in days for incident in day.incidents]
    assert (mean(factors), stdev(factors)) == pytest.approx((1, 0.1), abs=0.0064)
    assert mean(counts) == pytest.approx(2, abs=0.09)
    assert variance(counts) == pytest.approx(2, abs=0.2)
    assert mean(one.road == "thin" for one in incidents) == pytest.approx(0.1, abs=0.014)
    assert mean(one.start for one in incidents) == pytest.approx(3600, abs=93)
    assert median(one.duration for one in incidents) == pytest.approx(1800, abs=51)
    lanes = Counter(one.lanes for one in incidents)
    shares = [lanes[closed] / len(incidents) for closed in (1, 2, 3)]
    assert shares == pytest.approx([0.8, 0.15, 0.05], abs=0.018)


def test_a_day_depends_on_its_seed_and_number_alone():
    few, more, other = (draw(random_days(*each, 0.1, 100)) for each in ((3, 5), (6, 5), (3, 6)))
    assert few == more[:3] != other


def test_options_meet_the_same_days_and_keep_their_own_events():
    works = {"kind": "closure", "road": "wide", "lanes_closed": 1, "start": "0 s", "end": "1 h"}
    base = load(BASE | {"events": [works]})
    planned = plan(base, {"roads.wide.lanes": [2, 4]}, random_days(10, 0, 0.1, 200))
    for (two, narrow), (four, wide) in zip(planned[:10], planned[10:], strict=True):
        assert narrow.document["demand_scale"] == pytest.approx(2 * four.demand_factor)
        few, many = narrow.document["events"], wide.document["events"]
        assert few[0] == many[0] == works
        assert len(few) == two.incidents + 1
        assert [event | {"lanes_closed": 1} for event in many] == few
    assert sum(member.incidents for member, _ in planned) > 20


def test_reliability_by_hand():
    row = tables.reliability([100.0] * 19 + [300.0, 520.0], free_flow=80)
    mean_s = 2720 / 21
    assert (row["mean_s"], row["p95_s"]) == pytest.approx((mean_s, 300))
    assert row["planning_time_index"] == pytest.approx(3.75)
    assert row["buffer_index"] == pytest.approx(300 / mean_s - 1)
    assert tables.reliability([], free_flow=80)["p95_s"] is None


def test_text_is_quoted_against_any_delimiter():
    write_csv(file := io.StringIO(), "abcd", [{"a": "x;=1+1", "b": "y\t@z", "c": '1,"', "d": -2.5}])
    assert file.getvalue() == 'a,b,c,d\r\n"x;=1+1","y\t@z","1,""",-2.5\r\n'


def test_text_stays_text_in_csv():
    member = {"member": 1, "values": {"name": "=1+1", "controls": []}, "day": None}
    member |= {"run": "r", "status": "failed", "error": "@x", "totals": None}
    tables.write_members(text := io.StringIO(), [member | {"routes": {"=r": {"mean_s": 5.0}}}])
    heading, row = text.getvalue().splitlines()
    assert heading.endswith(",routes.=r.mean_s,routes.=r.p95_s")
    assert row == "1,'=1+1,[],r,failed,'@x,,,,,5,"
