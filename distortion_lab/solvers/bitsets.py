"""Sets of ballots as the bits of an integer, so that one operation covers a whole election."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from distortion_lab.election import Election, Ties


@dataclass(frozen=True, slots=True)
class Routes:
    """Shortest paths to a rival, along edges i → j such that some ballot has i ≽ j."""

    hops: dict[int, int]
    """For each candidate that has a path, its length. Nearer candidates come first."""
    step: dict[int, int]
    """The next candidate on the path: of the choices, the one that most voters force."""

    def path(self, start: int) -> tuple[int, ...]:
        path = [start]
        while path[-1] in self.step:
            path.append(self.step[path[-1]])
        return tuple(path)


class BallotSets:
    """``forced[i][j]`` is the set of ballots with i ≽ j, and ``support[i][j]`` the number of their voters.

    ``supports`` is the same table as an array.
    """

    def __init__(self, election: Election, ties: Ties) -> None:
        self.election, self.ties = election, ties
        self.voters, self.size = election.num_voters, election.num_candidates
        counts = np.array(election.counts, dtype=np.int64 if self.voters < 2**63 else object)
        # Heavy ballots take the low bits, which keeps the high bit planes of the counts short.
        self._ballots = np.argsort(-counts, kind="stable")
        spare = counts[self._ballots] - 1
        planes = (spare[None] >> bit & 1 > 0 for bit in range(int(spare[0]).bit_length()))
        self._planes = [(bit, *_packed(plane)) for bit, plane in enumerate(planes)]
        self.everyone = (1 << len(counts)) - 1
        self.forced = [_packed(election.forces(i, ties)[self._ballots].T.copy()) for i in range(self.size)]
        weight = self.weight if self._planes else int.bit_count
        self.support = [list(map(weight, row)) for row in self.forced]
        self.supports = np.array(self.support, dtype=counts.dtype)
        self._routes: dict[int, Routes] = {}

    def weight(self, ballots: int) -> int:
        """The number of voters who cast ``ballots``."""
        total = ballots.bit_count()
        for bit, plane in self._planes:
            total += (ballots & plane).bit_count() << bit
        return total

    def first(self, ballots: int) -> int:
        """The election's index of one ballot in a set that is not empty."""
        return int(self._ballots[(ballots & -ballots).bit_length() - 1])

    def share(self, priority: Iterable[tuple[int, int]]) -> list[tuple[int, int, int]]:
        """Give each ballot the first pair (i, j) with i ≽ j. Returns (i, j, voters) for the pairs in use."""
        left, shares = self.everyone, []
        for i, j in priority:
            if taken := left & self.forced[i][j]:
                shares.append((i, j, self.weight(taken)))
                left ^= taken
                if not left:
                    break
        return shares

    def routes(self, rival: int) -> Routes:
        if rival not in self._routes:
            hops, step = {rival: 0}, dict[int, int]()
            frontier, left = np.array([rival]), np.delete(np.arange(self.size), rival)
            while frontier.size and left.size:
                edges = self.supports[left[:, None], frontier]
                reached, depth = edges.max(axis=1) > 0, hops[frontier[0]] + 1
                targets, frontier, left = frontier[edges.argmax(axis=1)], left[reached], left[~reached]
                hops |= dict.fromkeys(frontier.tolist(), depth)
                step |= dict(zip(frontier.tolist(), targets[reached].tolist(), strict=True))
            self._routes[rival] = Routes(hops, step)
        return self._routes[rival]


def _packed(rows: NDArray[Any]) -> list[int]:
    """Each row of flags as an integer."""
    packed = np.packbits(rows, axis=1, bitorder="little")
    return [int.from_bytes(row, "little") for row in packed.view(f"V{packed.shape[1]}").ravel().tolist()]
