"""For every candidate and every k at once: is the candidate in the k-approval veto core?"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from math import lcm
from typing import Any

import numpy as np
from numpy.typing import NDArray

from distortion_lab.base.clock import Clock, OutOfTime
from distortion_lab.cores.matching import Matching
from distortion_lab.cores.screening import Screen
from distortion_lab.cores.tallies import ballot_counts, grouped, integers, kept, packed, read_k, whole_scores
from distortion_lab.election.model import Election

_FEW_CANDIDATES = 15  # up to here, trying all 2^m witness sets is quicker than m² flows
_GROUPS_PER_CANDIDATE = 30  # with more groups of voters than this, the screen is slower than the flows


def core_levels(election: Election, clock: Clock | None = None) -> tuple[tuple[int, ...], ...]:
    """For each candidate, the k whose k-approval veto core holds it. The clock ticks, but sets no limit.

    >>> core_levels(Election("abc", [(7, "abc"), (5, "bac")]))
    ((1, 2, 3), (3,), ())
    """
    found = each_core_levels(election, range(election.num_candidates), (clock or Clock()).lasting(None))
    return tuple(levels for levels in found if levels is not None)


def core_members(election: Election, k: int) -> tuple[str, ...]:
    """The k-approval veto core without its reasons. The work for one k serves all the others."""
    k = read_k(election, k)
    return tuple(
        name for name, held in zip(election.candidates, _kept_levels(election), strict=True) if k in held
    )


_kept_levels = kept(core_levels)


def each_core_levels(
    election: Election, candidates: Iterable[int], clock: Clock
) -> Iterator[tuple[int, ...] | None]:
    """``core_levels`` for some candidates, each worked out when it is asked for. None if time ran out."""
    method = _by_witness_sets if election.num_candidates <= _FEW_CANDIDATES else _by_matchings
    return method(election, candidates, clock)


def _by_witness_sets(
    election: Election, candidates: Iterable[int], clock: Clock
) -> Iterator[tuple[int, ...]]:
    """The definition: w is blocked when, for some S, more than n − score(S)/k voters prefer all of S to w."""
    n, m, ranks = election.num_voters, election.num_candidates, election.ranks
    counts, (scores, scale) = ballot_counts(election), whole_scores(election)
    most = np.empty((m, 2**m), dtype=counts.dtype)  # [k − 1, S]: the largest coalition that does not block
    for k, row in enumerate(scores, 1):
        clock.tick()
        rest = integers([n * k * scale], n * k * scale)
        for score in row:
            rest = np.concatenate((rest, rest - score))
        most[k - 1] = rest // (k * scale)
    for w in candidates:
        clock.tick()
        coalition = np.zeros(2**m, dtype=counts.dtype)
        np.add.at(coalition, packed(ranks < ranks[:, w, None])[:, 0], counts)
        for c in range(m):  # sum over supersets
            halves = coalition.reshape(-1, 2, 2**c)
            halves[:, 0] += halves[:, 1]
        yield tuple((np.flatnonzero((coalition <= most).all(axis=1)) + 1).tolist())


def _by_matchings(
    election: Election, candidates: Iterable[int], clock: Clock
) -> Iterator[tuple[int, ...] | None]:
    """The screen settles most k, and maximum flows the close calls."""
    m, ranks, counts = election.num_candidates, election.ranks, ballot_counts(election)
    screen = Screen(*whole_scores(election), election.num_voters)
    for w in candidates:
        clock.tick()
        options, voters = grouped(ranks >= ranks[:, w, None], counts)
        screened = len(voters) <= _GROUPS_PER_CANDIDATE * m
        members, waiting = screen.verdicts(options, voters) if screened else ([], list(range(1, m + 1)))
        flows = _flows_between_groups if len(voters) < m else _flows_between_candidates
        try:
            members += flows(election, w, options, voters, waiting, clock)
        except OutOfTime:
            yield None
        else:
            yield tuple(sorted(members))


def _flows_between_groups(
    election: Election, w: int, options: NDArray[np.bool_], voters: NDArray[Any], ks: list[int], clock: Clock
) -> Iterator[int]:
    """The k whose core holds w, where the groups of voters are fewer than the candidates.

    A matching is quick when weight moves between few places, so the two sides swap roles: the scores start
    at an extra group that can keep nothing, and move to the others.
    """
    scores, scale = whole_scores(election)
    suppliers = np.column_stack((options.T, np.ones_like(options[0])))
    for k in ks:
        if clock.passed():
            raise OutOfTime
        matching = Matching(suppliers, integers(scores[k - 1], election.num_voters * k * scale), len(voters))
        if not matching.meet([count * k * scale for count in voters.tolist()] + [0]):
            yield k


def _flows_between_candidates(
    election: Election, w: int, options: NDArray[np.bool_], voters: NDArray[Any], ks: list[int], clock: Clock
) -> Iterator[int]:
    """The k whose core holds w, by one matching that is adjusted from each k to the next."""
    if not ks:
        return
    (scores, scale), multiple = whole_scores(election), lcm(*ks)
    total = election.num_voters * scale * multiple
    supply = integers(voters, total) * (scale * multiple)
    matching = Matching(options, supply, w)
    witness: tuple[int, ...] = ()
    coalition = 0
    for k in ks:
        demand = (scores[k - 1] * (multiple // k)).tolist()
        if coalition + sum(demand[c] for c in witness) > total:
            continue  # the last coalition blocks again
        if clock.passed():
            raise OutOfTime
        if witness := matching.meet(demand):
            coalition = int(supply[~options[:, witness].any(axis=1)].sum())
        else:
            coalition = 0
            yield k
