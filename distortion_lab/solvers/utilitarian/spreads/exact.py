"""The LP over spreads, in rationals: maximise t over the spreads σ, the f of each ballot, and t.

Its rows say t ≤ Σ count·f, Σ count·σ ≤ 1, σ ≥ 0, and for each chain that the f of its sender is at most the
sum of its relays' σ. The multipliers of the chains are a routing.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from distortion_lab.base.exact import common_denominator
from distortion_lab.solvers.simplex import Basis, Row, independent
from distortion_lab.solvers.utilitarian.spreads.ladders import Chain
from distortion_lab.solvers.utilitarian.spreads.routing import Routing


def chain_row(chain: Chain, ballots: int) -> Row:
    coefficients = [0] * (2 * ballots + 1)
    coefficients[ballots + chain[0]] = 1
    for relay in chain[1:]:
        coefficients[relay] -= 1
    return Row(tuple(coefficients), 0, chain)


def sign_row(ballot: int, ballots: int) -> Row:
    return Row.sign(2 * ballots + 1, ballot, -1)


def basis_of(counts: Sequence[int], chains: Iterable[Chain], slack: Iterable[int]) -> Basis | None:
    """The basis with these chains tight and no spread on the ``slack`` ballots, if it is a proof.

    Where they are too few, other ballots lose their spread too, which changes no multiplier.
    """
    zeros = (0,) * len(counts)
    rows = [Row((*zeros, *(-count for count in counts), 1), 0), Row((*counts, *zeros, 0), 1)]
    rows += [chain_row(chain, len(counts)) for chain in chains] + [sign_row(u, len(counts)) for u in slack]
    if len(rows) <= 2 * len(counts):
        rows = independent(rows + [sign_row(u, len(counts)) for u in range(len(counts))])
    return Basis.proving(rows)


def plain_basis(counts: tuple[int, ...], chains: Sequence[Chain]) -> Basis:
    """A basis that is always a proof: each ballot sends all along its one chain, and the busiest spreads."""
    _, busiest = Routing({chain: counts[chain[0]] for chain in chains}, 1).busiest(counts)
    basis = basis_of(counts, chains, (u for u in range(len(counts)) if u != busiest))
    assert basis is not None
    return basis


def routing_of(basis: Basis) -> Routing:
    amounts = {row.reason: amount for amount, row in basis.multipliers()}
    unit = common_denominator(amounts.values())
    return Routing({chain: int(amount * unit) for chain, amount in amounts.items()}, unit)
