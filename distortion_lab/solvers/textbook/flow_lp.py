"""Kempe's flow LP (Lemma 8 of the paper), with a hub for each candidate in place of its sideways edges."""

from __future__ import annotations

from itertools import product

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from distortion_lab.election import Election, Ties
from distortion_lab.solvers.textbook.program import Program, compile_model
from distortion_lab.solvers.textbook.steps import steps


def flow_lp(election: Election, w: int, r: int, ties: Ties, weights: NDArray[np.float64]) -> Program:
    """Carry one unit from every node (v, w) to the nodes (v, r), at the least cost to any one voter.

    Amounts are for one voter of each ballot, and ``weights`` say how many voters that stands for.
    """
    ballots, m = election.ranks.shape
    hubs = [c for c in range(m) if c != r]
    edges = steps(election, ties)
    edges = edges[edges[:, 1] != r]

    down = cp.Variable(len(edges) or 1, "down")  # along a preference edge (v, i) → (v, j)
    send = cp.Variable((ballots, len(hubs)), "send")  # from (v, c) to the hub of c
    take = cp.Variable((ballots, len(hubs)), "take")  # from the hub of c to (v, c)
    absorb = cp.Variable(ballots, "absorb")  # at (v, r)
    cost = cp.Variable(name="cost")

    # What each node (v, c) holds once the preference edges have been used.
    held = cp.Constant(np.tile(np.arange(m) == w, (ballots, 1)).astype(float))
    if len(edges):
        held = held + cp.reshape(_incidence(edges, ballots, m) @ down, (ballots, m), order="C")

    return compile_model(
        cp.Minimize(cost),
        {
            "node": held[:, hubs] + take == send,
            "sink": held[:, r] == absorb,
            "hub": weights @ send == weights @ take,
            "voter": absorb + cp.sum(send + take, axis=1) <= cost,
        },
        {
            down: edges.tolist(),
            send: product(range(ballots), hubs),
            take: product(range(ballots), hubs),
            absorb: np.ndindex(ballots),
            cost: [()],
        },
    )


def _incidence(edges: NDArray[np.intp], ballots: int, m: int) -> sparse.csr_array:
    """A row for each node and a column for each edge: 1 where the edge ends, and −1 where it starts."""
    b, i, j = edges.T
    nodes = sparse.eye_array(ballots * m, format="csc")
    return sparse.csr_array(nodes[:, b * m + j] - nodes[:, b * m + i])
