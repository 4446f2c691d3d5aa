"""The social costs and the methods, by name."""

from __future__ import annotations

from fractions import Fraction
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
