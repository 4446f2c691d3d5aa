"""Wherever the time runs out, what is claimed is proved."""

from itertools import count
from math import inf

import pytest

from distortion_lab.worst_cases.compute import worst_case, worst_case_table
from distortion_lab.worst_cases.reach import QUANTITIES
from tests.worst_cases.support import proved


@pytest.fixture
def ticking(monkeypatch):
    """Each look at the clock takes a second, so a limit stops the search at the same step on any machine."""
    monkeypatch.setattr("distortion_lab.base.clock.monotonic", count().__next__)


@pytest.mark.parametrize("objective", QUANTITIES)
@pytest.mark.parametrize("rule", ["irv", "copeland"])
def test_the_interval_holds_the_value(rule, objective, ticking):
    truth = proved(rule, None, 4, objective)
    results = [
        worst_case(rule, 4, objective, time_limit=limit) for limit in (0, 8, 16, 24, 32, 48, 64, 10**4)
    ]
    assert not results[0].finished and results[-1].finished
    for result in results:
        assert result.lower <= truth.value <= result.upper and result.attained in (None, truth.attained)
        for value, at in result.thresholds.items():
            low, high = at if isinstance(at, tuple) else (at, at)
            assert low <= truth.thresholds[value] <= high


def test_a_stopped_search_still_has_a_finite_bound(ticking):
    result = worst_case("irv", 5, time_limit=100)
    assert result.value is None and 3 <= result.lower < result.upper < inf
    assert (result.verdict(2), result.verdict(4), result.verdict(9)) == ("violated", "unfinished", "holds")


def test_progress_only_rises_and_ends_whole():
    reports = []
    worst_case_table("irv,copeland", 4, "all", progress=lambda *steps: reports.append(steps))
    done = [done for done, _ in reports]
    assert done == sorted(done) and len(set(done)) > 20 and {total for _, total in reports} == {done[-1]}


def test_a_bound_that_is_left_undecided_is_no_success(cli):
    status, out, _ = cli("worst-case", "--rule", "irv", "--candidates", 5, "--bound", 4, "--time-limit", 0)
    assert status == 2 and "undecided" in out.lower()
