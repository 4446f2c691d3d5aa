"""For every candidate and every k at once: is the candidate in the k-approval veto core?"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from distortion_lab.base.clock import Clock
from distortion_lab.cores.matching import Matching
from distortion_lab.cores.tallies import (
    ballot_counts,
    common_denominator,
    grouped,
    integers,
    packed,
    scaled,
    score_table,
)
from distortion_lab.election.model import Election

_FEW_CANDIDATES = 15  # up to here, trying all 2^m witness sets is quicker than m² flows


def core_levels(election: Election, clock: Clock | None = None) -> tuple[tuple[int, ...], ...]:
    """For each candidate, the k whose k-approval veto core holds it.

    >>> core_levels(Election("abc", [(7, "abc"), (5, "bac")]))
    ((1, 2, 3), (3,), ())
    """
    return tuple(each_core_levels(election, range(election.num_candidates), clock or Clock()))


def each_core_levels(
    election: Election, candidates: Iterable[int], clock: Clock
) -> Iterator[tuple[int, ...]]:
    """``core_levels`` for some candidates, each worked out only when it is asked for."""
    # In units of voters, candidate c is due k-approval(c) / k.
    dues = [[score / k for score in row] for k, row in enumerate(score_table(election), 1)]
    method = _by_witness_sets if election.num_candidates <= _FEW_CANDIDATES else _by_flows
    return method(election, candidates, dues, clock)


def _by_witness_sets(
    election: Election, candidates: Iterable[int], dues: list[list[Fraction]], clock: Clock
) -> Iterator[tuple[int, ...]]:
    """The definition: w is blocked when, for some S, more than n − due(S) voters prefer all of S to w."""
    n, m, ranks = election.num_voters, election.num_candidates, election.ranks
    counts = ballot_counts(election)
    most = np.empty((m, 2**m), dtype=counts.dtype)  # [k − 1, S]: the largest coalition that does not block
    for row, due in zip(most, dues, strict=True):
        clock.tick()
        scale = common_denominator(due)
        rest = integers([n * scale], n * scale)
        for share in scaled(due, scale):
            rest = np.concatenate((rest, rest - share))
        row[:] = rest // scale
    for w in candidates:
        clock.tick()
        coalition = np.zeros(2**m, dtype=counts.dtype)
        np.add.at(coalition, packed(ranks < ranks[:, w, None])[:, 0], counts)
        for c in range(m):  # sum over supersets
            halves = coalition.reshape(-1, 2, 2**c)
            halves[:, 0] += halves[:, 1]
        yield tuple((np.flatnonzero((coalition <= most).all(axis=1)) + 1).tolist())


def _by_flows(
    election: Election, candidates: Iterable[int], dues: list[list[Fraction]], clock: Clock
) -> Iterator[tuple[int, ...]]:
    """One matching for each candidate, adjusted from each k to the next."""
    ranks, counts = election.ranks, ballot_counts(election)
    scale = common_denominator(share for due in dues for share in due)
    demands = [scaled(due, scale) for due in dues]
    total = election.num_voters * scale
    for w in candidates:
        clock.tick()
        options, voters = grouped(ranks >= ranks[:, w, None], counts)
        matching = Matching(options, integers(voters, total) * scale, w)
        levels = []
        witness: tuple[int, ...] = ()
        coalition = 0
        for k, demand in enumerate(demands, 1):
            clock.tick()
            if coalition + sum(demand[c] for c in witness) > total:
                continue  # the last coalition blocks again
            if witness := matching.meet(demand):
                coalition = int(voters[~options[:, witness].any(axis=1)].sum()) * scale
            else:
                levels.append(k)
        yield tuple(levels)
