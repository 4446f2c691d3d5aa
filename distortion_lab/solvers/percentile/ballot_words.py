"""Sets of ballots as the bits of machine words, so that numpy works on thousands of sets at once."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from distortion_lab.election import Election, Ties

Words: TypeAlias = NDArray[np.unsignedinteger[Any]]
"""An array of sets of ballots. Its first axis runs over the words of one set."""


class BallotWords:
    """``forced[:, i, j]`` is the set of ballots with i ≽ j. So is ``over[:, j, i]``, for reading by j."""

    def __init__(self, election: Election, ties: Ties) -> None:
        self.voters = voters = election.num_voters
        self._total = np.int16 if voters < 2**15 else np.int64 if voters < 2**63 else object
        counts = np.array(election.counts, dtype=self._total)
        # Heavy ballots come first, which keeps the high bit planes of the counts short.
        self._ballots = np.argsort(-counts, kind="stable")
        self._counts = counts[self._ballots]
        spare = self._counts - 1
        planes = (self._packed(spare >> bit & 1 > 0) for bit in range(int(spare[0]).bit_length()))
        self._planes = [(bit, np.trim_zeros(plane, "b")) for bit, plane in enumerate(planes) if plane.any()]
        self.everyone = self._packed(self._counts > 0)
        rows = [self._packed(election.forces(i, ties)[self._ballots]) for i in range(election.num_candidates)]
        self.forced = np.stack(rows, axis=1)
        self.over = np.ascontiguousarray(self.forced.transpose(0, 2, 1))
        self._ranks = election.ranks

    def weight(self, sets: Words) -> NDArray[Any]:
        """The number of voters in each set."""
        total: NDArray[Any] = np.bitwise_count(sets).sum(axis=0, dtype=self._total)
        for bit, plane in self._planes:
            ones = np.bitwise_count(sets[: len(plane)].T & plane).T
            total += ones.sum(axis=0, dtype=self._total) << bit
        return total

    def first(self, ballots: Words) -> int:
        """The election's index of one ballot in a set that is not empty."""
        return int(self._ballots[np.unpackbits(ballots.view(np.uint8), bitorder="little").argmax()])

    def supporters(self, c: int, voters: int) -> Words:
        """The ballots that rank c best, and just enough of them to hold ``voters``."""
        order = np.argsort(self._ranks[self._ballots, c], kind="stable")
        chosen = np.zeros(len(order), dtype=np.bool_)
        chosen[order[: self._counts[order].cumsum().searchsorted(voters) + 1]] = True
        return self._packed(chosen)

    def _packed(self, table: NDArray[np.bool_]) -> Words:
        """The sets that a table with a row for each ballot holds in its columns."""
        size = 4 if len(table) <= 32 else 8
        padded = np.zeros((*table.shape[1:], -(-len(table) // (8 * size)) * 8 * size), dtype=np.bool_)
        padded[..., : len(table)] = table.T
        return np.packbits(padded, axis=-1, bitorder="little").view(f"<u{size}").T
