"""The consistent-metric LP: the worst metric, found among all that agree with the ballots."""

from __future__ import annotations

from itertools import combinations

import cvxpy as cp
import numpy as np

from distortion_lab.election import Election, Ties
from distortion_lab.solvers.textbook.limits import ballot_weights
from distortion_lab.solvers.textbook.program import Program, compile_model
from distortion_lab.solvers.textbook.steps import steps


def utilitarian_lp(election: Election, w: int, r: int, ties: Ties) -> Program:
    """Maximise Σ d(v, w) over the consistent metrics with Σ d(v, r) ≤ 1."""
    metric, weights = _Metric(election, ties), ballot_weights(election)
    # Shared among very many voters, a total of 1 would leave distances as small as the solver's tolerance.
    total = 1 if weights.sum() <= 1000 else 1000
    return metric.maximise(weights @ metric.d[:, w] / total, weights @ metric.d[:, r] <= total)


def egalitarian_lp(election: Election, w: int, r: int, ties: Ties, ballot: int | None = None) -> Program:
    """Maximise d(u, w) over the consistent metrics with every d(v, r) ≤ 1.

    The voter u cast ``ballot``. With none given, maximise the sum over all ballots.
    """
    metric = _Metric(election, ties)
    return metric.maximise(
        cp.sum(metric.d[:, w]) if ballot is None else metric.d[ballot, w], metric.d[:, r] <= 1
    )


class _Metric:
    """Distances d from ballots to candidates and e between candidates, as in a consistent metric."""

    def __init__(self, election: Election, ties: Ties) -> None:
        self.pairs = list(combinations(range(election.num_candidates), 2))
        self.d = d = cp.Variable(election.ranks.shape, "d")
        self.e = e = cp.Variable((1, len(self.pairs)), "between")  # in .lp, e is an exponent

        first, second = np.transpose(self.pairs)
        between = np.ones((len(election.counts), 1)) @ e
        self.constraints = {
            "triangle_a": d[:, first] <= d[:, second] + between,
            "triangle_b": d[:, second] <= d[:, first] + between,
            "triangle_c": between <= d[:, first] + d[:, second],
        }
        b, i, j = steps(election, ties).T
        if len(b):
            self.constraints["order"] = d[b, i] <= d[b, j]

    def maximise(self, cost: cp.Expression, rival_is_near: cp.Constraint) -> Program:
        return compile_model(
            cp.Maximize(cost),
            self.constraints | {"rival": rival_is_near},
            {self.d: np.ndindex(self.d.shape), self.e: self.pairs},
        )
