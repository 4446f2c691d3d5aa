"""Whether some election meets a system of weak and strict rows. HiGHS proposes, and rationals decide.

By Motzkin's theorem there is either such an election, or a refutation: multipliers whose combination of the
rows is at most 0 at every ballot, with a positive one on a strict row. One LP finds whichever there is. Over
elections of total weight 1 that meet the weak rows, it maximises the least total of a strict row.
"""

from __future__ import annotations

from math import gcd
from typing import Any, Final, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from distortion_lab.base.clock import Clock
from distortion_lab.base.exact import common_denominator
from distortion_lab.solvers.simplex import Basis, Row
from distortion_lab.worst_cases.ballots import Whole, lowest_terms, total, weighted_sum, whole_array

_NODES: Final = 100  # of the search for a small election. A limit on time would make the result vary.
_FEW_VOTERS: Final = 100


class System(NamedTuple):
    """An election meets a row if its total over the voters is at least 0, or above 0 for a strict row."""

    rows: Whole
    strict: NDArray[np.bool_]

    def plus(self, other: System) -> System:
        return System(np.vstack([self.rows, other.rows]), np.append(self.strict, other.strict))

    def closure(self) -> System:
        return System(self.rows, np.zeros_like(self.strict))

    def interior(self) -> System:
        return System(self.rows, np.ones_like(self.strict))

    def met(self, counts: Whole) -> NDArray[np.bool_]:
        """Whether an election meets each row."""
        cast = np.flatnonzero(counts)
        return np.asarray(weighted_sum(counts[cast].tolist(), self.rows.T[cast]) >= self.strict)


def strictly(row: Whole) -> System:
    return System(row[None], np.array([True]))


class Answer(NamedTuple):
    """The counts of an election that meets the system, or else None and the multipliers that refute it."""

    counts: Whole | None
    multipliers: Whole


def solve(system: System) -> Answer:
    """Decide a system that has a strict row.

    The dual LP has few variables: the multipliers, and a last one that is minus the combination's maximum.
    A blank ballot, as bad as can be for each strict row, keeps the LP feasible and gives a first basis.
    """
    size, count = system.rows.shape
    scales = np.maximum(np.abs(system.rows).max(axis=1), 1)
    weights = np.where(system.strict, scales, 0)
    columns = np.column_stack([system.rows, -weights])
    signs = [Row.sign(size + 1, i, -1) for i in range(size)]
    sums = [Row((*(sign * weights).tolist(), 0), sign) for sign in (1, -1)]

    def ballot(b: int) -> Row:
        return Row((*columns[:, b].tolist(), 1), 0, b)

    basic = _float_basis((columns / scales[:, None]).astype(float), system.strict)
    proposed = [ballot(b) if b >= 0 else signs[-1 - b] for b in basic if -size <= b <= count]
    skipped = int(system.strict.argmax())
    first = [ballot(count), *signs[:skipped], *signs[skipped + 1 :], sums[0]]
    basis = next(filter(None, map(Basis.proving, [[*proposed, sums[0]], [*proposed, sums[1]], first])))
    while True:
        *multipliers, slack = basis.point.numerators
        combination = weighted_sum(multipliers, columns)
        worst = int(combination.argmax())
        negative = [sign for sign, each in zip(signs, multipliers, strict=True) if each < 0]
        if (row := basis.point.most_violated([ballot(worst), *sums, *negative])) is None:
            break
        basis = basis.pivot(row)
    if slack >= 0:
        return Answer(None, lowest_terms(multipliers))
    shares = {row.reason: share for share, row in basis.multipliers()}
    unit = common_denominator(shares.values())
    return Answer(lowest_terms([int(shares.get(b, 0) * unit) for b in range(count)]), whole_array([]))


def fewest_voters(system: System, counts: Whole, seconds: float) -> Whole:
    """An election that meets the system, with no more voters than ``counts``: fewer, if that is easy.

    A MILP is blind to divisibility: if the last row can only average 163/240, it does not see that the voters
    must be a multiple of 240. So for an election that stays large, the first few such multiples are tried.
    """
    clock = Clock(seconds)
    counts = _smaller(system, counts, clock)
    voters, last = sum(counts.tolist()), total(system.rows[-1], counts)
    step = voters // gcd(voters, last)
    for size in (step, 2 * step, 4 * step):
        if sum(counts.tolist()) > max(size, _FEW_VOTERS):
            counts = _smaller(system, counts, clock, (size, last * size // voters))
    return counts


def _smaller(system: System, counts: Whole, clock: Clock, totals: tuple[int, int] | None = None) -> Whole:
    """The best of a short MILP, or else ``counts``. ``totals`` fixes the voters and the last row's total."""
    if max(np.abs(system.rows).max(), *map(abs, totals or [0])) >= 10**9 or not (seconds := clock.remaining):
        return counts
    _, kept = np.unique(system.rows.astype(np.int64), axis=1, return_index=True)
    kept.sort()
    rows, least = system.rows[:, kept].astype(float), system.strict.astype(float)
    voters, most = np.ones(len(kept)), np.full(len(rows), np.inf)
    if totals:
        rows = np.vstack([rows, voters, rows[-1]])
        least, most = np.append(least, totals), np.append(most, totals)
    highs = _minimising(voters, rows, least, most, whole=True)
    highs.setOptionValue("mip_max_nodes", _NODES)
    highs.setOptionValue("time_limit", seconds)
    highs.run()
    found = np.zeros(len(counts), dtype=np.int64)
    if (solution := highs.getSolution()).value_valid:
        found[kept] = np.rint(np.clip(solution.col_value, 0, 2**40))
    return found if 0 < found.sum() <= sum(counts.tolist()) and system.met(found).all() else counts


def _float_basis(columns: NDArray[np.float64], strict: NDArray[np.bool_]) -> list[int]:
    """The basic variables at the optimum: a ballot b as b, and the slack of row i as −1 − i."""
    size, count = columns.shape
    matrix = np.block([[columns, -strict[:, None].astype(float)], [np.ones(count), 0]])
    costs, least = np.append(np.zeros(count), -1), np.append(np.zeros(size), 1)
    highs = _minimising(costs, matrix, least, np.append(np.full(size, np.inf), 1))
    highs.setOptionValue("presolve", "off")
    highs.changeColBounds(count, -np.inf, np.inf)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return []
    return list(highs.getBasicVariables()[1].tolist())


def _minimising(costs: Any, matrix: Any, least: Any, most: Any, *, whole: bool = False) -> Any:
    """HiGHS, set to minimise costs · y over y ≥ 0, with matrix · y between ``least`` and ``most``."""
    size, count = matrix.shape
    columns, rows = np.nonzero(matrix.T)
    starts = np.searchsorted(columns, np.arange(count))
    shape = count, size, len(rows), int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0
    bounds = np.zeros(count), np.full(count, np.inf), least, most
    entries = starts.astype(np.int32), rows.astype(np.int32), matrix[rows, columns]
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(*shape, costs, *bounds, *entries, np.full(count, whole, dtype=np.int32))
    return highs
