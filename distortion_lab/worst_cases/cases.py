"""The positions of the candidates that a proof must go through: rays and layerings.

Each array has a row for each case: the position of a, then 0 for its rival b, then the others, rising.
"""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from itertools import combinations, combinations_with_replacement

import numpy as np

from distortion_lab.base.exact import INF, Value
from distortion_lab.worst_cases.ballots import Whole


@cache
def rays(m: int) -> Whole:
    """The extreme rays of the cones on which all gaps between positions keep their order, simplest first.

    In sorted order the positions have m − 1 steps, and a ray lies on m − 2 walls. Its steps are the minors of
    those walls. They are small whole numbers, so floats find them exactly.

    >>> rays(3).tolist()
    [[1, 0, 0], [1, 0, 1], [1, 0, 2], [2, 0, 1]]
    """
    if m <= 2:
        return layerings(m, Fraction(3))
    point = np.tri(m, m - 1, -1)  # each sorted position as a sum of steps
    equal_gaps = [
        point[j] - point[i] - point[q] + point[p]
        for (i, j), (p, q) in combinations(combinations(range(m), 2), 2)
        if j <= p
    ]
    walls = np.vstack([np.eye(m - 1), *equal_gaps])
    chosen = walls[list(combinations(range(len(walls)), m - 2))]
    minors = [(-1) ** i * np.linalg.det(np.delete(chosen, i, axis=2)) for i in range(m - 1)]
    steps = np.rint(minors).astype(np.int64).T
    steps = np.abs(steps[(steps > 0).any(axis=1) != (steps < 0).any(axis=1)])
    steps = np.unique(steps // np.gcd.reduce(steps, axis=1, keepdims=True), axis=0)
    found = {
        (x[at], 0, *x[:at], *x[at + 1 :])
        for x in steps.cumsum(axis=1).tolist()
        for at in range(m - 1)
        if x[at]
    }
    return np.array(sorted(found, key=lambda x: (max(x), x)))


def layered_values(m: int) -> list[Value]:
    """The percentile and egalitarian distortions above 1 that m candidates allow."""
    return [*(Fraction(2 * depth + 1) for depth in range(1, m)), INF]


def layerings(m: int, value: Value) -> Whole:
    """Those of depth (value − 1)/2. For infinity, those with two sides, which have the levels 0 and 2.

    >>> layerings(3, Fraction(5)).tolist(), layerings(3, INF).tolist()
    ([[2, 0, 1], [2, 0, 2]], [[2, 0, 0], [2, 0, 2]])
    """
    if m == 1:
        return np.zeros((0, 1), dtype=np.int64)
    levels = [0, 2] if value == INF else list(range(1, (int(value) + 1) // 2))
    return np.array([(levels[-1], 0, *others) for others in combinations_with_replacement(levels, m - 2)])
