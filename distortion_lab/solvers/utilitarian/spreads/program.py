"""The LP over chains, in floats. It only proposes a routing, and a basis to try in rationals.

Minimise the load λ, such that each ballot's voters send their units along chains, and no voter relays more
than λ. The prices of the loads are the spreads σ, and the prices of the sends are the f of each ballot.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import compress
from typing import NamedTuple

import highspy
import numpy as np

from distortion_lab.solvers.utilitarian.spreads.ladders import Array, Chain, ChainsFrom

_ROOM = 6  # chains for each ballot. Simplex steps slow down with more, and rounds multiply with fewer


class Prices(NamedTuple):
    load: float
    sends: Array
    spreads: Array


class ChainProgram:
    """The LP of one candidate. Its chains and its basis carry over from one rival to the next.

    Column 0 is λ, and the chains follow, first those with no relay, which always stay.
    The rows are the ballots' sends, and then their loads.
    """

    def __init__(self, chains: ChainsFrom) -> None:
        self._from, weights = chains, chains.ladders.weights
        self._ballots = ballots = len(weights)
        self._chains: list[Chain] = []
        self._reach = np.zeros((0, chains.ladders.size), dtype=bool)
        self._rival, self._room = 0, 0
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_scale_strategy", 0)
        highs.setOptionValue("simplex_strategy", 4)  # primal, since a new chain leaves the basis feasible
        highs.setOptionValue("simplex_primal_edge_weight_strategy", 0)
        lower, upper = np.append(weights, [-np.inf] * ballots), np.append(weights, np.zeros(ballots))
        nothing = np.zeros(0, dtype=np.int32)
        highs.addRows(2 * ballots, lower, upper, 0, nothing, nothing, np.zeros(0))
        highs.addCol(1, 0, np.inf, ballots, np.arange(ballots, 2 * ballots, dtype=np.int32), -weights)
        self.add((sender,) for sender in range(ballots))

    def aim(self, rival: int) -> bool:
        """Allow just the chains that reach ``rival``. Returns whether every ballot has one."""
        allowed, width = self._reach[:, rival], len(self._chains)
        self._rival, self._room = rival, _ROOM * self._ballots
        columns = np.arange(1, width + 1, dtype=np.int32)
        self._highs.changeColsBounds(width, columns, np.zeros(width), np.where(allowed, np.inf, 0))
        return len({chain[0] for chain in compress(self._chains, allowed.tolist())}) == self._ballots

    def add(self, chains: Iterable[Chain]) -> bool:
        """Add those of ``chains`` that are new. They must reach the rival. Returns whether there were any."""
        if (wanted := set(chains)).issubset(self._chains):
            return False
        if len(self._chains) > self._room:
            self._prune()
        new = sorted(wanted.difference(self._chains))
        starts, rows, uses = list[int](), list[int](), list[int]()
        for sender, *relays in new:
            starts.append(len(rows))
            distinct = dict.fromkeys(relays)
            rows += [sender, *[self._ballots + relay for relay in distinct]]
            uses += [1, *map(relays.count, distinct)]
        zeros = np.zeros(len(new))
        columns = np.array(starts, np.int32), np.array(rows, np.int32), np.array(uses, float)
        self._highs.addCols(len(new), zeros, zeros, zeros + np.inf, len(rows), *columns)
        self._chains += new
        self._reach = np.vstack([self._reach, self._from.follow(new)[-1]])
        return True

    def solve(self, seconds: float) -> Prices | None:
        """The least load with its prices, or None where floats cannot find it in time."""
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds)
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        prices = np.array(self._highs.getSolution().row_dual)
        spreads = np.maximum(-prices[self._ballots :], 0)
        return Prices(self._highs.getObjectiveValue(), prices[: self._ballots], spreads)

    def amounts(self) -> dict[Chain, float]:
        """What the last solve sends along each chain that it uses."""
        amounts = np.array(self._highs.getSolution().col_value[1:])
        used = np.flatnonzero((amounts > 0) & self._reach[:, self._rival])
        return {self._chains[p]: amounts.item(p) for p in used.tolist()}

    def basis(self) -> tuple[list[Chain], list[int]]:
        """The last solve's basis: its chains, and the ballots that have room for more load."""
        basic = self._highs.getBasicVariables()[1].tolist()  # row i is listed as −1 − i
        slack = [-1 - i - self._ballots for i in basic if -1 - i >= self._ballots]
        return [self._chains[i - 1] for i in basic if i > 0 and self._reach[i - 1, self._rival]], slack

    def _prune(self) -> None:
        """Drop the costliest chains, the oldest first. The room grows each time, so the rounds must end."""
        costs = np.zeros(len(self._chains) + 1)
        known = self._highs.getSolution().col_dual
        costs[: len(known)] = known
        costs = np.where(self._reach[:, self._rival], costs[1:].round(9), np.inf)
        basic = self._highs.getBasicVariables()[1]
        costs[: self._ballots] = costs[basic[basic > 0] - 1] = -np.inf
        kept = np.zeros(len(costs), dtype=bool)
        kept[::-1][costs[::-1].argsort(kind="stable")[: self._room * 2 // 3]] = True
        dropped = np.flatnonzero(~kept).astype(np.int32) + 1
        self._highs.deleteCols(len(dropped), dropped)
        self._chains, self._reach = list(compress(self._chains, kept.tolist())), self._reach[kept]
        self._room += self._ballots // 2 + 1
