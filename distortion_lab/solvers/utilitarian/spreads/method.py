"""Utilitarian distortion by spreads: links close most of the rivals, and an LP closes each of the rest."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial

from distortion_lab.base.clock import Clock
from distortion_lab.solvers.bitsets import BallotSets
from distortion_lab.solvers.proofs import Flow
from distortion_lab.solvers.utilitarian.free_bounds import FreeBounds
from distortion_lab.solvers.utilitarian.search import FlowWriter, RivalSearch
from distortion_lab.solvers.utilitarian.spreads.ladders import ChainsFrom, Ladders
from distortion_lab.solvers.utilitarian.spreads.links import link_ceilings
from distortion_lab.solvers.utilitarian.spreads.pairs import PairPrograms
from distortion_lab.solvers.utilitarian.spreads.routing import Routing
from distortion_lab.solvers.witness import Witness

_LINKS_AT_ONCE = 2**20  # bounds the memory, and the time between looks at the clock


class BySpreads:
    """The method for one election. Each witness that it finds is handed to ``free``, for the others."""

    def __init__(self, sets: BallotSets, free: FreeBounds, use_links: bool) -> None:
        self._ladders, self._free, self._use_links = Ladders(sets.election, sets.ties), free, use_links

    def settle(self, search: RivalSearch, clock: Clock) -> FlowWriter:
        """Close the open rivals, unless the search is over first."""
        (w,), routings = search.lottery, {}
        if not search.is_over(clock) and (rivals := list(filter(search.is_open, search.ceilings))):
            chains = ChainsFrom(self._ladders, w)
            if self._use_links:
                self._cap_by_links(chains, rivals, search, clock)
            routings = PairPrograms(chains, search, self._free, clock).close_all()
        return partial(self._flows, w, routings)

    def _cap_by_links(self, chains: ChainsFrom, rivals: list[int], search: RivalSearch, clock: Clock) -> None:
        step = max(1, _LINKS_AT_ONCE // self._ladders.ballots**2)
        for start in range(0, len(rivals), step):
            for rival, ceiling in link_ceilings(chains, rivals[start : start + step]).items():
                search.cap(rival, ceiling)
            if clock.passed():
                return

    def _flows(
        self, w: int, routings: Mapping[int, Routing], rivals: Sequence[int], ceiling: Fraction
    ) -> dict[int, Flow]:
        """A flow over all links would be long to write, so the LP finds a short one in its place."""
        chains = ChainsFrom(self._ladders, w)
        missing = {rival: ceiling + 1 for rival in rivals if rival not in routings}
        search = RivalSearch({w: 1}, missing, Witness.flat(self._ladders.size, w), harmless=ceiling)
        routings = {**routings, **PairPrograms(chains, search, self._free, Clock()).close_all()}
        return {rival: routings[rival].flow(chains, rival) for rival in rivals}
