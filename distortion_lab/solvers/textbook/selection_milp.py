"""The selection MILP: the worst metric for the α-percentile, with the voters who decide it."""

from __future__ import annotations

import math
from itertools import combinations, pairwise

import pulp

from distortion_lab.base.clock import Clock, OutOfTime
from distortion_lab.base.objectives import Percentile
from distortion_lab.election import Election, Ties
from distortion_lab.solvers.textbook.highs import Unsolved, optimum
from distortion_lab.solvers.textbook.steps import steps


def cap(election: Election) -> int:
    """U = 2m + 1, the limit on every distance. No finite pair distortion is above U − 2."""
    return 2 * election.num_candidates + 1


def selection_milp(
    election: Election, w: int, r: int, ties: Ties, objective: Percentile, clock: Clock
) -> pulp.LpProblem:
    """Maximise t, with q voters within 1 of r, and n − q + 1 voters at least t from w.

    The optimum is the pair distortion, or U if that is infinite.
    """
    n, m, top = election.num_voters, election.num_candidates, cap(election)
    q = objective.quorum(n)
    cast = [b for b, count in enumerate(election.counts) for _ in range(count)]
    order: list[list[tuple[int, int]]] = [[] for _ in election.counts]
    for b, i, j in steps(election, ties).tolist():
        order[b].append((i, j))

    problem = pulp.LpProblem("distortion", pulp.LpMaximize)
    t = problem.add_variable("t", 0, top)
    e = {
        (i, j): problem.add_variable(f"between_{i + 1}_{j + 1}", 0, top) for i, j in combinations(range(m), 2)
    }
    near = [problem.add_variable(f"near_{v + 1}", cat=pulp.LpBinary) for v in range(n)]
    far = [problem.add_variable(f"far_{v + 1}", cat=pulp.LpBinary) for v in range(n)]
    problem += t
    problem += pulp.lpSum(near) == q, "near"
    problem += pulp.lpSum(far) == n - q + 1, "far"

    for v, b in enumerate(cast):
        if clock.passed():
            raise OutOfTime
        d = [problem.add_variable(f"d_{v + 1}_{c + 1}", 0, top) for c in range(m)]
        for (i, j), between in e.items():
            at = f"{v + 1}_{i + 1}_{j + 1}"
            problem += d[i] <= d[j] + between, f"triangle_a_{at}"
            problem += d[j] <= d[i] + between, f"triangle_b_{at}"
            problem += between <= d[i] + d[j], f"triangle_c_{at}"
        for i, j in order[b]:
            problem += d[i] <= d[j], f"order_{v + 1}_{i + 1}_{j + 1}"
        problem += d[r] <= 1 + (top - 1) * (1 - near[v]), f"rival_{v + 1}"
        problem += d[w] >= t - top * (1 - far[v]), f"candidate_{v + 1}"

    # These rows keep the optimum and spare the search most of its work. A voter who is not near r may as
    # well be at U from everyone, which leaves one voter both near and far. Among identical voters, that one
    # may as well come first, and the other near ones next.
    for v in range(n):
        problem += near[v] + far[v] >= 1, f"chosen_{v + 1}"
    for u, v in pairwise(range(n)):
        if cast[u] == cast[v]:
            problem += near[u] >= near[v], f"near_first_{v + 1}"
            problem += near[v] + far[v] <= 1, f"both_first_{v + 1}"
    return problem


def solve_milp(problem: pulp.LpProblem, clock: Clock) -> float:
    """The optimum, read from HiGHS itself: PuLP's own status means different things in its versions."""
    found = []

    class Interruptible(pulp.HiGHS):  # type: ignore[misc]
        def callSolver(self, lp: pulp.LpProblem, **_: object) -> None:
            for heuristic in ("rins", "rens", "root_reduced_cost"):  # slow here, and deaf to Ctrl-C
                lp.solverModel.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
            found.append(optimum(lp.solverModel, clock))

    problem.solve(Interruptible(msg=False, gapRel=0, mip_feasibility_tolerance=1e-9))
    if found[0] == math.inf:
        raise Unsolved("it found no solution, though there always is one")
    return abs(found[0])  # PuLP 3 maximises by negating
