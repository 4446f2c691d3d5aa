"""The search for a worst rival, as both methods keep it. A ratio F/G stands for the distortion 1 + 2F/G."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import gcd
from typing import TypeAlias

from distortion_lab.base.clock import Clock
from distortion_lab.base.exact import INF, Value
from distortion_lab.solvers.proofs import Flow
from distortion_lab.solvers.witness import Witness

Lottery: TypeAlias = Mapping[int, int]
"""Positive whole weights by candidate. A single candidate w is ``{w: 1}``."""

FlowWriter: TypeAlias = Callable[[Sequence[int], Fraction], dict[int, Flow]]
"""What a method's ``settle`` returns. Given rivals that it brought under a ceiling, it writes their flows."""

TOLERANCE = 1e-9


@dataclass(slots=True)
class RivalSearch:
    """What is proved so far about one candidate or lottery.

    ``witness`` attains ``ratio``, the largest found. Of rivals that tie, the first in the election holds it.
    ``ceilings`` bounds the ratio against each rival, and lists the rivals in the order to try them.
    """

    lottery: Lottery
    ceilings: dict[int, Fraction]
    witness: Witness
    ratio: Fraction = Fraction(0)
    give_up: Value = INF
    """A ratio above this ends the search, since the caller needs to know no more."""
    harmless: Fraction = Fraction(-1)
    """The caller does not care which ratio a rival reaches, if it is no more than this."""

    def narrow(self, above: Value, below: Value) -> None:
        """Ask only for a distortion that is at most ``above``, and more than ``below``."""
        self.give_up = (above - 1) / 2
        self.harmless = max(self.ceilings.values()) if below == INF else (Fraction(below) - 1) / 2

    def stands_against(self, ratio: Fraction, rival: int) -> bool:
        """Whether it would change nothing if ``rival`` reached ``ratio``."""
        return not self._is_beaten(ratio, rival) or ratio <= self.harmless

    def is_open(self, rival: int) -> bool:
        return not self.stands_against(self.ceilings[rival], rival)

    def is_over(self, clock: Clock) -> bool:
        return self.ratio > self.give_up or clock.passed()

    def open_rivals(self, clock: Clock) -> Iterator[int]:
        """Each rival that may still be the worst when its turn comes."""
        for rival in filter(self.is_open, self.ceilings):
            if self.is_over(clock):
                return
            yield rival

    def enough(self, rival: int) -> Fraction:
        """A float LP that has come down to this ratio has probably closed ``rival``."""
        slack = TOLERANCE if rival >= self.witness.rival else -TOLERANCE
        return max(self.ratio * Fraction(1 + slack), self.harmless * Fraction(1 + TOLERANCE))

    def attain(self, ratio: Fraction, witness: Witness) -> None:
        """Keep the witness if it is the worst so far."""
        if self._is_beaten(ratio, witness.rival):
            self.ratio, self.witness = ratio, witness

    def cap(self, rival: int, ratio: Fraction) -> bool:
        """Lower a rival's ceiling to ``ratio``. Returns whether that was lower."""
        if lower := ratio < self.ceilings[rival]:
            self.ceilings[rival] = ratio
        return lower

    def _is_beaten(self, ratio: Fraction, rival: int) -> bool:
        return ratio > self.ratio if rival >= self.witness.rival else ratio >= self.ratio


def witness_at(rival: int, x: Sequence[int]) -> Witness:
    """The witness at twice the least whole multiple of x, which makes all its distances whole."""
    divisor = gcd(*x) or 1
    return Witness(rival, tuple(2 * each // divisor for each in x))
