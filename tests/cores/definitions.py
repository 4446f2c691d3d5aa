"""The paper's definitions, word for word and slow. They share no code with the package."""

import random
from fractions import Fraction
from functools import cache
from itertools import combinations, combinations_with_replacement, permutations

from distortion_lab.election import Election


def subsets(m):
    return [chosen for size in range(1, m + 1) for chosen in combinations(range(m), size)]


def rows(election):
    return list(zip(election.counts, election.ranks.tolist(), strict=True))


def scores(election, k):
    totals = [Fraction(0)] * election.num_candidates
    for count, row in rows(election):
        for c, rank in enumerate(row):
            above, tied = sum(other < rank for other in row), row.count(rank)
            totals[c] += count * Fraction(min(max(k - above, 0), tied), tied)
    return totals


def approval_weights(election, k):
    n = election.num_voters
    return [Fraction(count, n) for count in election.counts], [s / (n * k) for s in scores(election, k)]


def unblocked(election, p, q):
    table = election.ranks.tolist()
    return tuple(
        name
        for w, name in enumerate(election.candidates)
        if not any(
            sum(weight for weight, row in zip(p, table, strict=True) if all(row[c] < row[w] for c in witness))
            > 1 - sum(q[c] for c in witness)
            for witness in subsets(election.num_candidates)
        )
    )


def check_reason(reason, p, q):
    """A matching meets both weights along edges of the domination graph, and a coalition blocks."""
    table, w = reason.election.ranks.tolist(), reason.election.index(reason.candidate)
    assert (reason.matching is None) != (reason.blocking is None)
    if reason.blocking:
        coalition, witness = reason.blocking.coalition, reason.blocking.witness_set
        assert all(table[b][c] < table[b][w] for b in coalition for c in witness)
        assert sum(p[b] for b in set(coalition)) > 1 - sum(q[c] for c in set(witness))
        return
    supply, demand = {}, list(q)
    for weight, row in zip(p, table, strict=True):
        options = tuple(c for c, rank in enumerate(row) if rank >= row[w])
        supply[options] = supply.get(options, 0) + weight
    for match in reason.matching:
        assert match.amount > 0 and match.candidate in match.options
        supply[match.options] -= match.amount
        demand[match.candidate] -= match.amount
    assert not any(supply.values()) and not any(demand)


def solid_vetoers(election, vetoed):
    others = [c for c in range(election.num_candidates) if c not in vetoed]
    return sum(count for count, row in rows(election) if all(row[c] < row[s] for c in others for s in vetoed))


def protection(election, c):
    n, m = election.num_voters, election.num_candidates
    vetoes = [(len(each), solid_vetoers(election, each)) for each in subsets(m) if c in each]
    return max(
        level
        for level in range(1, m + 2)
        if not any(Fraction(voters, n) > Fraction(size, level) for size, voters in vetoes)
    )


def _veto(row, eligible, points):
    """One turn of Algorithm 1's loop."""
    while points[bottom := max(eligible, key=row.__getitem__)] == 0:
        eligible = eligible - {bottom}
    return eligible, tuple(score - (c == bottom) for c, score in enumerate(points))


def algorithm_1(election, k, voters):
    ballots = [row for count, row in rows(election) for _ in range(count)]
    eligible, points = frozenset(range(election.num_candidates)), scores(election, k)
    for voter in voters:
        eligible, points = _veto(ballots[voter - 1], eligible, points)
    return tuple(election.candidates[c] for c in sorted(eligible))


def winners_over_all_orders(election, k):
    table = election.ranks.tolist()

    @cache
    def winners(vetoes, eligible, points):
        if not any(vetoes):
            return eligible
        found = frozenset()
        for b, left in enumerate(vetoes):
            if left:
                found |= winners(
                    (*vetoes[:b], left - 1, *vetoes[b + 1 :]), *_veto(table[b], eligible, points)
                )
        return found

    everyone = frozenset(range(election.num_candidates))
    found = winners(
        tuple(k * count for count in election.counts), everyone, tuple(map(int, scores(election, k)))
    )
    return tuple(election.candidates[c] for c in sorted(found))


def simultaneous(election, k):
    """Each elimination of the simultaneous veto: the time, who leaves, and the scores."""
    left, points, time, steps = set(range(election.num_candidates)), scores(election, k), 0, []
    while True:
        rates = [0] * len(points)
        for count, row in rows(election):
            last = [c for c in left if row[c] == max(row[other] for other in left)]
            for c in last:
                rates[c] += Fraction(count, len(last))
        wait = min(points[c] / rates[c] for c in left if rates[c])
        if (time := time + wait) >= k:
            return steps
        points = [score - wait * rate for score, rate in zip(points, rates, strict=True)]
        out = sorted(c for c in left if rates[c] and not points[c])
        left -= set(out)
        steps.append((time, tuple(election.candidates[c] for c in out), tuple(points)))


def all_profiles(most_voters, most_candidates):
    for m in range(1, most_candidates + 1):
        names = "abcd"[:m]
        for n in range(1, most_voters + 1):
            for profile in combinations_with_replacement(permutations(names), n):
                yield Election(names, [(1, ranking) for ranking in profile])


def wide_election(seed, m, ballots, most=9):
    """Many candidates, with popular ones among them. Odd seeds have ties."""
    rng = random.Random(seed)
    grain = 4 if seed % 2 else 10**6
    ranks = [[int((rng.random() + c / m / 2) * grain) for c in range(m)] for _ in range(ballots)]
    return Election.from_ranks(map(str, range(m)), ranks, [rng.randint(1, most) for _ in ranks])


def times(election, factor):
    return Election.from_ranks(election.candidates, election.ranks, [factor * n for n in election.counts])
