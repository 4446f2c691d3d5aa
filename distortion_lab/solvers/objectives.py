"""The social costs and the methods, by name."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate
from math import floor
from typing import Final, Literal, TypeAlias

from distortion_lab.base.errors import unknown_name

Objective: TypeAlias = Literal["utilitarian", "percentile", "egalitarian"]
Method: TypeAlias = Literal["auto", "lp", "flow"]

OBJECTIVES: Final[tuple[Objective, ...]] = ("utilitarian", "percentile", "egalitarian")
METHODS: Final[tuple[Method, ...]] = ("auto", "lp", "flow")
MEDIAN: Final = Fraction(1, 2)


def read_objective(objective: str) -> Objective:
    for known in OBJECTIVES:
        if objective == known:
            return known
    raise unknown_name("objective", objective, OBJECTIVES)


def read_method(method: str) -> Method:
    for known in METHODS:
        if method == known:
            return known
    raise unknown_name("method", method, METHODS)


def quorum(alpha: Fraction, voters: int) -> int:
    """q = ⌊αn⌋ + 1. The α-percentile cost of a candidate is its distance to the q-th nearest voter."""
    return floor(alpha * voters) + 1


def objective_name(objective: str, alpha: Fraction | str | None) -> str:
    """An objective, with its α if it has one.

    >>> objective_name("percentile", Fraction(2, 3)), objective_name("egalitarian", Fraction(2, 3))
    ('2/3-percentile', 'egalitarian')
    """
    return f"{alpha}-percentile" if objective == "percentile" and alpha is not None else objective


def social_cost(
    objective: Objective, alpha: Fraction | None, voters: Iterable[tuple[Fraction | int, int]]
) -> Fraction:
    """A candidate's cost, from pairs of a distance and the number of voters at that distance.

    >>> [int(social_cost(each, MEDIAN, [(1, 7), (2, 5)])) for each in OBJECTIVES]
    [17, 1, 2]
    """
    if objective == "utilitarian":
        return Fraction(sum(distance * count for distance, count in voters))
    distances, counts = zip(*sorted(voters), strict=True)
    within = list(accumulate(counts))
    needed = quorum(alpha, within[-1]) if objective == "percentile" and alpha is not None else within[-1]
    return Fraction(distances[bisect_left(within, needed)])


def rivals_of(candidate: int, size: int) -> list[int]:
    """The other candidates. One who stands alone is its own rival, which gives it the distortion 1."""
    return [rival for rival in range(size) if rival != candidate] or [candidate]
