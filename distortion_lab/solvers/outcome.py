"""What each solver returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from distortion_lab.base.exact import INF, Value
from distortion_lab.solvers.proofs import Proof
from distortion_lab.solvers.witness import Witness


@dataclass(frozen=True)
class Outcome:
    """lower ≤ distortion ≤ upper. ``witness`` attains the lower bound, and ``proofs`` give the upper one:
    one for each rival, or none at all when it is infinite."""

    lower: Value
    upper: Value
    witness: Witness
    proofs: Sequence[Proof] = ()

    @classmethod
    def bounded(cls, lower: Value, witness: Witness, proofs: Sequence[Proof]) -> Outcome:
        return cls(lower, max((proof.bound for proof in proofs), default=Fraction(1)), witness, tuple(proofs))

    @classmethod
    def unbounded(cls, witness: Witness) -> Outcome:
        return cls(INF, INF, witness)

    @classmethod
    def unknown(cls, size: int, rival: int) -> Outcome:
        return cls(Fraction(1), INF, Witness.flat(size, rival))

    def tightened(self, other: Outcome | None) -> Outcome:
        """This outcome, with each end of ``other`` that is better."""
        if other is None:
            return self
        low = other if other.lower > self.lower else self
        high = other if other.upper < self.upper else self
        return Outcome(low.lower, high.upper, low.witness, high.proofs)


def rivals_of(candidate: int, size: int) -> list[int]:
    """The other candidates. One who stands alone is its own rival, which gives it the distortion 1."""
    return [rival for rival in range(size) if rival != candidate] or [candidate]
