"""pref_voting's methods as rules, and as a second opinion on ours."""

import json

import pytest

from distortion_lab.audit.run import run_audit
from tests.audit.support import contents
from tests.support import SEVEN_FIVE, election_of

pytestmark = pytest.mark.crosscheck

RANDOM = {"cultures": "all", "voters": [4, 9], "candidates": 4, "trials": 5, "bound": 2}


@pytest.fixture
def methods():
    return pytest.importorskip("pref_voting.voting_methods")


@pytest.mark.parametrize("name", ["plurality", "borda", "copeland"])
def test_the_built_in_rules_agree(methods, name):
    ours = run_audit(rule=name, **RANDOM, workers=1).rows()
    assert run_audit(rule=getattr(methods, name), **RANDOM, workers=1).rows().equals(ours)


def test_our_runoff_winner_wins_under_some_tie_break(methods):
    ours, theirs = (
        set(run_audit(rule=rule, **RANDOM, workers=1).rows().set_index(["origin", "candidate"]).index)
        for rule in ("irv", methods.instant_runoff_put)
    )
    assert len(ours) == 60 and ours < theirs


def test_a_method_runs_in_workers_and_from_the_command_line(cli, methods, tmp_path):
    audit = run_audit(rule=methods.split_cycle, **RANDOM, workers=1, out=tmp_path / "one")
    sizes = ["--voters", "4,9", "--candidates", 4, "--trials", 5, "--bound", 2, "--workers", 2, "--json"]
    status, out, _ = cli("audit", "--rule", "pref_voting:split_cycle", *sizes, "--out", tmp_path / "two")
    assert status == 1 and json.loads(out)["violations"] == audit.violations > 0
    assert contents(tmp_path / "one") == contents(tmp_path / "two")


def test_ballots_with_ties_go_only_to_methods_that_take_them(methods):
    tied = election_of("3: b>a=c", "2: a>b>c")
    assert list(run_audit(tied, rule=methods.copeland, bound=5, workers=1).rows().candidate) == ["b"]
    with pytest.warns(UserWarning, match="needs complete ballots"):
        assert run_audit([tied, SEVEN_FIVE], rule=methods.coombs, bound=5, workers=1).elections == 1
