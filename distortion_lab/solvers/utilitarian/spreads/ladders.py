"""The ballots as arrays, for following chains of ballots from a candidate down to its rival.

A chain (v, u1, ..., uk) leads from w to r if w ≽v c0 ≽u1 c1 ... ≽uk r for some candidates c0, c1, ...
Ballot v is its sender, and the others are its relays.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from distortion_lab.election import Election, Ties

Chain: TypeAlias = tuple[int, ...]
Array: TypeAlias = NDArray[Any]


def whole_array(numbers: Any, most: int) -> Array:
    """An array of whole numbers in which arithmetic is exact up to ``most``."""
    return np.array(numbers, dtype=np.int64 if most < 2**63 else object)


class Ladders:
    """Each ballot b lists the candidates from best to worst, and c has the place ``place[b, c]``.

    It has i ≽ j exactly when i = j or ``place[b, j] >= below[b, i]``.
    """

    def __init__(self, election: Election, ties: Ties) -> None:
        ranks = election.ranks
        self.counts, self.voters = election.counts, election.num_voters
        self.ballots, self.size = ranks.shape
        heaviest = max(self.counts)
        self.weights = np.array([count / heaviest for count in self.counts])
        """The counts for floats to work with."""
        order = ranks.argsort(axis=1, kind="stable")
        side: Literal["left", "right"] = "left" if ties == "equal" else "right"
        self.place = order.argsort(axis=1).astype(np.int16)
        self.below = np.array([np.sort(row).searchsorted(row, side) for row in ranks], dtype=np.int16)
        self._worst_first = order[:, ::-1].copy()
        self._flat_below = self.below + np.arange(self.ballots)[:, None] * (self.size + 1)

    def tails(self, x: Array, beyond: int) -> Array:
        """``[b, p]`` is the least x at place p or later on ballot b, and ``beyond`` past the last place."""
        tails = np.full((self.ballots, self.size + 1), beyond, dtype=x.dtype)
        np.minimum.accumulate(x.take(self._worst_first), axis=1, out=tails[:, -2::-1])
        return tails

    def under(self, tails: Array) -> Array:
        """``[b, i]`` is the least x that ballot b puts below i, from the ``tails`` of x."""
        under: Array = tails.take(self._flat_below)
        return under

    def heights(self, positions: Sequence[int]) -> tuple[list[int], int]:
        """F of each candidate, and G."""
        most = max(positions)
        x, counts = (whole_array(each, (most + 1) * self.voters) for each in (positions, self.counts))
        lowest = np.minimum(x, self.under(self.tails(x, most)))
        return (counts @ lowest).tolist(), int(counts @ (x - lowest).max(axis=1))


class ChainsFrom:
    """The chains from one candidate w.

    ``down[v, c]`` says whether w ≽v c. A chain that begins (v, u) reaches the places of ballot u from
    ``entries[v, u]`` on.
    """

    def __init__(self, ladders: Ladders, w: int) -> None:
        self.ladders = ladders
        self.down = ladders.place >= ladders.below[:, w, None]
        self.down[:, w] = True
        below = ladders.below.T.copy()
        self.entries = np.array([below[down].min(axis=0) for down in self.down])

    def follow(self, chains: Sequence[Chain]) -> list[Array]:
        """``[k][p, c]`` says whether the first k + 1 ballots of chain p lead from w to c."""
        ladders, length = self.ladders, max(map(len, chains))
        padded = np.array([chain + chain[-1:] * (length - len(chain)) for chain in chains])
        reached = [self.down[padded[:, 0]]]
        for relays in padded.T[1:]:
            first = np.where(reached[-1], ladders.below[relays], np.int16(ladders.size)).min(axis=1)
            reached.append(reached[-1] | (ladders.place[relays] >= first[:, None]))
        return reached


class ShortestChains:
    """The cheapest ways to a rival, when a step along ballot u costs the whole number ``spreads[u]``.

    ``costs[v, u]`` is that of the cheapest chain to begin (v, u), and ``least[v]`` the least for sender v.
    """

    def __init__(self, chains: ChainsFrom, rival: int, spreads: Sequence[int]) -> None:
        ladders, size = chains.ladders, chains.ladders.size
        # Each step also costs a little, less than 1 in all, so that a chain is short and never loops.
        self._unit = unit = size + 1
        self._far = far = (max(spreads) + 1) * unit * unit
        steps = whole_array(spreads, 2 * far * size)[:, None] * unit + 1
        x = np.full(size, far, dtype=steps.dtype)
        x[rival] = 0
        while ((nearer := (ladders.under(ladders.tails(x, far)) + steps).min(axis=0)) < x).any():
            x = np.minimum(x, nearer)
        # With its candidate in the last digit, each least value also says where it is.
        everyone = np.arange(size)
        tails = ladders.tails(x * size + everyone, far * size)
        under, entered = ladders.under(tails), tails[np.arange(ladders.ballots), chains.entries]
        relays = (under // size + steps).argmin(axis=0)
        self._relay, self._next = relays.tolist(), (under[relays, everyone] % size).tolist()
        self._x, self._rival, self._entered, self._size = x, rival, entered, size
        self._direct = chains.down[:, rival]
        self.costs = (entered // size + steps.T) // unit
        self.least = np.where(self._direct, 0, self.costs.min(axis=1))
        self.exists = (entered < far * size) & ~self._direct[:, None]

    def chain(self, sender: int, first: int | None = None) -> Chain:
        """The sender's cheapest chain, or its cheapest with the given first relay."""
        if self._direct[sender]:
            return (sender,)
        chain = [sender, int(self.costs[sender].argmin()) if first is None else first]
        hub = self._entered.item(*chain) % self._size
        while hub != self._rival:
            chain.append(self._relay[hub])
            hub = self._next[hub]
        return tuple(chain)

    def positions(self) -> list[int]:
        """Each candidate's distance to the rival. Those with no path stand with the farthest."""
        farthest = self._x[self._x < self._far].max()
        positions: list[int] = (np.minimum(self._x, farthest) // self._unit).tolist()
        return positions
