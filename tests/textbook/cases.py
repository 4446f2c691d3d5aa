"""The seeded elections that the tests of the textbook models share."""

import random
from itertools import permutations

from distortion_lab.election import Election
from tests.support import election_of, random_election

# a reaches d only by way of b and c, so that the egalitarian distortion of a against d is 7.
CHAIN = election_of("c>d>a>b", "d>b>c>a")


def readings(election):
    return ("unknown",) if election.is_strict else ("unknown", "equal")


def pairs(election):
    """Every ordered pair, under each reading of ties that makes a difference."""
    return [
        (w, r, ties)
        for ties in readings(election)
        for w, r in permutations(range(election.num_candidates), 2)
    ]


def uneven_case(seed, largest):
    """An election whose counts are tiny, huge or nearly equal, with a pair and a reading of ties."""
    rng, shape = random.Random(seed), random_election(seed, 9, 6)
    counts = [
        rng.choice([1, 2, largest, largest - 1, largest // 2, int(largest ** rng.random())])
        for _ in shape.counts
    ]
    election = Election.from_ranks(shape.candidates, shape.ranks, counts)
    return election, *rng.choice(pairs(election))
