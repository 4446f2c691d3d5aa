"""Bounds on F/G that need no LP. They close most rivals, and are the interval when there is no time."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from distortion_lab.solvers.bitsets import BallotSets
from distortion_lab.solvers.proofs import Flow, Relay, Send
from distortion_lab.solvers.utilitarian.search import RivalSearch, witness_at
from distortion_lab.solvers.witness import Witness


class FreeBounds:
    """Ceilings from a flow along one path to each rival, and floors from the witnesses known so far."""

    def __init__(self, sets: BallotSets) -> None:
        self._sets, voters = sets, sets.voters
        self._shares = (sets.supports / voters).astype(float)
        with np.errstate(divide="ignore", over="ignore"):
            self._lengths = np.minimum(1 / self._shares.T, 1e30).astype(np.float32, order="C")
        self._middles: dict[int, NDArray[Any]] = {}
        self._standing = (-self._shares.sum(axis=1)).argsort(kind="stable").tolist()
        # With r at 0 and the others at 1, G counts the voters who put someone else at or above r.
        election = sets.election
        counts = np.array(election.counts, dtype=sets.supports.dtype)
        tops = election.ranks == 0
        if sets.ties == "equal":
            tops &= (tops.sum(axis=1) == 1)[:, None]
        self._spreads: list[int] = (voters - counts @ tops).tolist()
        self._known: list[tuple[int, int, Witness] | None] = [None] * sets.size

    def start(self, w: int, rivals: Sequence[int]) -> RivalSearch:
        """A search that takes the strongest rivals first. ``w`` must have a path to each."""
        sets, asked = self._sets, set(rivals)
        paths = ((r, self._path(w, r)) for r in self._standing if r in asked)
        support, voters = sets.support, sets.voters
        ceilings = {
            r: _ceiling(voters, support[w][r], *[support[i][j] for i, j in pairwise(path)])
            for r, path in paths
        }
        search = RivalSearch({w: 1}, ceilings, Witness.flat(sets.size, rivals[0]))
        excess, spread, worst = 0, 1, rivals[0]
        for r in rivals:
            if (voters - support[w][r]) * spread > excess * self._spreads[r]:
                excess, spread, worst = voters - support[w][r], self._spreads[r], r
        search.attain(Fraction(excess, spread), witness_at(worst, [c != worst for c in range(sets.size)]))
        if known := self.best_witness(w, rivals):
            search.attain(*known)
        return search

    def best_witness(self, w: int, rivals: Sequence[int]) -> tuple[Fraction, Witness] | None:
        """The largest ratio that a witness learned so far gives ``w``, if it is against one of ``rivals``."""
        known = self._known[w]
        return (Fraction(*known[:2]), known[2]) if known and known[2].rival in rivals else None

    def learn(self, witness: Witness, excesses: Sequence[int], spread: int) -> None:
        """Keep a witness for each candidate that it bounds best, given its G and each candidate's F."""
        for c, (excess, known) in enumerate(zip(excesses, self._known, strict=True)):
            if known is None or excess * known[1] > known[0] * spread:
                self._known[c] = excess, spread, witness

    def flow(self, w: int, rival: int) -> Flow:
        """The flow behind the ceiling that ``start`` gives a rival."""
        sets, path = self._sets, self._path(w, rival)
        stops = tuple(dict.fromkeys([rival, *path[1::-1]]))
        stuck = sets.voters - sets.weight(sets.forced[w][rival] | sets.forced[w][path[1]])
        loads = [stuck, *[sets.voters - sets.support[w][rival]] * (len(path) - 2)]
        relays = (
            Relay(Fraction(load, sets.support[i][j]), ((i, j),))
            for load, (i, j) in zip(loads, pairwise(path), strict=True)
            if load
        )
        return Flow(rival, (Send(Fraction(1), stops),), tuple(relays))

    def _path(self, w: int, rival: int) -> tuple[int, ...]:
        """The best path of one or two steps, or else a shortest one."""
        if w not in self._middles:
            lacking = (1 - self._shares[w]).astype(np.float32)
            costs = lacking[:, None] * self._lengths + lacking * self._lengths[:, w]
            costs[:, w] -= 1e-4  # the direct step wins a tie
            self._middles[w] = costs.argmin(axis=1)
        middle, support = self._middles[w].item(rival), self._sets.support
        if rival == w or (middle in (w, rival) and support[w][rival]):
            return w, rival
        if support[w][middle] and support[middle][rival]:
            return w, middle, rival
        return self._sets.routes(rival).path(w)


@lru_cache(maxsize=2**14)
def _ceiling(voters: int, direct: int, first: int, *later: int) -> Fraction:
    """The cost of a flow along a path, from the support of the pair and of each step."""
    return Fraction(voters - first, first) + sum(Fraction(voters - direct, support) for support in later)
