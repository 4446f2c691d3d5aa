"""Every method gives the value of the definition."""

import math
from fractions import Fraction

import pytest

from distortion_lab.base.objectives import OBJECTIVES
from distortion_lab.solvers.distortion import distortion
from distortion_lab.solvers.methods import METHODS, implied_objective
from tests import oracle
from tests.support import SEVEN_FIVE, election_of, random_election
from tests.textbook.cases import CHAIN, pairs

WAYS = [
    (goal, method) for method in METHODS for goal in OBJECTIVES if implied_objective(method) in (None, goal)
]
ALPHAS = [Fraction(1, 2), Fraction(0), Fraction(3, 4), Fraction(1, 3), Fraction(9, 10)]

CASES = [
    *((random_election(seed), ALPHAS[seed % len(ALPHAS)]) for seed in range(20)),
    (CHAIN, Fraction(1, 2)),
    (election_of("a>b", "3: b>a"), Fraction(3, 4)),
    (election_of("a>b>c", "3: a>b=c", "a=b>c", "b>a>c"), Fraction(1, 2)),
    (election_of("2: a=b=c"), Fraction(1, 2)),
]


def check(election, alpha, objective, method):
    alpha = alpha if objective == "percentile" else None
    for w, r, ties in pairs(election):
        name, rival = election.candidates[w], election.candidates[r]
        result = distortion(election, name, objective, against=rival, alpha=alpha, ties=ties, method=method)
        found = result.value if method == "auto" else result.approximate
        expected = oracle.pair_distortion(election, w, r, objective, ties, alpha)
        assert float(found) == pytest.approx(expected, rel=1e-7), (election.ballots, name, rival, ties, alpha)


@pytest.mark.parametrize(("objective", "method"), WAYS)
def test_each_method_agrees_with_the_oracle(objective, method):
    for election, alpha in CASES:
        check(election, alpha, objective, method)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(100, 200))
def test_each_method_agrees_on_larger_elections(seed):
    for way in WAYS:
        check(random_election(seed, 5, 5), ALPHAS[seed % len(ALPHAS)], *way)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_cases_reach_the_telling_values(objective):
    values = {
        round(oracle.pair_distortion(election, w, r, objective, ties, alpha), 6)
        for election, alpha in CASES
        for w, r, ties in pairs(election)
    }
    assert values >= {1, 3, 5, 7, math.inf}


def test_the_cases_have_ties_that_matter_and_dominated_candidates():
    def value(election, w, r, ties):
        return round(oracle.pair_distortion(election, w, r, "utilitarian", ties), 6)

    drawn = [(election, w, r) for election, _ in CASES[:20] for w, r, _ in pairs(election)]
    assert any(value(*case, "unknown") != value(*case, "equal") for case in drawn)
    assert any(len(e.counts) > 1 and (e.ranks[:, w] > e.ranks[:, r]).all() for e, w, r in drawn)


@pytest.mark.parametrize(("objective", "method"), WAYS)
def test_a_candidate_gets_its_worst_rival(objective, method):
    expected = {
        "utilitarian": [17 / 7, 19 / 5, math.inf],
        "percentile": [3, math.inf, math.inf],
        "egalitarian": [3, 3, math.inf],
    }[objective]
    results = [distortion(SEVEN_FIVE, name, objective, method=method) for name in "abc"]
    assert [float(each.value or each.approximate) for each in results] == pytest.approx(expected)
    assert [each.rival for each in results] == ["b", "a", "a"]


def test_the_oracle_gives_known_lottery_values():
    assert oracle.best_lottery(SEVEN_FIVE, "unknown") == pytest.approx(72 / 37)
    assert oracle.lottery_distortion(SEVEN_FIVE, ["49/74", "25/74", 0], "unknown") == pytest.approx(72 / 37)
    assert oracle.best_lottery(election_of("a>b", "b>a"), "unknown") == pytest.approx(2)
    assert oracle.best_lottery(election_of("a=b"), "unknown") == math.inf
