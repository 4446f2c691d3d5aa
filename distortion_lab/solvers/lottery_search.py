"""The search for the best lottery.

For a fixed witness the ratio is linear in the lottery, so the best lottery solves an LP with a row for each
witness. The utilitarian solver finds the rows, and the multipliers mix them into a proof that no lottery does
better.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from distortion_lab.base.clock import Clock
from distortion_lab.base.exact import INF, Value
from distortion_lab.solvers.bitsets import BallotSets
from distortion_lab.solvers.distortion import Solver
from distortion_lab.solvers.outcome import Outcome
from distortion_lab.solvers.proofs import Deferred
from distortion_lab.solvers.results import Distortion
from distortion_lab.solvers.simplex import Basis, Row
from distortion_lab.solvers.utilitarian.positions.cuts import cut_of_f, cut_of_g, falling_gaps, height, rising
from distortion_lab.solvers.witness import Witness

Mix = tuple[tuple[Fraction, Witness], ...]


def optimise(
    solver: Solver, singles: list[Distortion], clock: Clock
) -> tuple[dict[int, int], Outcome, Value, Mix]:
    """The best lottery found, its distortion, and the lower bound on all lotteries with the mix behind it.

    The LP is over (p, t) with t = −F/G: maximise t with Σ p[c] F_c(x) + t G(x) ≤ 0 for each witness x.
    """
    sets, everyone = solver.sets, range(solver.sets.size)
    finite = [c for c in everyone if singles[c].lower < INF]
    start = min(everyone, key=lambda c: singles[c].upper)
    best = {start: 1}, _as_lottery(solver, singles[start], clock)
    endless = list(dict.fromkeys(each.witness for each in singles if each.lower == INF))
    if not finite:
        return *best, INF, tuple((Fraction(1), witness) for witness in endless)
    if clock.passed():
        return *best, Fraction(1), ((Fraction(1), Witness.flat(sets.size, start)),)

    width = len(finite) + 1
    signs = [Row.sign(width, column, -1) for column in range(len(finite))]
    total = [Row((*[sign] * len(finite), 0), sign) for sign in (1, -1)]
    flat = Row((*[0] * len(finite), 2 * sets.voters), 0, Witness.flat(sets.size, start))
    witnesses = _rows(sets, finite, (singles[c].witness for c in finite if singles[c].lower > 1), clock)
    basis = Basis([flat, total[0], *signs[1:]])
    while 1 - 2 * basis.bound < best[1].upper and not clock.passed():
        point = basis.point
        entering = point.most_violated(signs + total) or point.most_violated([flat, *witnesses])
        if entering is not None:
            basis = basis.pivot(entering)
            continue
        weights = {c: p for c, p in zip(finite, point.numerators, strict=False) if p}
        pairs = [solver.utilitarian.solve(weights, [r], clock) for r in everyone if not clock.passed()]
        if len(pairs) < sets.size:
            break
        violated = (pair.witness for pair in pairs if pair.lower > 1 - 2 * basis.bound)
        witnesses += _rows(sets, finite, violated, clock)
        worst = max(pairs, key=lambda pair: pair.lower)
        outcome = Outcome.bounded(worst.lower, worst.witness, [pair.proofs[0] for pair in pairs])
        best = min(best, (weights, outcome), key=lambda each: each[1].upper)

    # The rivals' mixed cost is Σ y G/2 = 1/2. A witness with G = 0 adds n to each candidate that it bars.
    lower = 1 - 2 * basis.bound
    mix = [(y, row.reason) for y, row in basis.multipliers()]
    return *best, lower, (*mix, *((lower / (2 * sets.voters), witness) for witness in endless))


def _as_lottery(solver: Solver, single: Distortion, clock: Clock) -> Outcome:
    """A lottery has every candidate for a rival. When time is up, it keeps what is proved for ``single``."""
    w, size, solve = solver.election.index(single.candidate), solver.sets.size, solver.utilitarian.solve
    proofs = Deferred(
        size, lambda: (*single.proofs[:w], *solve({w: 1}, [w], Clock()).proofs, *single.proofs[w:])
    )
    known = Outcome(single.lower, single.upper, single.witness, proofs)
    return solve({w: 1}, range(size), clock).tightened(known)


def _rows(sets: BallotSets, candidates: list[int], witnesses: Iterable[Witness], clock: Clock) -> list[Row]:
    """A row for each distinct witness that there is time for."""
    return [_row(sets, candidates, each) for each in dict.fromkeys(witnesses) if not clock.passed()]


def _row(sets: BallotSets, candidates: list[int], witness: Witness) -> Row:
    x = witness.positions
    order = rising(x, witness.rival)
    excess = (int(height(cut_of_f(sets, {c: 1}, order), x)) for c in candidates)
    return Row((*excess, int(height(cut_of_g(sets, falling_gaps(x, order)), x))), 0, witness)
