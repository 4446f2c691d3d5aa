"""The flow LP's own solution, made exact and read as a proof."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from fractions import Fraction

import highspy

from distortion_lab.base.clock import Clock
from distortion_lab.election import Election, Ties
from distortion_lab.solvers.proofs import Flow, Relay, Send
from distortion_lab.solvers.textbook.flow_lp import flow_lp
from distortion_lab.solvers.textbook.highs import Unsolved, lp_optimum
from distortion_lab.solvers.textbook.limits import rough_weights
from distortion_lab.solvers.textbook.program import Label, Program
from distortion_lab.solvers.textbook.rational import minimise


def optimal_flow(election: Election, w: int, r: int, ties: Ties, clock: Clock) -> Flow:
    """An exactly optimal vertex of the flow LP, which must be feasible, split into paths."""
    program = flow_lp(election, w, r, ties, rough_weights(election))
    amounts: list[dict[Label, Fraction]] = [{} for _ in election.counts]
    for label, amount in _exact_vertex(program, election.counts, clock).items():
        if label.at:
            amounts[label.at[0]][label] = amount
    sends, relays = [], []
    for b, own in enumerate(amounts):
        for (start, end), amount in _paths(own, w, r).items():
            if start is None:
                sends.append(Send(amount, (end,), b))
            elif start != end:
                relays.append(Relay(amount, ((start, end),), b))
    return Flow(r, tuple(sends), tuple(relays))


def _exact_vertex(program: Program, counts: tuple[int, ...], clock: Clock) -> dict[Label, Fraction]:
    """Solve in floats for a basis, then finish in rationals, with the true counts in the hubs' rows."""
    width, rows = len(program.columns), program.rows
    columns: list[dict[int, int]] = [{} for _ in range(width)] + [{i: 1} for i in range(len(rows))]
    entries = program.matrix.tocoo()
    for i, j, value in zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True):
        size = counts[program.columns[j].at[0]] if rows[i].family == "hub" else 1
        columns[j][i] = size if value > 0 else -size
    cost = {j: int(value) for j, value in enumerate(program.cost) if value}
    limits = {i: int(value) for i, value in enumerate(program.limits) if value}
    slacks = list(range(width, len(columns)))
    fixed = set(slacks[: program.equalities])

    basis = _float_basis(program, clock)
    try:
        x = minimise(columns, cost, limits, fixed, basis if len(basis) == len(rows) else slacks, clock)
    except ZeroDivisionError:  # a basis for the rounded counts need not be one for the true counts
        x = minimise(columns, cost, limits, fixed, slacks, clock)
    return {program.columns[j]: amount for j, amount in x.items() if j < width}


def _float_basis(program: Program, clock: Clock) -> list[int]:
    """The basic columns, then slacks, at which HiGHS stops. Empty if it has none."""
    highs = program.load()
    with suppress(Unsolved):
        lp_optimum(highs, clock, "ipm", finite=True)
    basis = highs.getBasis()
    statuses = basis.col_status + basis.row_status if basis.valid else []
    return [j for j, status in enumerate(statuses) if status == highspy.HighsBasisStatus.kBasic]


def _paths(amounts: dict[Label, Fraction], w: int, r: int) -> dict[tuple[int | None, int], Fraction]:
    """One voter's flow, by where it enters (a hub, or None for its own unit) and where it leaves.

    Each path follows preference edges, so by transitivity the ballot puts its start at or above its end.
    """
    enters: dict[int | None, Fraction] = {None: Fraction(1)}
    leaves: defaultdict[int, Fraction] = defaultdict(Fraction)
    edges: defaultdict[int, dict[int, Fraction]] = defaultdict(dict)
    for (family, at), amount in amounts.items():
        if family == "take":
            enters[at[1]] = amount
        elif family == "down":
            edges[at[1]][at[2]] = amount
        else:
            leaves[r if family == "absorb" else at[1]] = amount

    paths: defaultdict[tuple[int | None, int], Fraction] = defaultdict(Fraction)
    for start, left in enters.items():
        while left:
            # A vertex has no cycle of preference edges, since those columns would be dependent.
            node, walked = w if start is None else start, []
            while not leaves[node]:
                below = next(j for j, amount in edges[node].items() if amount)
                walked.append((node, below))
                node = below
            amount = min(left, leaves[node], *(edges[i][j] for i, j in walked))
            for i, j in walked:
                edges[i][j] -= amount
            leaves[node] -= amount
            left -= amount
            paths[start, node] += amount
    return paths
