"""Utilitarian distortion, of a candidate or a lottery, as an LP in m + 1 variables.

The pair distortion is 1 + 2 · max {t : t ≤ F(x), G(x) ≤ 1}, with F and G as in ``cuts``. HiGHS finds the
cuts that matter. The basis it ends on is solved in rationals, and pivots go on in rationals until no cut is
violated. The optimal x gives the witness, and the multipliers are a Kempe flow.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from distortion_lab.base.clock import Clock
from distortion_lab.solvers.bitsets import BallotSets
from distortion_lab.solvers.proofs import Flow, Relay, Send
from distortion_lab.solvers.simplex import Basis, Row
from distortion_lab.solvers.utilitarian.positions.cuts import cut_of_f, cut_of_g, cuts_at, height
from distortion_lab.solvers.utilitarian.positions.master import Guide, Master
from distortion_lab.solvers.utilitarian.search import FlowWriter, Lottery, RivalSearch, witness_at
from distortion_lab.solvers.witness import Witness

_KEPT_PER_CANDIDATE = 2  # more cuts save few rounds, and make each one slower


class ByPositions:
    """The method for one election. Cuts of G that served a rival are kept for its next pair."""

    def __init__(self, sets: BallotSets) -> None:
        self._sets = sets
        self._master = Master(sets.size, sets.voters)
        self._kept: defaultdict[int, list[Row]] = defaultdict(list)

    def start(self, lottery: Lottery, rivals: Sequence[int]) -> tuple[RivalSearch, dict[int, Flow]]:
        """A search from flows along shortest paths, the costliest first, and those flows."""
        size = self._sets.size
        flows = {rival: self._flow_along_paths(lottery, rival) for rival in rivals}
        order = sorted(rivals, key=lambda rival: -flows[rival].bound)
        ceilings = {rival: (flows[rival].bound - 1) / 2 for rival in order}
        search = RivalSearch(lottery, ceilings, Witness.flat(size, rivals[0]))
        self._try(search, order[0], [int(c != order[0]) for c in range(size)])
        return search, flows

    def settle(self, search: RivalSearch, clock: Clock) -> FlowWriter:
        """Close the open rivals, unless the search is over first."""
        flows = self.improve(search, clock)
        return lambda rivals, ceiling: {rival: flows[rival] for rival in rivals}

    def improve(self, search: RivalSearch, clock: Clock) -> dict[int, Flow]:
        """Close the open rivals. Returns the flows that lowered a ceiling."""
        flows = ((rival, self._improve(search, rival, clock)) for rival in search.open_rivals(clock))
        return {rival: flow for rival, flow in flows if search.cap(rival, (flow.bound - 1) / 2)}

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

    def _improve(self, search: RivalSearch, rival: int, clock: Clock) -> Flow:
        """Cut until this rival is solved or beaten, or the search is over."""
        lottery, size, step = search.lottery, self._sets.size, self._sets.routes(rival).step
        seed = [self._first_cut(lottery, rival), *(cut_of_g(self._sets, [edge]) for edge in step.items())]
        signs = [Row.sign(size + 1, c, -1) for c in range(size)]
        basis = self._float_basis(search, rival, seed, clock) or Basis(
            [
                *seed,
                Row.sign(size + 1, rival, 1),
                *(signs[c] for c in range(size) if c != rival and c not in step),
            ]
        )
        while not search.stands_against(basis.bound, rival):
            point = basis.point
            entering = point.most_violated(signs) or point.most_violated(
                self._try(search, rival, point.numerators[:-1])
            )
            if entering is None or search.is_over(clock):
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

    def _float_basis(self, search: RivalSearch, rival: int, seed: list[Row], clock: Clock) -> Basis | None:
        """Generate cuts in floats, and return the basis to go on from, if floats found a usable one."""
        master, guide = self._master, Guide(self._sets, search.lottery, rival)
        master.restart(rival, seed + self._kept[rival])
        enough = search.enough(rival)
        while (point := master.solve()) is not None:
            x = point[:-1]
            if (late := clock.passed()) or guide.ratio > search.give_up:
                self._try(search, rival, guide.rounded())
            if late or search.ratio > search.give_up:
                return master.basis()
            if point[-1] <= enough or not (
                master.cut_off(point, guide.cuts_towards(x)) or master.cut_off(point, guide.cuts_at(x))
            ):
                return master.basis()
        return None

    def _try(self, search: RivalSearch, rival: int, x: Sequence[int]) -> tuple[Row, Row]:
        """Evaluate F/G at x in integers, and keep x if it is the worst so far. Returns the cuts at x."""
        f, g = cuts_at(self._sets, search.lottery, rival, x)
        if spread := height(g, x):
            search.attain(height(f, x) / spread, witness_at(rival, x))
        return f, g
