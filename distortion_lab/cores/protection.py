"""Mutual minority protection, and Pareto domination.

A coalition T solidly vetoes a set S if its voters strictly prefer every other candidate to all of S. A
candidate meets the ℓ-mutual minority criterion unless it lies in such a set with |T|/n > |S|/ℓ, and its
protection is the largest ℓ that it meets.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from distortion_lab.cores.tallies import ballot_counts, grouped, members_of, tier_places
from distortion_lab.election.io import ElectionLike, as_election
from distortion_lab.election.model import Election


@dataclass(frozen=True)
class Protection:
    """A candidate's protection, and the solid veto that limits it: level = ⌊n · |vetoed| / coalition_size⌋.

    Attributes
    ----------
    election, candidate
        The election, and the candidate's name.
    level
        From 1 to m. At the top level, ``vetoed`` is all candidates and the coalition is all voters.
    vetoed, coalition_size
        The indexes of a set that holds the candidate, and the number of voters who solidly veto it.
    """

    election: Election
    candidate: str
    level: int
    vetoed: tuple[int, ...]
    coalition_size: int

    def to_json(self) -> dict[str, Any]:
        vetoed = [self.election.candidates[c] for c in self.vetoed]
        return {"level": self.level, "vetoed": vetoed, "coalition_size": self.coalition_size}

    def __repr__(self) -> str:
        return f"<Protection: {self.candidate!r} has level {self.level}>"


def protections(election: ElectionLike, *, pulse: Callable[[], None] | None = None) -> tuple[Protection, ...]:
    """Each candidate's mutual minority protection: the least ⌊n·|S| / |T(S)|⌋ over the sets S that hold it.

    T(S) is the voters who solidly veto S: they put all of S strictly below every other candidate. Only the
    bottom tiers of a ballot make such a set, so there are at most m for each ballot.

    Parameters
    ----------
    election
        An Election, or anything that ``as_election`` takes.
    pulse
        Called often, with no arguments, so that a caller can show progress.

    Returns
    -------
    tuple of Protection
        One for each candidate, in the election's order.

    Raises
    ------
    InputError
        If the election cannot be read.

    Examples
    --------
    >>> [each.level for each in protections(Election("abc", [(7, "abc"), (5, "bac")]))]
    [3, 3, 1]
    """
    election = as_election(election)
    n, m, counts = election.num_voters, election.num_candidates, ballot_counts(election)
    above = np.empty_like(election.ranks)
    breaks = np.zeros((m, len(counts)), dtype=np.bool_)  # [place, b]: a tier of ballot b begins there
    for rows, places, _ in tier_places(election.ranks):
        above[rows] = places
        np.put_along_axis(breaks.T[rows], places, True, axis=1)
    limits = [(m, tuple(range(m)), n)] * m
    for size in range(1, m):
        if pulse:
            pulse()
        ballots = breaks[m - size]
        if not ballots.any():
            continue
        sets, voters = grouped((above >= m - size)[ballots], counts[ballots])
        for heavy in np.flatnonzero(voters > n * size // m):  # the others allow level m
            vetoed, coalition = members_of(sets[heavy]), int(voters[heavy])
            level = n * size // coalition
            for c in vetoed:
                if level < limits[c][0]:
                    limits[c] = level, vetoed, coalition
    return tuple(
        Protection(election, name, *limit) for name, limit in zip(election.candidates, limits, strict=True)
    )


def pareto_dominators(election: ElectionLike, candidate: str) -> tuple[str, ...]:
    """The candidates that every voter strictly prefers to this one. It is Pareto efficient if there is none.

    Parameters
    ----------
    election
        An Election, or anything that ``as_election`` takes.
    candidate
        A candidate's name.

    Returns
    -------
    tuple of str
        Their names, in the election's order.

    Raises
    ------
    InputError
        If there is no such candidate.

    Examples
    --------
    >>> pareto_dominators(Election("abc", [(7, "abc"), (5, "bac")]), "c")
    ('a', 'b')
    """
    election = as_election(election)
    better = election.ranks < election.ranks[:, election.index(candidate), None]
    return tuple(election.candidates[c] for c in np.flatnonzero(better.all(axis=0)))
