"""Small elections, and the way to the optional real data."""

import random
import re
from pathlib import Path
from string import ascii_lowercase

import pytest

from distortion_lab.election import Election

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the real elections in ../shared are not here")


def election_of(*ballots):
    """``election_of("7: a>b>c", "b>a=c")``. Candidates are single letters, in alphabetical order."""
    parsed = []
    for ballot in ballots:
        count, _, ranking = ballot.replace(" ", "").rpartition(":")
        parsed.append((int(count or 1), [tier.split("=") for tier in ranking.split(">")]))
    return Election(sorted(set(re.findall("[a-z]", "".join(ballots)))), parsed)


def random_election(seed, max_ballots=5, max_candidates=4, max_count=2, strict=False):
    """A seeded election. Many are a few swaps from one order, so that some candidates are dominated."""
    rng = random.Random(seed)
    m = rng.randint(2, max_candidates)
    similar, tied = rng.random() < 0.5, not strict and rng.random() < 0.5
    base = rng.sample(ascii_lowercase[:m], m)
    ballots = []
    for _ in range(rng.randint(1, max_ballots)):
        order = list(base) if similar else rng.sample(base, m)
        for i in rng.choices(range(m - 1), k=rng.randint(0, 2)):
            order[i], order[i + 1] = order[i + 1], order[i]
        tiers = []
        for name in order:
            if tiers and tied and rng.random() < 0.3:
                tiers[-1].append(name)
            else:
                tiers.append([name])
        ballots.append((rng.randint(1, max_count), tiers))
    return Election(sorted(base), ballots)


SEVEN_FIVE = election_of("7: a>b>c", "5: b>a>c")
