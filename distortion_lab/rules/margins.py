"""Rules that go by head-to-head margins. Each elects a candidate who beats all others, if there is one.

The margin of a over b is the voters who prefer a to b, less those who prefer b to a. A voter who ties the
two abstains on that pair. A ballot prefers those that it ranks to those that it leaves out, and ties the latter.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from distortion_lab.cores.tallies import ballot_counts
from distortion_lab.election.model import Election
from distortion_lab.rules.scoring import highest


def margins(election: Election) -> NDArray[Any]:
    """A table of whole numbers, whose entry ``[a, b]`` is the margin of a over b."""
    counts, ranks = ballot_counts(election), election.ranks
    above = np.array([counts @ (ranks[:, c, None] < ranks) for c in range(election.num_candidates)])
    table: NDArray[Any] = above - above.T
    return table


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
            at_or_above[at_or_above[:, a]] |= at_or_above[b]
    return highest(election, at_or_above.all(axis=1).tolist())
