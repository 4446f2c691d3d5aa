"""Elections that are hard to show."""

import random

from distortion_lab.election import Election

AWKWARD_NAMES = (
    "<script>alert(1)</script>",
    r"$5 & \frac{a$ 100% #1",
    "=1+1",
    '[x]*_a_|`b`--~^"',
    "bell\x07\x1b[2J\nline",
    "张伟 Zoé",
)
LONG_NAMES = tuple(
    f"The Right Honourable Candidate of the {n}th District (Independent)" for n in range(4, 28)
)


def shuffled(names, ballots=6, seed=1):
    rng = random.Random(seed)
    return Election(names, [(rng.randint(1, 9), rng.sample(names, len(names))) for _ in range(ballots)])


AWKWARD = shuffled(AWKWARD_NAMES)
CROWDED = shuffled(LONG_NAMES, ballots=4)
LONE = Election(["only"], [(3, ["only"])])
HUGE = Election("abc", [(2**60 + 1, "abc"), (2**60 - 3, "bac"), (2**53 + 1, "cba")])
