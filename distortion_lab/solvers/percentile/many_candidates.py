"""The percentile among many candidates: bounds first, and a search only where they leave a gap."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from distortion_lab.base.clock import Clock, OutOfTime
from distortion_lab.base.exact import INF, Value
from distortion_lab.solvers.bitsets import BallotSets
from distortion_lab.solvers.outcome import Outcome
from distortion_lab.solvers.percentile.ballot_words import BallotWords
from distortion_lab.solvers.percentile.batch_search import BatchSearch, Forest
from distortion_lab.solvers.percentile.known_depths import KnownDepths
from distortion_lab.solvers.percentile.sure_steps import SureSteps
from distortion_lab.solvers.proofs import Deferred, Tree

_SHALLOW = 3  # a deeper search can be slow, so infinity is ruled out before it
_SEED_SECONDS = 0.1  # the first lower bounds get this long even when time is up, which is enough for most


class ManyCandidates:
    """The solver for one election and one quorum. What it learns about a rival serves every candidate."""

    def __init__(self, sets: BallotSets, quorum: int) -> None:
        self._words, self._quorum = BallotWords(sets.election, sets.ties), quorum
        self._known = KnownDepths(self._words, quorum)
        self._dissent = sets.voters - sets.supports  # [i, j]: voters without i ≽ j
        self._sure = SureSteps(self._dissent < quorum)

    def solve(self, w: int, rivals: Sequence[int], clock: Clock, above: Value) -> Outcome:
        others, endless, sure = np.array(rivals), self._known.endless, self._sure
        strongest_first = others[np.argsort(-self._dissent[w, others], kind="stable")]
        self._known.seed(strongest_first, clock.lasting(max(clock.remaining, _SEED_SECONDS)))
        # Against each rival, the least depth known to have no layering.
        cases = [self._dissent[w] == 0, sure.lengths[w] >= 0, sure.finite[w]]
        ruled_out = np.select(cases, [1, sure.lengths[w] + 1, endless], endless + 1)
        searched: dict[int, tuple[Forest, int]] = {}
        with suppress(OutOfTime):
            while (goal := self._next_goal(w, others, ruled_out[others], above)) is not None:
                self._search(w, *goal, ruled_out, searched, clock)

        def tree(rival: int) -> Tree:
            depth = int(ruled_out[rival])
            if rival in searched:
                forest, root = searched[rival]
                return Tree(rival, depth, forest.tree(root))
            return Tree(rival, depth, sure.tree(w, rival) if depth > 1 else (None,))

        depths, beyond = self._known.of(w, others), int(ruled_out[others].max())
        witness = self._known.witness(w, rivals[int(depths.argmax())])
        lower = self._ratio(int(depths.max()))
        if beyond >= endless:
            return Outcome(lower, INF, witness)
        return Outcome(
            lower, self._ratio(beyond - 1), witness, Deferred(len(rivals), lambda: list(map(tree, rivals)))
        )

    def _ratio(self, depth: int) -> Value:
        return INF if depth == self._known.endless else Fraction(2 * depth + 1)

    def _next_goal(
        self, w: int, rivals: NDArray[np.int64], ruled_out: NDArray[np.int64], above: Value
    ) -> tuple[int, NDArray[np.int64]] | None:
        """A depth to search, and the rivals that need it, the most promising first. None when all is known.

        A rival takes over from the worst so far by a deeper layering, or by one as deep if it comes earlier.
        """
        depths, endless = self._known.of(w, rivals), self._known.endless
        worst = int(depths.argmax())
        goals = depths[worst] + (np.arange(len(rivals)) >= worst)
        waiting = np.flatnonzero(ruled_out > goals)
        if not len(waiting) or self._ratio(int(depths[worst])) > above:
            return None
        if depths[worst] >= _SHALLOW and (unbounded := ruled_out[waiting] > endless).any():
            return endless, rivals[waiting[unbounded]]
        goal = goals[waiting].max()
        chosen = rivals[waiting[goals[waiting] == goal]]
        return int(goal), chosen[np.argsort(-self._dissent[w, chosen], kind="stable")]

    def _search(
        self,
        w: int,
        depth: int,
        rivals: NDArray[np.int64],
        ruled_out: NDArray[np.int64],
        searched: dict[int, tuple[Forest, int]],
        clock: Clock,
    ) -> None:
        """Rule out ``depth`` for one batch of rivals after another, and stop at a layering."""
        levels = (0, 2) if depth == self._known.endless else range(1, depth + 1)
        search = BatchSearch(self._words, self._quorum, w, levels)
        for batch in np.split(rivals, range(1, len(rivals), search.width)):
            forest = search.run(batch, lambda ballots, r: self._known.learn(ballots, r)[w] >= depth, clock)
            if forest is None:
                return
            ruled_out[batch] = depth
            self._sure.learn_finite(w, batch)
            searched.update((rival, (forest, root)) for root, rival in enumerate(batch.tolist()))
