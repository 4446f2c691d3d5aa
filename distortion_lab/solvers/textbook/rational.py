"""The simplex method in rationals on a sparse LP, to finish from a basis that floats proposed."""

from __future__ import annotations

import heapq
from collections.abc import Mapping, Sequence, Set
from fractions import Fraction
from typing import TypeAlias

from flint import fmpq

from distortion_lab.base.clock import Clock, OutOfTime

Sparse: TypeAlias = Mapping[int, int]
"""The entries of a vector that are not 0, by index."""


def minimise(
    columns: Sequence[Sparse],
    cost: Sparse,
    limits: Sparse,
    fixed: Set[int],
    basis: list[int],
    clock: Clock,
) -> dict[int, Fraction]:
    """A vertex x that minimises cost · x with Σ x[j] columns[j] = limits, x ≥ 0, and x = 0 on ``fixed``.

    The LP must have an optimum. Dual pivots make ``basis`` feasible, then primal pivots make it optimal, both
    by Bland's rule. A singular ``basis`` raises ZeroDivisionError.

    >>> minimise([{0: 1}, {0: 3}], {0: 1, 1: 1}, {0: 2}, set(), [0], Clock())
    {1: Fraction(2, 3)}
    """
    shifted: dict[int, fmpq] = {j: fmpq(value) for j, value in cost.items()}
    while True:
        factors = _Factors({j: columns[j] for j in basis}, clock)
        x = factors.solve(limits)
        outside = [j for j in range(len(columns)) if j not in x and j not in fixed]
        wrong = [j for j in basis if x[j] < 0 or (x[j] and j in fixed)]
        prices = shifted if wrong else cost
        priced = _products(factors.solve_transposed(prices), columns, outside)
        reduced = {j: prices.get(j, 0) - priced[j] for j in outside}
        if wrong:
            for j in outside:  # raise the costs just enough for a dual pivot to apply
                if reduced[j] < 0:
                    shifted[j], reduced[j] = priced[j], fmpq(0)
            leaving = min(wrong)
            row = _products(factors.solve_transposed({leaving: 1}), columns, outside)
            _, entering = min((reduced[j] / abs(row[j]), j) for j in outside if row[j] * x[leaving] > 0)
        elif improving := [j for j in outside if reduced[j] < 0]:
            entering = improving[0]
            fall = factors.solve(columns[entering])
            _, leaving = min((x[j] / fall[j], j) for j in basis if fall[j] > 0 or (fall[j] and j in fixed))
        else:
            return {j: Fraction(int(value.p), int(value.q)) for j, value in sorted(x.items()) if value}
        basis = [entering if j == leaving else j for j in basis]


def _products(y: Mapping[int, fmpq], columns: Sequence[Sparse], chosen: Sequence[int]) -> dict[int, fmpq]:
    return {j: sum((y[i] * value for i, value in columns[j].items()), fmpq(0)) for j in chosen}


class _Factors:
    """A square sparse matrix after Gaussian elimination, shortest row first so that it stays sparse."""

    def __init__(self, columns: Mapping[int, Sparse], clock: Clock) -> None:
        rows: dict[int, dict[int, fmpq]] = {i: {} for i in range(len(columns))}
        for j, column in columns.items():
            for i, value in column.items():
                rows[i][j] = fmpq(value)
        users = {j: set(column) for j, column in columns.items()}
        self._pivots: list[tuple[int, int, fmpq, dict[int, fmpq]]] = []  # row, column, entry, rest of row
        self._subtractions: list[tuple[int, fmpq, int]] = []  # from this row, so many times, that row

        queue = sorted((len(row), i) for i, row in rows.items())
        while rows:
            length, i = heapq.heappop(queue)
            if i not in rows or length != len(rows[i]):
                continue
            if len(rows) % 1024 == 1 and clock.passed():
                raise OutOfTime
            row = rows.pop(i)
            if not row:
                raise ZeroDivisionError("the basis is singular")
            for j in row:
                users[j].remove(i)
            _, pivot = min((len(users[j]), j) for j in row)
            entry = row.pop(pivot)
            self._pivots.append((i, pivot, entry, row))
            for k in users.pop(pivot):
                other = rows[k]
                times = other.pop(pivot) / entry
                self._subtractions.append((k, times, i))
                for j, amount in row.items():
                    other[j] = other.get(j, 0) - times * amount
                    users[j].add(k)
                    if not other[j]:
                        del other[j]
                        users[j].remove(k)
                heapq.heappush(queue, (len(other), k))

    def solve(self, target: Sparse) -> dict[int, fmpq]:
        """The x, by column, with matrix @ x = target."""
        right = [fmpq(target.get(i, 0)) for i in range(len(self._pivots))]
        for k, times, i in self._subtractions:
            right[k] -= times * right[i]
        x: dict[int, fmpq] = {}
        for i, pivot, entry, rest in reversed(self._pivots):
            x[pivot] = (right[i] - sum(value * x[j] for j, value in rest.items())) / entry
        return x

    def solve_transposed(self, target: Mapping[int, int | fmpq]) -> dict[int, fmpq]:
        """The y, by row, with y @ matrix = target."""
        right = {pivot: fmpq(target.get(pivot, 0)) for _, pivot, _, _ in self._pivots}
        y: dict[int, fmpq] = {}
        for i, pivot, entry, rest in self._pivots:
            y[i] = right[pivot] / entry
            for j, value in rest.items():
                right[j] -= y[i] * value
        for k, times, i in reversed(self._subtractions):
            y[i] -= times * y[k]
        return y
