"""Why a candidate is in a veto core or is not: a matching, or a coalition that blocks it."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from math import lcm
from typing import Any

from numpy.typing import NDArray

from distortion_lab.base.exact import common_denominator, scaled
from distortion_lab.cores.matching import Matching
from distortion_lab.cores.tallies import grouped, integers, members_of, preferring
from distortion_lab.cores.weights import Weights
from distortion_lab.election.model import Election


@dataclass(frozen=True, slots=True)
class Match:
    """Weight matched to ``candidate`` from the voters whose set {c : c is not strictly preferred to w} is
    ``options``. The amounts of a matching sum to 1."""

    options: tuple[int, ...]
    candidate: int
    amount: Fraction


@dataclass(frozen=True, slots=True)
class Blocking:
    """Ballots that strictly prefer every candidate of the witness set to w, and have the weight to block."""

    coalition: tuple[int, ...]
    witness_set: tuple[int, ...]


def in_integers(election: Election, p: Weights | None, q: Weights) -> tuple[NDArray[Any], list[int]]:
    """Both weights on one whole scale. With no p, all voters weigh the same."""
    n = election.num_voters
    scale = lcm(n if p is None else common_denominator(p), common_denominator(q))
    if p is None:
        return integers(election.counts, scale) * (scale // n), scaled(q, scale)
    return integers(scaled(p, scale), scale), scaled(q, scale)


def find_reason(
    election: Election, w: int, supply: NDArray[Any], demand: list[int]
) -> tuple[tuple[Match, ...] | None, Blocking | None]:
    """One maximum flow gives the matching, or else its minimum cut gives the coalition."""
    options, weights = grouped(election.ranks >= election.ranks[:, w, None], supply)
    matching = Matching(options, weights, w)
    if witness := matching.meet(demand):
        return None, Blocking(members_of(preferring(election, witness, w)), witness)
    total = sum(demand)
    held = sorted(
        (members_of(options[group]), c, amount) for (group, c), amount in matching.amounts().items()
    )
    return tuple(Match(among, c, Fraction(amount, total)) for among, c, amount in held), None
