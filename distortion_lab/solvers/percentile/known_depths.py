"""Lower bounds that cost little. Any q voters give a layering: the hops to the rival along their ballots."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from distortion_lab.base.clock import Clock
from distortion_lab.solvers.percentile.ballot_words import BallotWords, Words
from distortion_lab.solvers.witness import Crowd, Witness


class KnownDepths:
    """The deepest layering seen for each pair. One quorum tried against a rival serves every candidate.

    The depth ``endless`` stands for infinite distortion.
    """

    def __init__(self, words: BallotWords, quorum: int) -> None:
        self._words, self._quorum, size = words, quorum, words.forced.shape[1]
        self.endless = size + 1
        self._depths = np.zeros((size, size), dtype=np.int64)  # [rival, candidate]
        self._sources = np.zeros((size, size), dtype=np.int64)  # which of the quorums gave that depth
        self._quorums: list[Words] = [words.everyone]
        self._seeded = np.zeros(size, dtype=np.bool_)

    def seed(self, rivals: NDArray[np.int64], clock: Clock) -> None:
        """Against each rival in turn, try all voters, and the rival's best supporters."""
        for rival in rivals[~self._seeded[rivals]].tolist():
            self.learn(self._words.everyone, rival)
            self.learn(self._words.supporters(rival, self._quorum), rival)
            self._seeded[rival] = True
            if clock.passed():
                return

    def of(self, candidate: int, rivals: NDArray[np.int64]) -> NDArray[np.int64]:
        """The depth against each rival."""
        return self._depths[:, candidate].take(rivals)

    def learn(self, ballots: Words, rival: int) -> NDArray[np.int64]:
        """Try ballots that hold a quorum. Returns the depth now known for each candidate."""
        layers = list(self._layers(ballots, rival))
        depths = np.sum([pivots.any(axis=0) for _, pivots in layers], axis=0)
        depths[~layers[-1][0]] = self.endless
        known: NDArray[np.int64] = self._depths[rival]
        if (deeper := depths > known).any():
            known[deeper], self._sources[rival, deeper] = depths[deeper], len(self._quorums)
            self._quorums.append(ballots.copy())
        return known

    def witness(self, candidate: int, rival: int) -> Witness:
        """A metric with the ratio 1 + 2 · depth."""
        depth, ballots = int(self._depths[rival, candidate]), self._quorums[self._sources[rival, candidate]]
        if not depth:
            return Witness.flat(len(self._depths), rival)
        layers = list(self._layers(ballots, rival))[:depth]
        near, pivots = layers[-1]
        pivot = self._words.first(pivots[:, candidate].copy())
        if depth == self.endless:
            return Witness(rival, tuple(map(int, ~near)), 0, Crowd(pivot, self._quorum, 1))
        levels = np.sum([~within for within, _ in layers], axis=0)
        return Witness(rival, tuple((2 * levels).tolist()), 1, Crowd(pivot, self._quorum, 2 * depth + 1))

    def _layers(self, ballots: Words, rival: int) -> Iterator[tuple[NDArray[np.bool_], Words]]:
        """For h = 0, 1, ...: the candidates within h hops, and for each w the ballots with none below w."""
        near = newest = np.arange(len(self._depths)) == rival
        pivots = ballots[:, None]
        while newest.any():
            pivots = pivots & ~np.bitwise_or.reduce(self._words.over[:, newest], axis=1)
            yield near, pivots
            newest = (pivots != ballots[:, None]).any(axis=0) & ~near
            near = near | newest
