"""Sharing work with real helper processes."""

import os
import signal
import time

import psutil
import pytest

from roadwave.network.studies.variants import Cores, read_cores

pytestmark = pytest.mark.skipif(read_cores(None) < 2, reason="needs two cores")


def slowly(block):
    time.sleep(0.01 * len(block))
    return [(item, os.getpid()) for item in block]


def until_helped(cores):
    """The ids of the helpers that have answered."""
    for _ in range(200):
        items, workers = zip(*cores.map(range(30)), strict=True)
        assert items == tuple(range(30))
        if helpers := set(workers) - {os.getpid()}:
            return helpers
    raise AssertionError("no helper ever answered")


def test_answers_come_in_order_and_the_helpers_end():
    with Cores(slowly, seconds=60, cores=2) as cores:
        (helper,) = until_helped(cores)
    assert not psutil.pid_exists(helper)


def test_the_work_of_a_killed_helper_is_done_here():
    with Cores(slowly, seconds=60, cores=2) as cores:
        (helper,) = until_helped(cores)
        answers = cores.map(range(60))
        found = [next(answers)[0]]
        os.kill(helper, signal.SIGKILL)
        assert [*found, *(item for item, _ in answers)] == list(range(60))
        assert [item for item, _ in cores.map(range(5))] == list(range(5))


def test_little_work_starts_no_helper():
    with Cores(slowly, seconds=0.1) as cores:
        assert {worker for _, worker in cores.map(range(8))} == {os.getpid()}
