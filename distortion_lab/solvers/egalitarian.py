"""Egalitarian distortion by shortest paths.

With hops(c) the length of a shortest path from c to the rival, the pair distortion of w is
1 + 2 · max over voters v of min {hops(c) : w ≽v c}.
"""

from __future__ import annotations

from collections.abc import Sequence

from distortion_lab.solvers.bitsets import BallotSets
from distortion_lab.solvers.outcome import Outcome
from distortion_lab.solvers.proofs import Paths
from distortion_lab.solvers.witness import Witness


def solve_egalitarian(sets: BallotSets, candidate: int, rivals: Sequence[int]) -> Outcome:
    proofs = []
    for rival in rivals:
        routes = sets.routes(rival)
        if candidate not in routes.hops:
            return Outcome.unbounded(Witness.unbounded(sets.size, rival, routes.hops))
        starts = sets.share((candidate, c) for c in routes.hops)
        proofs.append(Paths(rival, tuple(routes.path(start) for _, start, _ in starts)))
    worst = max(proofs, key=lambda proof: proof.bound)
    hops, depth = sets.routes(worst.rival).hops, len(worst.paths[-1]) - 1
    positions = tuple(2 * min(hops.get(c, depth), depth) for c in range(sets.size))
    return Outcome.bounded(worst.bound, Witness(worst.rival, positions, radius=1), proofs)
