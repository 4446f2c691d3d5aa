"""The m! complete strict ballots, and exact arithmetic on arrays that have a number for each."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import permutations
from math import gcd
from string import ascii_lowercase
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from distortion_lab.election.model import Election

Whole: TypeAlias = NDArray[Any]
"""Whole numbers: 64-bit ones where they are sure to fit, and otherwise Python's."""


class AllBallots:
    """Every ranking of m candidates, in alphabetical order. Those with a first are also the renamings."""

    def __init__(self, m: int) -> None:
        self.m, self.names = m, ascii_lowercase[:m]
        self.orders = np.array(list(permutations(range(m))))
        """``orders[b, p]`` is the candidate in place p of ballot b."""
        self.places = self.orders.argsort(axis=1)
        self.renamings = self.orders[self.orders[:, 0] == 0]

    def __len__(self) -> int:
        return len(self.orders)

    def spelled(self, candidates: Sequence[int] | Whole) -> str:
        return "".join(self.names[c] for c in candidates)

    def prefer(self, i: int, j: int) -> Whole:
        """1 for each ballot that ranks i above j, and 0 for the others."""
        above: Whole = (self.places[:, i] < self.places[:, j]).astype(np.int64)
        return above

    def margin(self, i: int, j: int) -> Whole:
        return self.prefer(i, j) - self.prefer(j, i)

    def renamed(self, numbers: Whole, renaming: Whole) -> Whole:
        """A number for each ballot, after each candidate c takes the name ``renaming[c]``."""
        moved: Whole = numbers[..., np.lexsort(renaming[self.orders].T[::-1])]
        return moved

    def terms(self, positions: Whole) -> tuple[Whole, Whole]:
        """Each ballot's terms f of F and g of G, with a row for each row of ``positions``."""
        along = positions.astype(np.int16)[:, self.orders]
        lowest = np.minimum.accumulate(along[..., ::-1], axis=2)[..., ::-1]
        f = lowest[:, np.arange(len(self)), self.places[:, 0]]
        return f.astype(np.int64), (along - lowest).max(axis=2).astype(np.int64)

    def election(self, counts: Whole) -> Election:
        return Election.from_ranks(self.names, self.places, counts.tolist())


all_ballots = cache(AllBallots)


def whole_array(numbers: ArrayLike) -> Whole:
    array = np.array(numbers, dtype=object)
    return array.astype(np.int64) if _largest(array) < 2**62 else array


def weighted_sum(weights: Sequence[Any], arrays: Sequence[Whole] | Whole) -> Whole:
    """Σ weight · array, with no overflow. A weight is a whole number, or an array of them."""
    pairs = [(whole_array(weight), array) for weight, array in zip(weights, arrays, strict=True)]
    fits = sum((_largest(weight) + 1) * (_largest(array) + 1) for weight, array in pairs) < 2**62
    kind = np.int64 if fits else object
    return np.asarray(sum(weight.astype(kind) * array.astype(kind, copy=False) for weight, array in pairs))


def total(numbers: Whole, counts: Whole) -> int:
    """The sum of ``numbers`` over the voters of an election."""
    return sum(int(numbers[b]) * int(counts[b]) for b in np.flatnonzero(counts))


def lowest_terms(numbers: Sequence[int]) -> Whole:
    common = gcd(*numbers) or 1
    return whole_array([number // common for number in numbers])


def roughly(array: Whole) -> NDArray[np.float64]:
    """Floats in about the same proportions, however large the numbers are."""
    return np.asarray(array / max(_largest(array), 1), dtype=np.float64)


def _largest(array: Whole) -> int:
    return max(int(array.max(initial=0)), -int(array.min(initial=0)))
