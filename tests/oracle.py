"""Distortion by brute force, straight from the definition. It shares no code with the solvers.

Voters and candidates are points, with a distance for every two and an inequality for every triangle. The
answers are floats, so compare them with ``pytest.approx``. Keep to about a dozen voters for the percentile.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cache, lru_cache
from itertools import combinations, permutations

import highspy
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

# Past this many voters, those with one ballot share a point. That loses nothing for a sum, since distances
# can be averaged, nor for a maximum, since they can all join the worst. It is never done for the percentile.
CROWD = 16


def pair_distortion(election, w, r, objective, ties, alpha=None):
    """The supremum of cost(w) / cost(r) over the consistent pseudo-metrics, and at least 1."""
    quorum = None
    if objective == "percentile":
        quorum = math.floor(Fraction("1/2" if alpha is None else alpha) * election.num_voters) + 1
    return _pair_distortion(election, w, r, objective, "unknown" if election.is_strict else ties, quorum)


def lottery_distortion(election, probabilities, ties):
    """The supremum of expected total cost over least total cost. Probabilities go by index or by name."""
    if isinstance(probabilities, Mapping):
        probabilities = [probabilities.get(name, 0) for name in election.candidates]
    space = _space(election, ties, election.num_voters > CROWD)
    expected = np.array([float(Fraction(p)) for p in probabilities]) @ space.totals
    return max(1.0, *(space.largest(expected, [total]) for total in space.totals))


@cache
def best_lottery(election, ties):
    """The least distortion of any lottery p.

    With the consistent metrics written as A d ≤ 0, duality says that p has distortion at most λ exactly when
    each rival r has a y ≥ 0 with Σ p[c] total[c] ≤ λ total[r] + Aᵀ y. That is linear in λ, p and the y.
    """
    space, m = _space(election, ties, election.num_voters > CROWD), election.num_candidates
    rows = sparse.hstack(
        [
            sparse.csr_array(-space.totals.reshape(-1, 1)),
            sparse.csr_array(np.tile(space.totals.T, (m, 1))),
            sparse.block_diag([-space.cone.T] * m),
        ]
    )
    ratio, mass = np.zeros((2, rows.shape[1]))
    ratio[0], mass[1 : m + 1] = 1, 1
    found = linprog(ratio, A_ub=rows, b_ub=np.zeros(rows.shape[0]), A_eq=[mass], b_eq=[1])
    assert found.status in (0, 2), found.message
    return max(1.0, found.fun) if found.status == 0 else math.inf


@cache
def _pair_distortion(election, w, r, objective, ties, quorum):
    if w == r:
        return 1.0
    space = _space(election, ties, election.num_voters > CROWD and objective != "percentile")
    if objective == "utilitarian":
        return max(1.0, space.largest(space.totals[w], [space.totals[r]]))
    if objective == "egalitarian":
        return max(1.0, *(space.largest(far, space.to[r]) for far in space.to[w]))
    assert objective == "percentile", objective
    return _percentile(space, w, r, quorum)


def _percentile(space, w, r, quorum):
    """Try every q voters within 1 of r, with every n − q + 1 voters at least t from w."""
    voters, best, seen = range(len(space.ballots)), 1.0, set()
    for near in combinations(voters, quorum):
        ballots = tuple(space.ballots[v] for v in near)
        if ballots in seen:  # the same choice, but for the names of identical voters
            continue
        seen.add(ballots)
        capped = space.to[r][list(near)]
        alone = {
            b: space.largest(space.to[w][v], capped) for b, v in dict(zip(ballots, near, strict=True)).items()
        }
        reach = [alone[space.ballots[v]] if v in near else math.inf for v in voters]
        # No choice does better than any one of its voters could alone.
        for far in combinations([v for v in voters if reach[v] > best + 1e-9], len(voters) - quorum + 1):
            if min(reach[v] for v in far) > best + 1e-9:
                best = max(best, space.largest(space.t, capped, space.t - space.to[w][list(far)]))
        if best == math.inf:
            break
    return best


class _Space:
    """The cone of consistent pseudo-metrics. A linear form is a vector: a place for each distance, then t."""

    def __init__(self, election, ties, merged):
        assert ties in ("unknown", "equal"), ties
        m, counts = election.num_candidates, election.counts
        self.ballots = [b for b, count in enumerate(counts) for _ in range(1 if merged else count)]
        points = range(m + len(self.ballots))
        place = {}
        for number, (a, b) in enumerate(combinations(points, 2)):
            place[a, b] = place[b, a] = number
        unit = np.eye(len(place) // 2 + 1)
        self.t = unit[-1]
        self.to = np.array([[unit[place[v, c]] for v in points[m:]] for c in range(m)])
        self.totals = np.array([counts[b] if merged else 1 for b in self.ballots], float) @ self.to
        self.totals /= election.num_voters

        rows = [
            {place[a, b]: 1, place[a, via]: -1, place[via, b]: -1}
            for a, b in combinations(points, 2)
            for via in points
            if via not in (a, b)
        ]
        for v, ballot in enumerate(self.ballots, m):
            rank = election.ranks[ballot]
            for i, j in permutations(range(m), 2):
                if rank[i] < rank[j] or (rank[i] == rank[j] and ties == "equal"):
                    rows.append({place[v, i]: 1, place[v, j]: -1})
        entries = [(k, column, value) for k, row in enumerate(rows) for column, value in row.items()]
        at, columns, values = np.array(entries, int).reshape(-1, 3).T
        self.cone = sparse.csr_array((values.astype(float), (at, columns)), shape=(len(rows), len(unit)))

        self.highs = highspy.Highs()
        self.highs.silent()
        self.highs.setOptionValue("presolve", "off")
        self.highs.addVars(len(unit), np.zeros(len(unit)), np.full(len(unit), math.inf))
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self._require(self.cone, 0)

    def _require(self, forms, limit):
        rows = sparse.csr_array(np.array(forms) if isinstance(forms, list) else forms)
        lower, upper = np.full(rows.shape[0], -math.inf), np.full(rows.shape[0], float(limit))
        self.highs.addRows(rows.shape[0], lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data)

    def largest(self, form, at_most_one, at_most_zero=None):
        """The supremum of ``form`` over the part of the cone where the other forms keep their limits."""
        highs, status = self.highs, highspy.HighsModelStatus
        self._require(at_most_one, 1)
        if at_most_zero is not None:
            self._require(at_most_zero, 0)
        highs.changeColsCost(len(form), np.arange(len(form)), form)
        highs.clearSolver()
        highs.run()
        outcome, value = highs.getModelStatus(), highs.getObjectiveValue()
        added = np.arange(self.cone.shape[0], highs.getNumRow())
        highs.deleteRows(len(added), added)
        assert outcome in (status.kOptimal, status.kUnbounded), outcome
        return value if outcome == status.kOptimal else math.inf


_space = lru_cache(maxsize=16)(_Space)
