"""Flows as amounts on chains of ballots. A routing bounds F/G against every rival that its chains reach."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate

import numpy as np

from distortion_lab.solvers.proofs import Flow, Relay, Send
from distortion_lab.solvers.utilitarian.spreads.ladders import Chain, ChainsFrom


@dataclass(frozen=True, slots=True)
class Routing:
    """Each voter sends ``unit`` in all, and ``amounts`` is what the voters send along each chain."""

    amounts: Mapping[Chain, int]
    unit: int

    @classmethod
    def rounded(cls, floats: Mapping[Chain, float], counts: tuple[int, ...], unit: int) -> Routing | None:
        """Whole amounts in nearly the proportions of ``floats``, or None if a ballot sends nothing."""
        own: list[list[Chain]] = [[] for _ in counts]
        for chain in floats:
            own[chain[0]].append(chain)
        if not all(own):
            return None
        amounts = {}
        for count, chains in zip(counts, own, strict=True):
            sums, sent = list(accumulate(map(floats.__getitem__, chains))), 0
            for chain, so_far in zip(chains, sums, strict=True):
                top, bottom = (so_far / sums[-1]).as_integer_ratio()
                if amount := (2 * top * count * unit + bottom) // (2 * bottom) - sent:
                    amounts[chain], sent = amount, sent + amount
        return cls(amounts, unit)

    def busiest(self, counts: tuple[int, ...]) -> tuple[Fraction, int]:
        """The most that a voter relays, which is the bound on F/G, and that voter's ballot."""
        loads, most = [0] * len(counts), 0
        for chain, amount in self.amounts.items():
            for relay in chain[1:]:
                loads[relay] += amount
        for u, (load, count) in enumerate(zip(loads, counts, strict=True)):
            if load * counts[most] > loads[most] * count:
                most = u
        return Fraction(loads[most], counts[most] * self.unit), most

    def flow(self, chains: ChainsFrom, rival: int) -> Flow:
        """The same flow through hubs. Each chain is walked back from the rival, to find its candidates."""
        below, counts = chains.ladders.below, chains.ladders.counts
        sends, relays = Counter[tuple[int, int]](), Counter[tuple[int, int, int]]()
        reached = chains.follow(list(self.amounts))
        for p, (chain, amount) in enumerate(self.amounts.items()):
            hub = rival
            for k in range(len(chain) - 1, 0, -1):
                if not (before := reached[k - 1][p])[hub]:
                    source = int(np.where(before, below[chain[k]], chains.ladders.size).argmin())
                    relays[chain[k], source, hub] += amount
                    hub = source
            sends[chain[0], hub] += amount
        return Flow(
            rival,
            tuple(Send(Fraction(a, counts[v] * self.unit), (c,), v) for (v, c), a in sorted(sends.items())),
            tuple(
                Relay(Fraction(a, counts[u] * self.unit), ((i, j),), u)
                for (u, i, j), a in sorted(relays.items())
            ),
        )
