"""Egalitarian distortion by shortest paths.

With hops(c) the length of a shortest path from c to the rival, the pair distortion of w is
1 + 2 · max over voters v of min {hops(c) : w ≽v c}.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from distortion_lab.solvers.bitsets import BallotSets
from distortion_lab.solvers.outcome import Outcome
from distortion_lab.solvers.proofs import Deferred, Paths
from distortion_lab.solvers.witness import Witness


def solve_egalitarian(sets: BallotSets, candidate: int, rivals: Sequence[int]) -> Outcome:
    hops = {}
    for rival in rivals:
        if candidate not in (connected := sets.routes(rival).hops):
            return Outcome.unbounded(Witness.unbounded(sets.size, rival, connected))
        hops[rival] = connected[candidate]

    @cache
    def proof(rival: int) -> Paths:
        routes = sets.routes(rival)
        starts = sets.share((candidate, c) for c in routes.hops)
        return Paths(rival, tuple(routes.path(start) for _, start, _ in starts))

    # The depth is hops(w) or one less, so only the farthest rivals, or nearly so, can be the worst.
    farthest = max(hops.values())
    depth, worst = next(
        (depth, proof(rival))
        for depth in (farthest, farthest - 1)
        for rival in rivals
        if hops[rival] >= depth and len(proof(rival).paths[-1]) > depth
    )
    to_worst = sets.routes(worst.rival).hops
    witness = Witness(
        worst.rival, tuple(2 * min(to_worst.get(c, depth), depth) for c in range(sets.size)), radius=1
    )
    return Outcome(worst.bound, worst.bound, witness, Deferred(len(rivals), lambda: map(proof, rivals)))
