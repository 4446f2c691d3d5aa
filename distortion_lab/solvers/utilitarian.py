"""Utilitarian distortion, of a candidate or a lottery, as an LP in m + 1 variables.

The pair distortion is 1 + 2 · max {t : t ≤ F(x), G(x) ≤ 1}, with F and G as in ``cuts``. HiGHS finds the
cuts that matter. The basis it ends on is solved in rationals, and pivots go on in rationals until no cut is
violated. The optimal x gives the witness, and the multipliers are a Kempe flow.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from distortion_lab.base.clock import Clock
from distortion_lab.solvers.bitsets import BallotSets
from distortion_lab.solvers.cuts import Lottery, cut_of_f, cut_of_g, cuts_at, even, height
from distortion_lab.solvers.master import TOLERANCE, Guide, Master
from distortion_lab.solvers.outcome import Outcome
from distortion_lab.solvers.proofs import Flow, Relay, Send
from distortion_lab.solvers.simplex import Basis, Row
from distortion_lab.solvers.witness import Witness

_KEPT_PER_CANDIDATE = 2  # more cuts save few rounds, and make each one slower


@dataclass(slots=True)
class _Worst:
    """The largest ratio F/G attained so far. Of rivals that tie, the first in the election holds it."""

    ratio: Fraction
    witness: Witness

    def stands_against(self, ratio: Fraction, rival: int) -> bool:
        return ratio < self.ratio or (ratio == self.ratio and rival >= self.witness.rival)


class UtilitarianSolver:
    """The solver for one election. Cuts of G that served a rival are kept for its next pair."""

    def __init__(self, sets: BallotSets) -> None:
        self._sets = sets
        self._master = Master(sets.size, sets.voters)
        self._kept: defaultdict[int, list[Row]] = defaultdict(list)

    def solve(self, lottery: Lottery, rivals: Sequence[int], clock: Clock) -> Outcome:
        """The largest pair distortion over ``rivals``. Only the worst rival is solved to the end."""
        sets = self._sets
        for rival in rivals:
            if not lottery.keys() <= (connected := sets.routes(rival).hops).keys():
                return Outcome.unbounded(Witness.unbounded(sets.size, rival, connected))
        flows = {rival: self._flow_along_paths(lottery, rival) for rival in rivals}
        worst = _Worst(Fraction(0), Witness.flat(sets.size, rivals[0]))
        for place, rival in enumerate(sorted(rivals, key=lambda r: -flows[r].bound)):
            if place == 0:  # a lower bound even if there is no time for more
                self._try(lottery, rival, [int(c != rival) for c in range(sets.size)], worst)
            if not worst.stands_against((flows[rival].bound - 1) / 2, rival) and not clock.passed():
                flow = self._improve(lottery, rival, worst, clock)
                flows[rival] = min(flows[rival], flow, key=lambda each: each.bound)
        return Outcome.bounded(1 + 2 * worst.ratio, worst.witness, list(flows.values()))

    def _first_cut(self, lottery: Lottery, rival: int) -> Row:
        order = [c for c in self._sets.routes(rival).hops if c == rival or c in lottery]
        return cut_of_f(self._sets, lottery, order)

    def _flow_along_paths(self, lottery: Lottery, rival: int) -> Flow:
        """A flow that needs no LP. Where s > 0 voters put w above the rival, it costs 2n/s − 1."""
        cut, routes = self._first_cut(lottery, rival), self._sets.routes(rival)
        load: defaultdict[tuple[int, int], int] = defaultdict(int)
        for start in cut.reason:
            for edge in pairwise(routes.path(start)):
                load[edge] -= cut.coefficients[start]
        relays = (
            Relay(Fraction(amount, cut.coefficients[-1] * self._sets.support[i][j]), ((i, j),))
            for (i, j), amount in load.items()
        )
        return Flow(rival, (Send(Fraction(1), cut.reason),), tuple(relays))

    def _improve(self, lottery: Lottery, rival: int, worst: _Worst, clock: Clock) -> Flow:
        """Cut until this rival is solved, or is proved to be no worse than ``worst``, or time is up."""
        size, step = self._sets.size, self._sets.routes(rival).step
        seed = [self._first_cut(lottery, rival), *(cut_of_g(self._sets, [edge]) for edge in step.items())]
        signs = [Row.sign(size + 1, c, -1) for c in range(size)]
        basis = self._search(lottery, rival, seed, worst, clock) or Basis(
            [
                *seed,
                Row.sign(size + 1, rival, 1),
                *(signs[c] for c in range(size) if c != rival and c not in step),
            ]
        )
        while not worst.stands_against(basis.bound, rival):
            point = basis.point
            entering = point.most_violated(signs) or point.most_violated(
                self._try(lottery, rival, point.numerators[:-1], worst)
            )
            if entering is None or clock.passed():
                break
            basis = basis.pivot(entering)
        used = list(basis.multipliers())
        kept = self._kept[rival]
        kept += [row for _, row in used if row.limit and row not in kept and row not in seed]
        del kept[: -_KEPT_PER_CANDIDATE * size]
        return Flow(
            rival,
            tuple(Send(y * row.coefficients[-1], row.reason) for y, row in used if not row.limit),
            tuple(Relay(y, row.reason) for y, row in used if row.limit),
        )

    def _search(
        self, lottery: Lottery, rival: int, seed: list[Row], worst: _Worst, clock: Clock
    ) -> Basis | None:
        """Generate cuts in floats, and return the basis to go on from, if floats found a usable one."""
        master, guide = self._master, Guide(self._sets, lottery, rival)
        master.restart(rival, seed + self._kept[rival])
        enough = worst.ratio * Fraction(1 + (TOLERANCE if rival >= worst.witness.rival else -TOLERANCE))
        while (point := master.solve()) is not None:
            x = point[:-1]
            if clock.passed():
                self._try(lottery, rival, guide.rounded(), worst)
                return master.basis()
            if point[-1] <= enough or not (
                master.cut_off(point, guide.cuts_towards(x)) or master.cut_off(point, guide.cuts_at(x))
            ):
                return master.basis()
        return None

    def _try(self, lottery: Lottery, rival: int, x: Sequence[int], worst: _Worst) -> tuple[Row, Row]:
        """Evaluate F/G at x in integers, and keep x if it is the worst so far. Returns the cuts at x."""
        f, g = cuts_at(self._sets, lottery, rival, x)
        if (spread := height(g, x)) and not worst.stands_against(ratio := height(f, x) / spread, rival):
            worst.ratio, worst.witness = ratio, Witness(rival, even(x))
        return f, g
