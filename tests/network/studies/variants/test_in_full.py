"""A study's options, each in a thread of its own."""

import threading

import numpy as np
import pytest

import roadwave
from roadwave.network.studies.variants import run_in_full
from tests.builders import CROWDING, road, scenario


def test_each_result_is_that_of_its_own_run_and_progress_stays_in_this_thread(cases):
    names = "corridor-50km", "bypass", "metering", "two-destinations", "lane-drop"
    scenarios, reports = [roadwave.load(cases / f"{name}.yaml") for name in names], []
    results = run_in_full(scenarios, lambda done: reports.append((done, threading.get_ident())))
    for result, alone in zip(results, map(roadwave.run, scenarios), strict=True):
        assert result.summary["totals"] == alone.summary["totals"]
        np.testing.assert_array_equal(result.roads["speed_km_h"], alone.roads["speed_km_h"])
    fractions, threads = zip(*reports, strict=True)
    assert (sorted(fractions), fractions[-1]) == (list(fractions), 1.0)
    assert set(threads) == {threading.get_ident()}


def test_an_interrupt_ends_every_run_long_before_its_end():
    long = scenario([road("main", "AB", 2_000_000)], {"main": 1000}, duration="30 d")
    long = roadwave.load(long, {"output.interval": "1 d"})
    before, reports = threading.active_count(), []

    def interrupt(done):
        reports.append(done)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_in_full([long] * 100, interrupt)
    assert (len(reports), threading.active_count()) == (1, before)


def test_a_run_that_breaks_down_raises_its_own_error(cases):
    scenarios = [roadwave.load(cases / "lane-drop.yaml"), roadwave.load(CROWDING, {"duration": 10})]
    with pytest.raises(roadwave.SimulationError, match="ten times the particles"):
        run_in_full(scenarios, lambda done: None)
