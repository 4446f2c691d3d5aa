"""For each objective, both sides of the worst case, as the parts of a certificate."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from math import ceil, floor
from typing import Any, NamedTuple, assert_never

import numpy as np

from distortion_lab.base.clock import Clock, OutOfTime
from distortion_lab.base.exact import INF, Value, exact_text
from distortion_lab.base.objectives import Egalitarian, Percentile, Utilitarian
from distortion_lab.worst_cases.ballots import Whole
from distortion_lab.worst_cases.cases import layered_values, layerings, rays
from distortion_lab.worst_cases.cover import CaseRow, Cover, Gap
from distortion_lab.worst_cases.pieces import Pieces
from distortion_lab.worst_cases.ratio import RatioSearch
from distortion_lab.worst_cases.reach import LeastProtection, Quantity
from distortion_lab.worst_cases.systems import System, strictly
from distortion_lab.worst_cases.witnesses import WorstElection, any_election, small_election, some_voter

Json = dict[str, Any]


class Bounds(NamedTuple):
    """lower ≤ worst case ≤ upper, with the worst election, and the objective's part of claim and proof."""

    lower: Value
    upper: Value
    counts: Whole
    claim: Json
    proof: Json


def bounds_on(quantity: Quantity, pieces: Pieces, clock: Clock) -> Bounds:
    match quantity:
        case Utilitarian():
            return _utilitarian(pieces, clock)
        case Percentile(alpha):
            return _percentile(pieces, alpha, clock)
        case Egalitarian():
            return _egalitarian(pieces, clock)
        case LeastProtection():
            return _protection(pieces, clock)
    assert_never(quantity)


def _utilitarian(pieces: Pieces, clock: Clock) -> Bounds:
    """The distortion is 1 + 2F/G at the worst ray.

    The best ratio may lie on a boundary that a strict row excludes. Then a second cover either finds another
    election with that ratio, or proves that there is none.
    """
    positions = rays(pieces.ballots.m)
    f, g = pieces.ballots.terms(positions)
    search, proved = _with_a_fallback(RatioSearch(pieces, positions, 2 * f, g), clock)
    lower, upper = 1 + search.ratio, 1 + proved.ratio if proved.finished else INF
    reaching = Cover(
        pieces, positions, [search.excess(search.ratio)._replace(strict=False), CaseRow(f, True)]
    )
    worst = _worst_in(reaching, search.best, clock) if search.best else any_election(pieces)
    attained = None
    if worst is None and search.finished:
        with suppress(OutOfTime):
            if gap := reaching.next_gap(clock.lasting(clock.remaining)):
                worst = _worst_in(reaching, gap, clock)
            else:
                attained = False
    if worst is None:
        worst = _family(search, some_voter(pieces), clock)
    elif lower == upper:
        attained = True
    proof = {"positions": worst.positions_json(), **worst.family_json(pieces)}
    proof["combinations"] = reaching.to_json() if attained is False else proved.refutations()
    return Bounds(lower, upper, worst.member(), {"attained": attained}, proof)


def _with_a_fallback(search: RatioSearch, clock: Clock) -> tuple[RatioSearch, RatioSearch]:
    """The search that has found the worst election, and the one that has the best upper bound.

    A search proves no upper bound until it ends. So once a third of the time is gone, a copy of it aims at a
    generous bound, which takes few LPs.
    """
    if search.run(Clock(clock.remaining / 3, clock.report)):
        return search, search
    generous = search.fork()
    generous.aim_at(Fraction(ceil(search.ratio * 3 / 2) + 1))
    generous.run(clock.lasting(clock.remaining))
    if generous.best is not search.best:  # it was not generous enough, and has found a worse election
        return generous, generous
    return search, search if search.run(clock) else generous


def _percentile(pieces: Pieces, alpha: Fraction, clock: Clock) -> Bounds:
    """The threshold of a value is the largest share of the voters that respects one of its layerings."""
    values = layered_values(pieces.ballots.m)
    lower: Value = Fraction(1)
    upper: Value = Fraction(1)
    thresholds, proofs, reached = {}, [], None
    for at, value in enumerate(values):
        positions, respecting, pivots = _marks(pieces, value)
        everyone, a_pivot = np.ones_like(respecting), CaseRow(pivots, True)
        search = RatioSearch(pieces, positions, respecting, everyone, a_pivot, ceiling=Fraction(1))
        search.run(clock.stage(at, at + 1, len(values)))
        low, high = search.ratio, search.ratio if search.finished else Fraction(1)
        thresholds[exact_text(value)] = str(low) if low == high else [str(low), str(high)]
        family = {}
        if gap := search.best:
            family = _family(search, strictly(pivots[gap.case]), clock).family_json(pieces)
            if alpha < low:
                lower, reached = value, (Cover(pieces, positions, [search.excess(alpha), a_pivot]), gap)
        if alpha < high:
            upper = value
        proofs.append({"value": exact_text(value), **family, "combinations": search.refutations()})
    worst = (reached and _worst_in(*reached, clock)) or any_election(pieces)
    claim = {"alpha": str(alpha), "thresholds": thresholds}
    return Bounds(
        lower, upper, worst.counts, claim, {"positions": worst.positions_json(), "thresholds": proofs}
    )


def _egalitarian(pieces: Pieces, clock: Clock) -> Bounds:
    """A value is reached if all voters respect one of its layerings, and one is a pivot."""
    lower: Value = Fraction(1)
    upper: Value = INF
    combinations, worst = [], None
    for value in layered_values(pieces.ballots.m):
        positions, respecting, pivots = _marks(pieces, value)
        cover = Cover(pieces, positions, [CaseRow(respecting - 1, False), CaseRow(pivots, True)])
        try:
            gap = cover.next_gap(clock)
        except OutOfTime:
            break
        if gap is None:
            upper, combinations = lower, cover.to_json()
            break
        lower, worst = value, _worst_in(cover, gap, clock)
    worst = worst or any_election(pieces)
    proof = {"positions": worst.positions_json(), "combinations": combinations}
    return Bounds(lower, upper, worst.counts, {}, proof)


def _protection(pieces: Pieces, clock: Clock) -> Bounds:
    """If a share t solidly vetoes s candidates with a among them, then a has protection at most ⌊s/t⌋."""
    m = pieces.ballots.m
    positions, vetoing, _ = _marks(pieces, INF)
    sizes = np.broadcast_to(np.count_nonzero(positions, axis=1, keepdims=True), vetoing.shape)
    search = RatioSearch(pieces, positions, vetoing, sizes)
    search.aim_at(Fraction(1, m))
    search.run(clock)
    level, worst = floor(1 / search.ratio), None
    if search.best:
        below = Cover(pieces, positions, [search.excess(Fraction(1, level + 1))])
        worst = _worst_in(below, search.best, clock)
    search.aim_at(Fraction(1, level))
    lower = level if search.finished else 1
    proof = {"combinations": search.refutations() if lower > 1 else []}
    return Bounds(Fraction(lower), Fraction(level), (worst or any_election(pieces)).counts, {}, proof)


def _marks(pieces: Pieces, value: Value) -> tuple[Whole, Whole, Whole]:
    """The layerings for a value, with 1 for each ballot that respects each, and 1 for each pivot."""
    positions = layerings(pieces.ballots.m, value)
    f, g = pieces.ballots.terms(positions)
    return positions, (g <= 1).astype(np.int64), ((g <= 1) & (f == positions[:, :1])).astype(np.int64)


def _worst_in(cover: Cover, gap: Gap, clock: Clock) -> WorstElection | None:
    """A small election that meets the rows of the cover, in the gap's case and piece."""
    counts = small_election(cover.pieces, gap.piece, cover.case(gap.case), clock.remaining)
    return None if counts is None else WorstElection(cover.positions[gap.case], counts).shown(cover.pieces)


def _family(search: RatioSearch, wanted: System, clock: Clock) -> WorstElection:
    """Elections that meet ``wanted``, and whose ratio tends to the best that the search has found."""
    assert search.best is not None
    pieces, (case, piece, repeated) = search.cover.pieces, search.best
    added = small_election(pieces, piece, wanted, clock.remaining)
    assert added is not None
    return WorstElection(search.cover.positions[case], added, repeated).shown(pieces)
