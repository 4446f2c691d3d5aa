"""Voting rules straight from their definitions, by brute force. They share no code with the package."""

from fractions import Fraction
from itertools import combinations, pairwise, permutations, product


def best(scores):
    return [name for name, score in scores.items() if score == max(scores.values())]


def scoring(election, points):
    """A ballot with ties stands for all the strict orders that refine it, in equal shares."""
    totals = dict.fromkeys(election.candidates, Fraction(0))
    for count, tiers in election.ballots:
        orders = [sum(order, ()) for order in product(*map(permutations, tiers))]
        for order in orders:
            for name, worth in zip(order, points, strict=True):
                totals[name] += Fraction(count * worth, len(orders))
    return best(totals)


def plurality(election):
    return scoring(election, [1] + [0] * (election.num_candidates - 1))


def borda(election):
    return scoring(election, range(election.num_candidates)[::-1])


def irv(election):
    left = list(election.candidates)
    while len(left) > 1:
        firsts = dict.fromkeys(left, Fraction(0))
        for count, tiers in election.ballots:
            top = next(filter(None, (set(tier) & set(left) for tier in tiers)))
            for name in top:
                firsts[name] += Fraction(count, len(top))
        left.remove(best({name: -score for name, score in firsts.items()})[-1])
    return left


def veto(election):
    return scoring(election, [0] * (election.num_candidates - 1) + [-1])


def margins(election):
    table = dict.fromkeys(product(election.candidates, repeat=2), 0)
    for count, tiers in election.ballots:
        for higher, lower in combinations(tiers, 2):
            for a, b in product(higher, lower):
                table[a, b] += count
                table[b, a] -= count
    return table


def copeland(election):
    names, margin = election.candidates, margins(election)
    return best({a: sum((margin[a, b] > 0) - (margin[a, b] < 0) for b in names) for a in names})


def minimax(election):
    names, margin = election.candidates, margins(election)
    return best({a: -max([margin[b, a] for b in names if b != a], default=0) for a in names})


def schulze(election):
    names, margin = election.candidates, margins(election)
    strongest = dict.fromkeys(margin, 0)
    for length in range(2, len(names) + 1):
        for path in permutations(names, length):
            ends = path[0], path[-1]
            strongest[ends] = max(strongest[ends], min(margin[step] for step in pairwise(path)))
    return [a for a in names if all(strongest[a, b] >= strongest[b, a] for b in names)]


def ranked_pairs(election):
    """Of all rankings, the one that agrees with the first pair on which any two of them differ."""
    names, margin = election.candidates, margins(election)
    pairs = sorted(permutations(names, 2), key=lambda pair: (-margin[pair], *map(names.index, pair)))
    return [
        max(permutations(names), key=lambda order: [order.index(a) < order.index(b) for a, b in pairs])[0]
    ]
