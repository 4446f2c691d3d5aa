"""Four classic voting rules, in exact arithmetic, on ballots with ties too."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from distortion_lab.cores.tallies import ballot_counts, score_table
from distortion_lab.election.model import Election


def plurality(election: Election) -> list[str]:
    """The candidates with the most first places. A tied top shares its point.

    >>> plurality(Election("abc", [(3, "abc"), (2, "bca"), (2, "cba")]))
    ['a']
    """
    return _best(election, score_table(election)[0])


def borda(election: Election) -> list[str]:
    """The candidates with the best mean place. Those in a tie share its places evenly."""
    return _best(election, [sum(scores) for scores in zip(*score_table(election), strict=True)])


def copeland(election: Election) -> list[str]:
    """The candidates with the most head-to-head wins less losses. A voter who ties a pair abstains on it."""
    counts, ranks = ballot_counts(election), election.ranks
    above = np.array([counts @ (ranks[:, c, None] < ranks) for c in range(election.num_candidates)])
    return _best(election, ((above > above.T).sum(axis=1) - (above < above.T).sum(axis=1)).tolist())


def irv(election: Election) -> list[str]:
    """Instant runoff: drop the candidate with the fewest first places, the last listed of several, until
    one is left. A tied top shares its point.

    >>> irv(Election("abc", [(3, "abc"), (2, "bca"), (2, "cba")]))
    ['b']
    """
    while election.num_candidates > 1:
        scores = score_table(election)[0]
        election = election.without(
            election.candidates[min(reversed(range(len(scores))), key=scores.__getitem__)]
        )
    return list(election.candidates)


def _best(election: Election, scores: Sequence[Fraction | int]) -> list[str]:
    best = max(scores)
    return [name for name, score in zip(election.candidates, scores, strict=True) if score == best]
