"""The metrics that the paper writes down in its proofs, and exact checks of them."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise, permutations
from operator import add, sub

from distortion_lab.base.errors import InputError
from distortion_lab.base.exact import INF, Number, Value, common_denominator, rational, scaled
from distortion_lab.base.objectives import MEDIAN, objective_named
from distortion_lab.election import Election
from distortion_lab.paper.instances import lemma_3_election, theorem_6_election, theorem_7_election


@dataclass(frozen=True)
class PaperMetric:
    """``distances[b][c]`` is the distance to candidate c from the voters of ballot b, which is strict."""

    election: Election
    distances: tuple[tuple[Fraction, ...], ...]

    @property
    def is_consistent(self) -> bool:
        """Whether distances are 0 or more, and never fall down a ballot."""
        return all(
            near <= far
            for ranks, row in zip(self.election.ranks, self.distances, strict=True)
            for near, far in pairwise([Fraction(0), *(row[c] for c in ranks.argsort())])
        )

    @property
    def meets_triangle_inequality(self) -> bool:
        """Whether d(v,i) ≤ d(u,i) + d(u,j) + d(v,j) always. Then shortest paths extend d to a metric."""
        scale = common_denominator(distance for row in self.distances for distance in row)
        rows = [scaled(row, scale) for row in self.distances]
        return all(max(map(sub, v, u)) <= min(map(add, v, u)) for v, u in permutations(rows, 2))

    def cost(
        self, candidate: str, objective: str = "utilitarian", *, alpha: Number | None = MEDIAN
    ) -> Fraction:
        """A candidate's social cost under this metric."""
        c = self.election.index(candidate)
        voters = ((row[c], count) for row, count in zip(self.distances, self.election.counts, strict=True))
        return objective_named(objective, alpha).of(voters)

    def ratio(
        self, candidate: str, rival: str, objective: str = "utilitarian", *, alpha: Number | None = MEDIAN
    ) -> Value:
        """cost(candidate) / cost(rival), with 0/0 = 1."""
        own, other = (self.cost(name, objective, alpha=alpha) for name in (candidate, rival))
        return own / other if other else INF if own else Fraction(1)


def lemma_3_metric(k: int, m: int | None = None, *, delta: Number = "1/1000") -> PaperMetric:
    """Lemma 3's metric, under which cost(c1) / cost(c(k+1)) = (2k + 1 + δ) / (1 + (2k + 1)δ).

    The paper gives no distances to the candidates outside A. They are put at 2 + δ from every voter.

    >>> lemma_3_metric(1, delta="1/10").ratio("c1", "c2")
    Fraction(31, 13)
    """
    election, delta = lemma_3_election(k, m), read_delta(delta)
    m = election.num_candidates
    k = min(k, m - 1)
    rest = (2 + delta,) * (m - k - 1)
    rows = [(*(2 + delta * (i == j) for j in range(k)), 2 * delta, *rest) for i in range(k)]
    return PaperMetric(election, (*rows, (*[Fraction(1)] * k, 1 + delta, *rest)))


def theorem_6_metric(k: int, alpha: Number = "1/2") -> PaperMetric:
    """Theorem 6's metric: c* and the voters who put it first are at one point, and all else at another."""
    election, here, there = theorem_6_election(k, alpha), Fraction(0), Fraction(1)
    return PaperMetric(election, ((*[here] * k, there), (*[there] * k, here)))


def theorem_7_metric(alpha: Number = "1/2", *, delta: Number = "1/1000") -> PaperMetric:
    """Theorem 7's metric, under which the α-percentile cost of c1 is 5, and that of cm is 1 + (m − 1)δ.

    >>> theorem_7_metric(delta="1/10").ratio("c1", "c3", "percentile")
    Fraction(25, 6)
    """
    election, delta = theorem_7_election(alpha), read_delta(delta)
    m = election.num_candidates
    if (m - 1) * delta > 1:
        raise InputError(f"for Theorem 7's metric, delta must be at most 1/(m-1) = 1/{m - 1}, not {delta}")
    rows = [[(10 if i == 0 else 1 if j >= i else 3) + j * delta for j in range(m)] for i in range(m)]
    rows[1][0] = Fraction(5)
    return PaperMetric(election, tuple(map(tuple, rows)))


def read_delta(delta: Number) -> Fraction:
    value = rational(delta, "delta")
    if not 0 <= value <= 1:
        raise InputError(f"delta must be from 0 to 1, not {value}")
    return value
