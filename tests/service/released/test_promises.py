"""Two promises, held against each release that record.py has put in a folder here.

1. A program written against a release keeps working.
2. What users stored with a release opens, whole, in every later one.
"""

import gzip
import json
import math
import re
from decimal import Decimal
from types import SimpleNamespace

import httpx
import pytest

import roadwave
from tests.conftest import ROOT
from tests.service.released.reading import (
    ANSWERS,
    DATABASE,
    HERE,
    SURFACE,
    answer,
    rows_of,
    surface_of,
)

RELEASES = sorted(file.parent.name for file in HERE.glob(f"*/{SURFACE}"))


@pytest.fixture(scope="module", params=RELEASES)
def release(request, serve, tmp_path_factory):
    """Today's service, started on a copy of a release's database."""
    folder, home = HERE / request.param, tmp_path_factory.mktemp("home")
    database = home / "roadwave.db"
    database.write_bytes(gzip.decompress((folder / DATABASE).read_bytes()))
    stored = rows_of(database)
    (queued,) = (run for run in stored["runs"] if run["status"] == "queued")
    with serve(home) as service:
        yield SimpleNamespace(
            folder=folder, database=database, stored=stored, queued=queued, service=service
        )


def breaks(then, now):
    """What a program that uses the surface `then` would trip over in the surface `now`."""
    for name, old in then.items():
        if (new := now.get(name)) is None:
            yield f"{name} is gone"
            continue
        if new.get("positional", [])[: len(order := old.get("positional", []))] != order:
            yield f"{name} no longer begins with {order}"
        names = set(new.get("names", ()))
        if lost := {each for each in old.get("names", ()) if not _is_accepted(each, names)}:
            yield f"{name} has lost {sorted(lost)}"
        if added := set(new.get("required", ())) - set(old.get("required", ())):
            yield f"{name} now requires {sorted(added)}"


def _is_accepted(name, names):
    """A flag that lists no choices any more takes any word, its former choices too."""
    flag = name.partition(" ")[0]
    is_choice = name not in (flag, f"{flag} repeated") and "VALUE" not in name
    is_free = {each for each in names if each.startswith(f"{flag} ")} == {f"{flag} VALUE"}
    return name in names or (is_choice and is_free)


def losses(then, now, place):
    """Where `now` lacks or changes something of `then`. It may have more keys."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            if key in now:
                yield from losses(value, now[key], f"{place}.{key}")
            else:
                yield f"{place} has lost {key}"
    elif isinstance(then, list) and isinstance(now, list):
        if len(then) != len(now):
            yield f"{place} had {len(then)} items, and has {len(now)}"
        else:
            for index, (old, new) in enumerate(zip(then, now, strict=True)):
                yield from losses(old, new, f"{place}[{index}]")
    elif not (then == now or _differ_by_round_off(then, now)):
        yield f"{place} was {then!r:.80}, and is {now!r:.80}"


def _differ_by_round_off(first, second):
    """Queries add up stored values, in an order that may change."""
    both = isinstance(first, float) and isinstance(second, float)
    return both and math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-12)


def no_longer_shown(then, now, place):
    """The ids and figures that a page has lost. It may round a figure to other digits."""
    figures = [figure for word in now.split() if (figure := _figure(word)) is not None]
    for word in set(then.split()) - set(now.split()):
        old = _figure(word)
        if old is None or not any(_agree_when_rounded(old, new) for new in figures):
            yield f"{place} no longer shows {word}"


def _figure(word):
    return Decimal(word.replace(",", "")) if re.fullmatch(r"[\d,]+(\.\d+)?", word) else None


def _agree_when_rounded(first, second):
    last_digit = max(first.as_tuple().exponent, second.as_tuple().exponent)
    return abs(first - second) <= Decimal("0.5").scaleb(last_digit)


def test_the_first_release_is_among_them():
    assert "2145371" in RELEASES


def test_all_that_a_program_could_use_is_still_there(release):
    then = json.loads((release.folder / SURFACE).read_bytes())
    now = json.loads(surface_of(ROOT, release.service.url, release.database))
    broken = list(breaks(then, now))
    assert not broken, "\n".join(broken)


def test_the_service_gives_the_answers_that_the_release_gave(release):
    answers = json.loads(gzip.decompress((release.folder / ANSWERS).read_bytes()))
    lost = []
    with httpx.Client(base_url=release.service.url, trust_env=False, timeout=120) as http:
        for path, then in answers.items():
            compare = no_longer_shown if isinstance(then, str) else losses
            lost += compare(then, answer(http, path), path)
    assert not lost, "\n".join(lost)


def test_sql_finds_every_row_as_it_was(release):
    """The version of the tables, the packing of arrays and the queued run may change."""
    today = rows_of(release.database)
    for table in release.stored.keys() - {"alembic_version", "arrays"}:
        rows = [row for row in release.stored[table] if row is not release.queued]
        columns = list(rows[0])
        then, now = (
            {tuple(row[column] for column in columns) for row in each}
            for each in (rows, today[table])
        )
        assert then - now == set(), table


def test_every_stored_scenario_still_loads(release):
    for run in release.stored["runs"]:
        assert roadwave.load(release.service.client.export(run["id"])).name == run["scenario"]


def test_the_run_that_was_left_queued_is_solved(release):
    """600 vehicles drive 10 km at 100 km/h."""
    run = release.service.client.wait(release.queued["id"], timeout=600)
    expected = {"vehicle_km": 6000, "vehicle_hours": 60, "waiting_hours": 0, "delay_hours": 0}
    assert {name: run["totals"][name] for name in expected} == pytest.approx(expected, abs=1e-6)


def test_a_surface_may_grow_and_nothing_else():
    then = {"f": {"positional": ["a", "b"], "names": ["a", "b"], "required": ["a"]}}
    grown = {"positional": ["a", "b", "c"], "names": ["a", "b", "c"]}
    assert not list(breaks(then, {"f": grown, "g": {"required": ["x"]}}))
    assert list(breaks(then, {})) == ["f is gone"]
    for change in ({"positional": ["a", "c", "b"]}, {"names": ["a"]}, {"required": ["a", "c"]}):
        assert len(list(breaks(then, {"f": grown | change}))) == 1


def test_a_flag_may_trade_its_choices_for_any_word_but_not_lose_one():
    then = {"f": {"names": ["--way VALUE", "--way up", "--way down"]}}
    assert not list(breaks(then, {"f": {"names": ["--way VALUE"]}}))
    assert list(breaks(then, {"f": {"names": ["--way VALUE", "--way up"]}}))


def test_an_answer_may_gain_keys_and_nothing_else():
    then = {"items": [{"delay": 1.5}]}
    assert not list(losses(then, {"items": [{"delay": 1.5, "cost": 2}], "more": 1}, ""))
    for items in ([], [{}], [{"delay": 1.500001}], [{"delay": None}], then["items"] * 2, None):
        assert len(list(losses(then, {"items": items}, ""))) == 1


def test_a_page_may_round_differently_and_nothing_else():
    then = "k7mq2xbd 1,204.5 0.50"
    assert not list(no_longer_shown(then, "0.5 k7mq2xbd 1204.46 7", ""))
    for now in ("1,204.5 0.50", "k7mq2xbd 1,204.6 0.50", "k7mq2xbd 1,204.5 0.506"):
        assert len(list(no_longer_shown(then, now, ""))) == 1
