"""The classic voting rules, in exact arithmetic and polynomial time, on ballots with ties too.

Candidates that a ballot leaves out tie for last. Where a rule gives points, those in a tie share the points
of its places evenly. Where it compares pairs, a voter who ties a pair abstains on it. All who tie for the
win are winners, except under IRV and Ranked Pairs, which break ties by the order of the candidates.
"""

from __future__ import annotations

from math import lcm
from typing import Any

import numpy as np
from numpy.typing import NDArray

from distortion_lab.cores.tallies import ballot_counts, integers, kept, score_table
from distortion_lab.election.model import Election
from distortion_lab.rules.scoring import highest, most_points


def plurality(election: Election) -> list[str]:
    """The candidates with the most first places. A tied top shares its point.

    >>> plurality(Election("abc", [(3, "abc"), (2, "bca"), (2, "cba")]))
    ['a']
    """
    return highest(election, score_table(election)[0])


def borda(election: Election) -> list[str]:
    """The candidates with the best mean place."""
    return most_points(election, range(election.num_candidates, 0, -1))


def veto(election: Election) -> list[str]:
    """The candidates with the fewest last places. A tied bottom shares its veto.

    >>> veto(Election("abc", [(3, "abc"), (2, "bca"), (2, "cba")]))
    ['b']
    """
    return most_points(election, [1] * (election.num_candidates - 1) + [0])


def irv(election: Election) -> list[str]:
    """Instant runoff: drop the candidate with the fewest first places, the last listed of several, until
    one is left. A ballot that ties those who are left, or ranks none of them, is shared among them.

    >>> irv(Election("abc", [(3, "abc"), (2, "bca"), (2, "cba")]))
    ['b']
    """
    counts, left = ballot_counts(election), list(range(election.num_candidates))
    while len(left) > 1:
        ranks = election.ranks[:, left]
        tops = ranks == ranks.min(axis=1, keepdims=True)
        sizes = tops.sum(axis=1)
        unit = lcm(*set(sizes.tolist()))  # the parts of a point, so that every share is whole
        most = unit * election.num_voters
        scores = (counts * (unit // integers(sizes, most)) @ tops).tolist()
        del left[min(reversed(range(len(left))), key=scores.__getitem__)]
    return [election.candidates[left[0]]]


@kept
def margins(election: Election) -> NDArray[Any]:
    """The entry ``[a, b]`` is the margin of a over b: the voters who prefer a, less those who prefer b."""
    counts, ranks = ballot_counts(election), election.ranks
    above = np.array([counts @ (ranks[:, c, None] < ranks) for c in range(election.num_candidates)])
    table: NDArray[Any] = above - above.T
    return table


def copeland(election: Election) -> list[str]:
    """The candidates with the most head-to-head wins less losses."""
    return highest(election, np.sign(margins(election)).sum(axis=1).tolist())


def minimax(election: Election) -> list[str]:
    """The candidates whose worst defeat has the least margin. One who is never beaten has 0.

    >>> minimax(Election("abc", [(4, "abc"), (3, "bca"), (2, "cab")]))
    ['a']
    """
    return highest(election, margins(election).min(axis=1).tolist())


def schulze(election: Election) -> list[str]:
    """The candidates whose strongest path to each rival is no weaker than the rival's strongest path back.

    A path is a chain of head-to-head wins, and is as strong as its least margin.

    >>> schulze(Election("abc", [(1, "abc"), (1, "bca"), (1, "cab")]))
    ['a', 'b', 'c']
    """
    strength = np.maximum(margins(election), 0)
    for via in range(election.num_candidates):
        strength = np.maximum(strength, np.minimum(strength[:, via, None], strength[via]))
    return highest(election, (strength >= strength.T).all(axis=1).tolist())


def ranked_pairs(election: Election) -> list[str]:
    """Lock in "a above b" for each pair, from the largest margin down, unless that closes a cycle.

    The one candidate on top wins. Equal margins, 0 among them, go by the order in which a is listed, and then
    b. A fixed order is needed, as it is NP-hard to find who can win under some order.

    >>> ranked_pairs(Election("abc", [(1, "abc"), (1, "bca"), (1, "cab")]))
    ['a']
    """
    table = margins(election)
    pairs = np.argwhere(table >= 0)[np.argsort(-table[table >= 0], kind="stable")]
    at_or_above = np.eye(election.num_candidates, dtype=np.bool_)  # by a chain of locked pairs
    for a, b in pairs.tolist():
        if not at_or_above[a, b] and not at_or_above[b, a]:
            raised = at_or_above[:, a] & ~at_or_above[:, b]
            at_or_above[raised] |= at_or_above[b]
            if at_or_above[raised].all(axis=1).any():  # one is above all, and no later pair can change that
                break
    return highest(election, at_or_above.sum(axis=1).tolist())
