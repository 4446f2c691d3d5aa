"""Solving pairs by the LP with a spread for each ballot.

For given spreads the best positions are the distances to the rival, so shortest paths find the chains that
the LP lacks. HiGHS finds those that matter. Its spreads and its routing are rounded, and counted in integers.
If that does not close the rival, its basis is solved in rationals, and pivots go on there.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import lcm

import numpy as np

from distortion_lab.base.clock import Clock
from distortion_lab.solvers.simplex import Basis
from distortion_lab.solvers.utilitarian.free_bounds import FreeBounds
from distortion_lab.solvers.utilitarian.search import TOLERANCE, RivalSearch, witness_at
from distortion_lab.solvers.utilitarian.spreads import exact
from distortion_lab.solvers.utilitarian.spreads.ladders import Array, Chain, ChainsFrom, ShortestChains
from distortion_lab.solvers.utilitarian.spreads.program import ChainProgram, Prices
from distortion_lab.solvers.utilitarian.spreads.routing import Routing

_SEEDS = 5  # chains for each ballot to begin with. From just one, the LP mends a ballot or two a round
_STEP = 0.5  # how far from the best spreads so far to look for chains, as a part of the way to the LP's
_JITTER = 0.01  # on the costs there, so that senders with a close choice take different relays
_SCALE = 2**32  # the widest spread, when floats are turned into costs
_SIMPLE = 1000  # the largest denominator tried, when floats are turned into a witness
_UNIT = 720720  # the least multiple of 1 to 16. With the ratio's denominator it makes most routings whole


class PairPrograms:
    """The LPs of one candidate against its open rivals."""

    def __init__(self, chains: ChainsFrom, search: RivalSearch, free: FreeBounds, clock: Clock) -> None:
        self._chains, self._search, self._free, self._clock = chains, search, free, clock
        self._ladders, self._program = chains.ladders, ChainProgram(chains)
        self._random = np.random.default_rng(0)
        self._routings: dict[int, Routing] = {}

    def close_all(self) -> dict[int, Routing]:
        """Returns the routing that last lowered each ceiling."""
        search, program, counts = self._search, self._program, self._ladders.counts
        for rival in search.open_rivals(self._clock):
            if solved := self._in_floats(rival):
                unit = _UNIT * max(search.ratio, search.harmless).denominator
                if routing := Routing.rounded(program.amounts(), counts, unit):
                    self._offer(routing)
            if search.is_open(rival) and not search.is_over(self._clock):
                basis = exact.basis_of(counts, *program.basis()) if solved else None
                self._in_rationals(rival, basis or exact.plain_basis(counts, self._short_chains(rival, 1)))
        return self._routings

    def _in_floats(self, rival: int) -> bool:
        """Add chains until the rival looks solved or beaten. Returns whether the LP is at an optimum."""
        search, program, weights = self._search, self._program, self._ladders.weights
        if not program.aim(rival):
            program.add(self._short_chains(rival, _SEEDS))
        best, best_ratio, enough = np.full(len(weights), 1 / weights.sum()), 0.0, search.enough(rival)
        while prices := program.solve(self._clock.remaining):
            if prices.load <= enough or not prices.spreads.any():
                return True
            if search.is_over(self._clock):
                break
            for spreads, jitter in (best + _STEP * (prices.spreads - best), _JITTER), (prices.spreads, 0):
                unit = spreads.max() / _SCALE
                shortest = ShortestChains(self._chains, rival, (spreads / unit).astype(np.int64).tolist())
                if (ratio := unit * (shortest.least @ weights)) > best_ratio:
                    best, best_ratio = spreads, ratio
                    if ratio > search.give_up:
                        self._try(rival, _simple(best))
                costs = shortest.costs * unit * (1 + jitter * self._random.random(shortest.costs.shape))
                if program.add(_cheaper(shortest, costs.astype(float), prices)):
                    break
            else:
                best = prices.spreads
                break
        self._try(rival, _simple(best))
        return prices is not None

    def _in_rationals(self, rival: int, basis: Basis) -> None:
        """Pivot until the bound is attained or beaten, or the search is over."""
        search, ballots = self._search, self._ladders.ballots
        while not search.stands_against(basis.bound, rival):
            spreads, sends = basis.point.numerators[:ballots], basis.point.numerators[ballots:-1]
            if min(spreads) < 0:
                entering = exact.sign_row(spreads.index(min(spreads)), ballots)
            else:
                shortest = self._try(rival, spreads)
                savings = [f - least for f, least in zip(sends, shortest.least.tolist(), strict=True)]
                if max(savings) <= 0:
                    break
                entering = exact.chain_row(shortest.chain(savings.index(max(savings))), ballots)
            if search.is_over(self._clock):
                break
            basis = basis.pivot(entering)
        self._offer(exact.routing_of(basis))

    def _short_chains(self, rival: int, most: int) -> list[Chain]:
        """For each ballot, from 1 to ``most`` of its chains with the fewest relays."""
        shortest = ShortestChains(self._chains, rival, [1] * self._ladders.ballots)
        firsts = (shortest.costs + self._random.random(shortest.costs.shape)).argsort(axis=1)[:, :most]
        return [
            shortest.chain(sender, first)
            for sender, row in enumerate(firsts.tolist())
            for first in row
            if first == row[0] or shortest.exists[sender, first]
        ]

    def _try(self, rival: int, spreads: Sequence[int]) -> ShortestChains:
        """Evaluate F/G at the best positions for these spreads, in integers, and offer the witness."""
        shortest = ShortestChains(self._chains, rival, spreads)
        witness = witness_at(rival, shortest.positions())
        excesses, spread = self._ladders.heights(witness.positions)
        if spread:
            (w,) = self._search.lottery
            self._search.attain(Fraction(excesses[w], spread), witness)
            self._free.learn(witness, excesses, spread)
        return shortest

    def _offer(self, routing: Routing) -> None:
        """Cap each open rival that all the chains reach, such as one that the LP's rival Pareto dominates."""
        search, (ratio, _) = self._search, routing.busiest(self._ladders.counts)
        for rival in np.flatnonzero(self._chains.follow(list(routing.amounts))[-1].all(axis=0)).tolist():
            if rival in search.ceilings and search.is_open(rival) and search.cap(rival, ratio):
                self._routings[rival] = routing


def _cheaper(shortest: ShortestChains, costs: Array, prices: Prices) -> Iterator[Chain]:
    """Of each sender's best chain and each relay's, those that cost less than the sender now pays."""
    costs = np.where(shortest.exists, costs, np.inf)
    starts = list(enumerate(costs.argmin(axis=1).tolist()))
    starts += [(v, u) for u, v in enumerate((costs - prices.sends[:, None]).argmin(axis=0).tolist())]
    spreads, sends = prices.spreads.tolist(), prices.sends.tolist()
    for sender, first in starts:
        if spreads[first] < sends[sender] and shortest.exists[sender, first]:
            chain = shortest.chain(sender, first)
            if sum(map(spreads.__getitem__, chain[1:])) < sends[sender] - TOLERANCE:
                yield chain


def _simple(spreads: Array) -> list[int]:
    """Small whole numbers in nearly these proportions, and in just these if they are simple fractions."""
    shares = (spreads / spreads.max()).round(9)
    unit = lcm(*(Fraction(share).limit_denominator(_SIMPLE).denominator for share in set(shares.tolist())))
    whole: list[int] = (shares * min(unit, _SIMPLE)).round().astype(int).tolist()
    return whole
