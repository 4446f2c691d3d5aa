"""The weights p over voters and q over candidates that define a veto core."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import TypeAlias

from distortion_lab.base.errors import InputError
from distortion_lab.base.exact import Number, rational
from distortion_lab.base.text import counted
from distortion_lab.election.model import Election

Weights: TypeAlias = tuple[Fraction, ...]


def read_voter_weights(election: Election, weights: Iterable[Number] | None) -> Weights:
    """One total for each distinct ballot. By default all voters weigh the same."""
    if weights is None:
        return tuple(Fraction(count, election.num_voters) for count in election.counts)
    each = "one total for each distinct ballot, in the order of first appearance"
    return _checked(weights, "voter", len(election.counts), each)


def read_candidate_weights(
    election: Election, weights: Mapping[str, Number] | Iterable[Number] | None
) -> Weights:
    """One weight for each candidate, in order or by name (0 if left out). By default all weigh the same."""
    m = election.num_candidates
    if weights is None:
        return (Fraction(1, m),) * m
    if hasattr(weights, "items"):  # a mapping, or a pandas Series
        named = {election.index(name): weight for name, weight in weights.items()}
        weights = [named.get(c, 0) for c in range(m)]
    return _checked(weights, "candidate", m, "one for each candidate")


def _checked(weights: Iterable[Number], kind: str, size: int, each: str) -> Weights:
    if isinstance(weights, str | Mapping) or not isinstance(weights, Iterable):
        raise InputError(f"the {kind} weights must be a list of numbers, not {weights!r}")
    values = tuple(rational(weight, f"a {kind} weight") for weight in weights)
    if len(values) != size:
        raise InputError(f"expected {counted(size, f'{kind} weight')} ({each}), but got {len(values):,}")
    if min(values) < 0:
        raise InputError(f"a {kind} weight must be 0 or more, not {min(values)}")
    if sum(values) != 1:
        raise InputError(f"the {kind} weights must sum to 1, but they sum to {sum(values)}")
    return values
