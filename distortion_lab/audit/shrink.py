"""Making a counterexample small, by taking away voters and candidates for as long as it stays one."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, combinations, pairwise
from typing import Final, TypeVar

from distortion_lab.election.model import Election

_Evidence = TypeVar("_Evidence")

MAX_TRIES: Final = 5000
_FEW_BALLOTS: Final = 16


def shrink(
    election: Election, evidence: _Evidence, fails: Callable[[Election], _Evidence | None]
) -> tuple[Election, _Evidence]:
    """A part of ``election`` on which ``fails`` still finds evidence, and that evidence.

    Unless ``MAX_TRIES`` run out, no single voter or candidate can be taken from the result.

    >>> large = Election("abc", [(70, "abc"), (50, "bac")])
    >>> small, _ = shrink(large, True, lambda part: part.num_voters > 2 or None)
    >>> small.num_voters, small.num_candidates
    (3, 1)
    """
    tries = 0
    while True:
        tried: set[tuple[tuple[str, ...], tuple[int, ...], int]] = set()
        for smaller in _parts(election):
            if (key := (smaller.candidates, smaller.counts, hash(smaller.ranks.tobytes()))) in tried:
                continue
            tried.add(key)
            if (tries := tries + 1) > MAX_TRIES:
                return election, evidence
            if (found := fails(smaller)) is not None:
                election, evidence = smaller, found
                break
        else:
            return election, evidence


def _parts(election: Election) -> Iterator[Election]:
    """Smaller elections within this one, the boldest cuts first."""

    def recounted(counts: Iterator[Sequence[int]]) -> Iterator[Election]:
        return (
            Election.from_ranks(election.candidates, election.ranks, each) for each in counts if any(each)
        )

    yield from recounted(_samples(election.counts))
    if election.num_candidates > 1:
        yield from map(election.without, reversed(election.candidates))
    yield from recounted(_cuts(election.counts))


def _samples(counts: Sequence[int]) -> Iterator[list[int]]:
    """Evenly spaced voters, 1, 2, 3, ... of them and then ever more, which keep the proportions."""
    n, ends, size = sum(counts), [0, *accumulate(counts)], 1
    while size < n:
        yield [right - left for left, right in pairwise((2 * end * size + n) // (2 * n) for end in ends)]
        size += 1 + size // 4


def _cuts(counts: Sequence[int]) -> Iterator[list[int]]:
    """Without a run of ballots, without some of one ballot's voters, and without two unlike voters."""
    for width in _halvings(len(counts)):
        for start in range(0, len(counts), width):
            yield [0 if start <= b < start + width else count for b, count in enumerate(counts)]
    for b, count in enumerate(counts):
        yield from ([*counts[:b], count - fewer, *counts[b + 1 :]] for fewer in _halvings(count))
    if len(counts) <= _FEW_BALLOTS:  # one voter less often turns a majority, where two do not
        for pair in combinations(range(len(counts)), 2):
            yield [count - (b in pair) for b, count in enumerate(counts)]


def _halvings(size: int) -> Iterator[int]:
    while size := size // 2:
        yield size
