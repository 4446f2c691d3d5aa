"""The selection MILP on pairs: it chooses a layering, and the pairs that it respects select the ballots.

Its binaries do not grow with the voters. ``docs/textbook-models.md`` states it.
"""

from __future__ import annotations

from itertools import count, permutations
from math import gcd

import numpy as np
import pulp

from distortion_lab.base.clock import Clock, OutOfTime
from distortion_lab.base.objectives import Percentile
from distortion_lab.election import Election, Ties
from distortion_lab.solvers.textbook.highs import Unsolved
from distortion_lab.solvers.textbook.limits import MAX_SPREAD
from distortion_lab.solvers.textbook.selection_milp import solve_milp


def quorum_row(election: Election, quorum: int) -> tuple[list[int], int]:
    """Whole weights for the ballots, and the total that a quorum reaches.

    Counts too large for floats are scaled down and rounded up. Every quorum passes then, but so may others.
    """
    unit = max(gcd(*election.counts), -(-election.num_voters // MAX_SPREAD))
    return [-(-voters // unit) for voters in election.counts], -(-quorum // unit)


class PairMilp:
    """``problem`` maximises t = 1 + 2 · depth. Its optimum is the pair distortion, or 2m + 1 for infinity."""

    def __init__(
        self, election: Election, w: int, r: int, ties: Ties, objective: Percentile, clock: Clock
    ) -> None:
        self._election, self._w, self._quorum = election, w, objective.quorum(election.num_voters)
        m, ballots = election.num_candidates, range(len(election.counts))
        self._forced = forced = np.stack([election.forces(i, ties) for i in range(m)], axis=1)  # [b, i, j]

        self.problem = problem = pulp.LpProblem("distortion", pulp.LpMaximize)
        t, depth = problem.add_variable("t", 1), problem.add_variable("depth", 0, m, pulp.LpInteger)
        self._level = level = [
            problem.add_variable(f"level_{c + 1}", 0, 0 if c == r else m, pulp.LpInteger) for c in range(m)
        ]
        top = [problem.add_variable(f"top_{c + 1}", cat=pulp.LpBinary) for c in range(m)]
        close = {
            (i, j): problem.add_variable(f"close_{i + 1}_{j + 1}", cat=pulp.LpBinary)
            for i, j in permutations(range(m), 2)
        }
        self._near = near = [problem.add_variable(f"near_{b + 1}", 0, 1) for b in ballots]
        pivot = [problem.add_variable(f"pivot_{b + 1}", 0, 1) for b in ballots]

        weights, needed = quorum_row(election, self._quorum)
        problem += t
        problem += t == 1 + 2 * depth, "ratio"
        problem += pulp.lpSum(weights[b] * near[b] for b in ballots) >= needed, "quorum"
        problem += pulp.lpSum(pivot) >= 1, "some_pivot"
        for (i, j), is_close in close.items():
            problem += level[i] - level[j] <= 1 + (m - 1) * (1 - is_close), f"gap_{i + 1}_{j + 1}"
        for c in range(m):
            problem += depth <= level[c] + m * (1 - top[c]), f"deep_{c + 1}"
        for b in ballots:
            if clock.passed():
                raise OutOfTime
            problem += pivot[b] <= near[b], f"pivot_near_{b + 1}"
            for c in np.flatnonzero(forced[b, w]).tolist():
                problem += pivot[b] <= top[c], f"pivot_top_{b + 1}_{c + 1}"
            for i, j in np.argwhere(forced[b]).tolist():
                if i != j:
                    problem += near[b] <= close[i, j], f"respects_{b + 1}_{i + 1}_{j + 1}"

    def optimum(self, clock: Clock) -> int:
        """Solve, and recount in integers the ballots that respect the levels found.

        If they are no quorum, every true solution selects some other ballot, and the next try requires that.
        """
        for attempt in count(1):
            value = round(solve_milp(self.problem, clock))
            levels = np.array([round(each.value()) for each in self._level])
            broken = (self._forced & (levels[:, None] - levels > 1)).any(axis=(1, 2))
            others = np.flatnonzero(broken).tolist()
            if self._election.num_voters - sum(self._election.counts[b] for b in others) >= self._quorum:
                break
            self.problem += pulp.lpSum(self._near[b] for b in others) >= 1, f"recount_{attempt}"
        depth = np.where(self._forced[~broken, self._w], levels, len(levels)).min(axis=1).max()
        if value != 1 + 2 * depth:
            raise Unsolved(f"its optimum is {value}, but its levels give {1 + 2 * depth}")
        return value
