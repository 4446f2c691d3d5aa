"""The utilitarian solver: bounds that cost nothing, and then the faster method for the rivals left open."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from distortion_lab.base.clock import Clock
from distortion_lab.base.exact import INF, Value
from distortion_lab.solvers.bitsets import BallotSets
from distortion_lab.solvers.outcome import Outcome
from distortion_lab.solvers.proofs import Deferred, Flow
from distortion_lab.solvers.utilitarian.free_bounds import FreeBounds
from distortion_lab.solvers.utilitarian.positions.method import ByPositions
from distortion_lab.solvers.utilitarian.search import Lottery
from distortion_lab.solvers.utilitarian.spreads.method import BySpreads
from distortion_lab.solvers.witness import Witness

MANY_CANDIDATES = 16  # with fewer, every rival's LP over positions is quick, and its proof the shortest


def spreads_are_faster(candidates: int, ballots: int) -> bool:
    """Where the two methods break even, as measured on random elections of 16 to 64 candidates.

    Spreads need tables with an entry for each two ballots, hence the cap.
    """
    return ballots <= min(16 + candidates**2 // 16, 1000)


class UtilitarianSolver:
    """The solver for one election. What it learns about one candidate serves the next."""

    def __init__(self, sets: BallotSets, use_links: bool) -> None:
        self._sets, self._use_links = sets, use_links

    @cached_property
    def _free(self) -> FreeBounds:
        return FreeBounds(self._sets)

    @cached_property
    def _by_positions(self) -> ByPositions:
        return ByPositions(self._sets)

    @cached_property
    def _method(self) -> ByPositions | BySpreads:
        if spreads_are_faster(self._sets.size, len(self._sets.election.counts)):
            return BySpreads(self._sets, self._free, self._use_links)
        return self._by_positions

    def floor(self, w: int, rivals: Sequence[int]) -> Outcome | None:
        """The lower bound from the best witness that any candidate has needed so far."""
        known = self._free.best_witness(w, rivals) if self._sets.size >= MANY_CANDIDATES else None
        return known and Outcome(1 + 2 * known[0], INF, known[1])

    def solve(
        self, lottery: Lottery, rivals: Sequence[int], clock: Clock, above: Value = INF, below: Value = 0
    ) -> Outcome:
        """The largest pair distortion over ``rivals``. Only the worst rival is solved to the end.

        It is left an interval once it is known to exceed ``above``, or to be at most ``below``.
        """
        sets = self._sets
        for rival in rivals:
            if not lottery.keys() <= (connected := sets.routes(rival).hops).keys():
                return Outcome.unbounded(Witness.unbounded(sets.size, rival, connected))
        if len(lottery) > 1 or sets.size < MANY_CANDIDATES:
            search, flows = self._by_positions.start(lottery, rivals)
            search.narrow(above, below)
            flows |= self._by_positions.improve(search, clock)
            return Outcome.bounded(1 + 2 * search.ratio, search.witness, list(flows.values()))

        (w,) = lottery
        search = self._free.start(w, rivals)
        search.narrow(above, below)
        write_flows = self._method.settle(search, clock)
        ceiling = max(search.ceilings.values())

        def proofs() -> list[Flow]:
            """The free flow is the shortest proof, so it stands wherever it is good enough."""
            free = self._free.start(w, rivals).ceilings
            flows = write_flows([rival for rival, bound in free.items() if bound > ceiling], ceiling)
            return [flows.get(rival) or self._free.flow(w, rival) for rival in rivals]

        return Outcome(1 + 2 * search.ratio, 1 + 2 * ceiling, search.witness, Deferred(len(rivals), proofs))
