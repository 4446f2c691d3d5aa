import math
import random
from fractions import Fraction

import pytest

from distortion_lab import (
    Election,
    InputError,
    best_lottery,
    certificate_of,
    distortion,
    lottery_distortion,
    random_dictatorship,
)
from tests import oracle
from tests.support import SEVEN_FIVE, election_of, random_election


def test_known_best_lotteries():
    best = best_lottery(SEVEN_FIVE)
    assert best.value == Fraction(72, 37)
    assert best.probabilities == {"a": Fraction(49, 74), "b": Fraction(25, 74), "c": 0}
    assert (best.best_candidate.candidate, best.best_candidate.value) == ("a", Fraction(17, 7))
    assert best_lottery(election_of("a>b", "b>a")).value == 2
    hard = election_of("473356: c>a>b", "423961: b>a>c", "102683: a>b>c")
    assert round(best_lottery(hard).value, 6) == Fraction("2.026128")


@pytest.mark.parametrize(("ballots", "value"), [(["a"], 1), (["b>a>c"], 1), (["a=b>c"], math.inf)])
def test_the_smallest_elections(ballots, value):
    best = best_lottery(election_of(*ballots))
    assert best.value == value
    assert certificate_of(best).claim["kind"] == "best-lottery"


@pytest.mark.parametrize("ties", ["unknown", "equal"])
@pytest.mark.parametrize("seed", range(40))
def test_lotteries_agree_with_the_plain_lp(seed, ties):
    election, rng = random_election(seed), random.Random(seed)
    best = best_lottery(election, ties=ties)
    assert float(best.value) == pytest.approx(oracle.best_lottery(election, ties))
    assert lottery_distortion(election, best.probabilities, ties=ties).value == best.value
    weights = {name: rng.randint(name == "a", 3) for name in election.candidates}
    chances = {name: Fraction(weight, sum(weights.values())) for name, weight in weights.items()}
    given = lottery_distortion(election, chances, ties=ties)
    assert float(given.value) == pytest.approx(oracle.lottery_distortion(election, chances, ties))
    for result in (best, given):
        assert certificate_of(result).claim["value"] == str(result.value)


@pytest.mark.parametrize("seed", range(12))
def test_larger_elections_with_huge_counts_certify(seed):
    rng, shape = random.Random(seed), random_election(seed, max_ballots=14, max_candidates=7)
    counts = [rng.choice([1, 10**15]) + rng.randint(0, 9) for _ in shape.counts]
    best = best_lottery(Election.from_ranks(shape.candidates, shape.ranks, counts))
    assert certificate_of(best).claim["value"] == str(best.value)
    assert best.value <= best.best_candidate.value


def test_a_candidate_is_the_lottery_that_puts_everything_on_it():
    for name in SEVEN_FIVE.candidates:
        assert lottery_distortion(SEVEN_FIVE, {name: 1}).value == distortion(SEVEN_FIVE, name).value


def test_random_dictatorship_shares_a_tie_for_first():
    chances = random_dictatorship(election_of("2: a>b>c", "b=c>a"))
    assert chances == {"a": Fraction(2, 3), "b": Fraction(1, 6), "c": Fraction(1, 6)}


@pytest.mark.parametrize(
    ("chances", "cause"),
    [
        ({"a": "3/2", "b": "-1/2"}, "'b' is negative"),
        ({"a": 0.3, "b": 0.3}, "sum to 3/5"),
        ({"z": 1}, "unknown candidate"),
        ({"a": "all"}, "must be a number"),
        ([1, 0, 0], "maps the names"),
    ],
)
def test_bad_lotteries_are_refused(chances, cause):
    with pytest.raises(InputError, match=cause):
        lottery_distortion(SEVEN_FIVE, chances)
