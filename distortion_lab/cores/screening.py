"""Quick verdicts on one candidate's membership in the cores, for all k at once.

Scaling the rows and columns of the domination graph in turn (Sinkhorn's method) spreads each candidate's due
over the voters who can supply it. If no voter ends up overdrawn, that is a matching. Otherwise the candidates
whose price keeps rising suggest a witness set. Floats propose both, and integers check them.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

_UNIT = 2**61  # the weight of all voters. Dues and supplies are rounded to the side that proves less.
_FINEST = 2**24  # a group's largest factor, once factors are whole
_AIM = 0.85  # the share of its supply that each group is scaled to give
_TINY = 1e-30  # stands in for 0 as a divisor
_ROUNDS, _SCALINGS = 10, 6  # integers check once a round, after so many scalings


class Screen:
    """The screen of one election. In the k-core, a candidate is due its score / nk of the voters' weight."""

    def __init__(self, scores: NDArray[np.object_], scale: int, voters: int) -> None:
        totals = np.arange(1, len(scores) + 1, dtype=object)[:, None] * (scale * voters)
        self._voters, self._dues = voters, (scores * _UNIT // totals).astype(np.int64)
        self._owed = self._dues + (scores > 0)  # rounded up

    def verdicts(self, options: NDArray[np.bool_], voters: NDArray[Any]) -> tuple[list[int], list[int]]:
        """For groups of voters with these options: the k proved to give membership, and those left open."""
        supply = (voters.astype(object) * _UNIT // self._voters).astype(np.int64)
        # A candidate that every voter can supply takes whatever is left in the end.
        contested = ~options.all(axis=0)
        options, dues, owed = options[:, contested], self._dues[:, contested], self._owed[:, contested]
        graph, capacity = options.astype(float), np.maximum(supply, 1) / _UNIT
        waiting = np.flatnonzero(~_blocked(options, supply, dues, capacity @ graph))
        factors, members = np.tile(capacity, (len(waiting), 1)), []
        for _ in range(_ROUNDS):
            if not len(waiting):
                break
            demand = owed[waiting] / _UNIT
            for _ in range(_SCALINGS):
                tried, on_offer = factors, np.maximum(factors @ graph, _TINY)
                strain = tried * (demand / on_offer @ graph.T) / capacity
                factors = np.clip(tried * _AIM / np.maximum(strain, _TINY), _TINY, capacity)
            worst = strain.max(axis=1)
            settled = worst < 1
            settled[settled] = _matched(options, supply, owed[waiting[settled]], tried[settled])
            members += waiting[settled].tolist()
            for row in {worst.argmax(), settled.argmin()}:
                settled |= _blocked(options, supply, dues[waiting], on_offer[row])
            waiting, factors = waiting[~settled], factors[~settled]
        return [k + 1 for k in members], (waiting + 1).tolist()


def _blocked(
    options: NDArray[np.bool_],
    supply: NDArray[np.int64],
    dues: NDArray[np.int64],
    on_offer: NDArray[np.float64],
) -> NDArray[np.bool_]:
    """For each row of dues: whether some witness set of the candidates with the least on offer blocks."""
    order = on_offer.argsort()
    coalitions = supply @ ~np.logical_or.accumulate(options[:, order], axis=1)
    blocked: NDArray[np.bool_] = (coalitions + dues[:, order].cumsum(axis=1) > _UNIT).any(axis=1)
    return blocked


def _matched(
    options: NDArray[np.bool_],
    supply: NDArray[np.int64],
    owed: NDArray[np.int64],
    factors: NDArray[np.float64],
) -> NDArray[np.bool_]:
    """For each row: whether the groups can afford to pay each option their factor times its price."""
    whole = np.ceil(factors / factors.max(axis=1, keepdims=True) * _FINEST).astype(np.int64)
    graph = options.astype(np.int64)
    on_offer = whole @ graph
    prices = -(-owed // np.maximum(on_offer, 1))
    paid = (prices * on_offer >= owed).all(axis=1)
    matched: NDArray[np.bool_] = paid & (prices @ graph.T <= supply // whole).all(axis=1)
    return matched
