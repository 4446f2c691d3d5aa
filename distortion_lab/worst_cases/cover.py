"""An upper bound in the making: a refutation for every case in every piece, from few LPs.

The multipliers that one LP gives the rule's rows serve in every piece that has those rows. Scaled, they often
serve many other cases too, and one pass over an array finds which.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from fractions import Fraction
from math import gcd
from typing import Any, NamedTuple

import numpy as np

from distortion_lab.base.clock import Clock, OutOfTime
from distortion_lab.worst_cases.ballots import Whole, roughly, weighted_sum
from distortion_lab.worst_cases.pieces import Pieces
from distortion_lab.worst_cases.systems import System, solve


class CaseRow(NamedTuple):
    """A row for each case. It stands for ``numbers / unit``."""

    numbers: Whole
    strict: bool
    unit: int = 1


class Gap(NamedTuple):
    """A case and a piece that cannot be refuted, and an election that meets both."""

    case: int
    piece: int
    counts: Whole


@dataclass(frozen=True)
class _Combination:
    """Multipliers of the rule's rows, and for each case that they refute, those of the case's rows."""

    multipliers: dict[str, int]
    pieces: int  # those that have these rows, as bits
    cases: dict[int, list[Fraction]]


class Cover:
    """``rows`` may be replaced by smaller ones, since what refutes a row refutes those too."""

    def __init__(self, pieces: Pieces, positions: Whole, rows: Sequence[CaseRow]) -> None:
        self.pieces, self.positions, self.rows = pieces, positions, rows
        self._open = np.ones((len(positions), len(pieces)), dtype=bool)
        self._combinations: list[_Combination] = []

    def fork(self) -> Cover:
        other = copy(self)
        other._open, other._combinations = self._open.copy(), self._combinations.copy()
        return other

    def case(self, case: int) -> System:
        rows = np.array([row.numbers[case] for row in self.rows])
        return System(rows, np.array([row.strict for row in self.rows]))

    def next_gap(self, clock: Clock) -> Gap | None:
        """Refute one case after another, up to the first that some election meets.

        Raises OutOfTime when the time is up. A later call goes on from there.
        """
        while self._open.any():
            clock.report(self._open.size - int(np.count_nonzero(self._open)), self._open.size)
            if not clock.remaining:
                raise OutOfTime
            case, piece = divmod(int(self._open.argmax()), len(self.pieces))
            counts, multipliers = solve(self.pieces[piece].plus(self.case(case)))
            if counts is not None:
                return Gap(case, piece, counts)
            self._share(case, piece, multipliers.tolist())
        return None

    def _share(self, case: int, piece: int, multipliers: list[int]) -> None:
        own, weights = multipliers[: -len(self.rows)], multipliers[-len(self.rows) :]
        used = np.flatnonzero(self.pieces.holds_row[piece])[np.flatnonzero(own)]
        common = gcd(*own) or 1
        times = [each // common for each in own if each]
        holders = self.pieces.holds_row[:, used].all(axis=1)
        cases = np.flatnonzero(self._open[:, holders].any(axis=1))
        rows, strict = self.pieces.all_rows
        combined = weighted_sum(times, rows[used]) + np.zeros(rows.shape[1], dtype=np.int64)
        targets = weighted_sum(weights, [row.numbers[cases] for row in self.rows])
        scales = {int(cases[at]): scale for at, scale in _scales(combined, targets).items()}
        refuted = {
            each: [scale * weight * row.unit for weight, row in zip(weights, self.rows, strict=True)]
            for each, scale in (scales | {case: Fraction(1, common)}).items()
            if scale or strict[used].any()
        }
        self._open[list(refuted)] &= ~holders
        names = [self.pieces.names[i] for i in used]
        bits = int.from_bytes(np.packbits(holders).tobytes())
        self._combinations.append(_Combination(dict(zip(names, times, strict=True)), bits, refuted))

    def to_json(self) -> list[dict[str, Any]]:
        """The combinations, each with only those cases for which the others do not make up."""
        needed: list[dict[str, list[str]]] = [{} for _ in self._combinations]
        serving: list[list[int]] = [[] for _ in self.positions]
        for at, combination in enumerate(self._combinations):
            for case in combination.cases:
                serving[case].append(at)
        for case, found in enumerate(serving):
            key = " ".join(map(str, self.positions[case]))
            for kept in _without_spares([self._combinations[at].pieces for at in found]):
                weights = zip(self._combinations[found[kept]].cases[case], self.rows, strict=True)
                needed[found[kept]][key] = [str(weight / row.unit) for weight, row in weights]
        return [
            {"rows": combination.multipliers, "cases": cases}
            for combination, cases in zip(self._combinations, needed, strict=True)
            if cases
        ]


def _scales(combined: Whole, targets: Whole) -> dict[int, Fraction]:
    """For each row of ``targets`` that has one, the largest s with combined + s · target ≤ 0 at every ballot.

    A target that is never positive puts no limit on s, and is given one that is just large enough.
    """
    hopeful = np.flatnonzero(~(targets[:, combined > 0] >= 0).any(axis=1))
    targets = targets[hopeful]
    with np.errstate(divide="ignore", invalid="ignore"):
        limits = np.where(targets > 0, -roughly(combined) / roughly(targets), np.inf)
    at = limits.argmin(axis=1)
    top, bottom = -combined[at], targets[np.arange(len(at)), at]
    top, bottom = np.where(bottom > 0, top, combined.max(initial=1, keepdims=True)), np.maximum(bottom, 1)
    holds = (weighted_sum([bottom[:, None], top[:, None]], [combined, targets]) <= 0).all(axis=1)
    return {int(hopeful[i]): Fraction(int(top[i]), int(bottom[i])) for i in np.flatnonzero(holds)}


def _without_spares(sets: Sequence[int]) -> list[int]:
    """The places of some of ``sets``, as bits, with the same union and with none to spare."""
    earlier = [0]
    for each in sets:
        earlier.append(earlier[-1] | each)
    kept, union = [], 0
    for at in reversed(range(len(sets))):
        if sets[at] & ~(earlier[at] | union):
            kept.append(at)
            union |= sets[at]
    return kept
