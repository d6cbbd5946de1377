"""Finding runs by part of a name, and folding sweeps."""

import pytest

from roadwave.network.scenario import load
from roadwave.network.studies.sweeps import Members, plan
from roadwave.service.common.status import Status
from roadwave.service.store import runs, sweeps
from roadwave.service.store.models import Sweep
from roadwave.service.store.queries import FoldedSweep, RunFilters, find_folded, find_runs

NAMES = ["50% more", "500 more", "a_b", "axb", "c/d", "e\\f", "It's East"]


def scenario(name):
    road = {"id": "main", "from": "a", "to": "b", "length": "1 km"}
    return load({"name": name, "duration": "1 h", "roads": [road]})


@pytest.mark.parametrize(
    ("text", "found"),
    [("%", "50% more"), ("_", "a_b"), ("/", "c/d"), ("\\", "e\\f"), ("'S eA", "It's East")],
)
def test_a_search_is_plain_text(database, text, found):
    for name in NAMES:
        runs.create(database, scenario(name))
    assert [run.scenario for run in find_runs(database, RunFilters(search=text), 9)[0]] == [found]
    assert find_runs(database, RunFilters(scenario=text), 9)[0] == []


def test_a_sweep_is_listed_once_whatever_the_page_or_filter(database):
    base, vary = scenario("ring"), {"demand_scale": [1, 2, 3]}
    before = runs.create(database, base)
    sweep = Sweep(scenario="ring", units="metric", vary=vary)
    members = sweeps.create(database, sweep, plan(Members(base, vary)), runs.RunOptions())
    after = runs.create(database, base)
    runs.cancel(database, members[2].id)

    def listed(**filters):
        found, cursor = find_folded(database, RunFilters(**filters), 1)
        while cursor:
            more, cursor = find_folded(database, RunFilters(**filters), 1, cursor)
            found += more
        return [
            [run.changes["demand_scale"] for run in each.members]
            if isinstance(each, FoldedSweep)
            else each.id
            for each in found
        ]

    assert listed() == listed(scenario="ring") == [after.id, [1, 2, 3], before.id]
    assert listed(status=Status.QUEUED) == [after.id, [1, 2], before.id]
    assert listed(status=Status.CANCELLED) == [[3]]
