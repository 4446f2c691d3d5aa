"""The paper's theorems on the k-core, proved for every number of voters at one k and m.

Each claim is the exact worst case, which is at times sharper than the paper's bound. docs/paper.md says why.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import Final

from distortion_lab.base.exact import INF
from distortion_lab.base.objectives import Egalitarian, Percentile, Utilitarian
from distortion_lab.cores.bounds import MIN_PROTECTION, least_alpha, max_distortion
from distortion_lab.paper.claims import ClaimRow
from distortion_lab.worst_cases.compute import worst_case
from distortion_lab.worst_cases.results import WorstCase

_IRV: Final = {3: "3", 4: "7/2", 5: "15/4", 6: "207/53"}  # as docs/worst-case.md claims


class Prover:
    """Theorems 5 and 6 rest on the same certificate, which one run finds only once."""

    def __init__(self) -> None:
        self._percentile = cache(lambda k, m: worst_case("core", m, "percentile", k=k, alpha=least_alpha(k)))

    def theorem_3(self, k: int, m: int) -> Iterator[ClaimRow]:
        quantity = f"least protection in the {k}-core (≥ {MIN_PROTECTION['protection'](k, m)})"
        yield _row(
            quantity, MIN_PROTECTION["sharper-protection"](k, m), worst_case("core", m, "protection", k=k)
        )

    def theorem_4(self, k: int, m: int) -> Iterator[ClaimRow]:
        quantity = f"worst utilitarian distortion in the {k}-core"
        yield _row(quantity, max_distortion(Utilitarian(), k, m), worst_case("core", m, k=k))

    def theorem_5(self, k: int, m: int) -> Iterator[ClaimRow]:
        """A larger α only lowers the worst case. The bound is reached only for m > k + 1."""
        objective = Percentile(least_alpha(k))
        bound = max_distortion(objective, k, m)
        claimed = bound if m > k + 1 else 3 if m > 1 else 1
        yield _row(f"worst {objective} in the {k}-core (≤ {bound})", claimed, self._percentile(k, m))

    def theorem_6(self, k: int, m: int) -> Iterator[ClaimRow]:
        result = self._percentile(k, m)
        quantity = f"alpha below which the {k}-core is unbounded"
        yield _row(quantity, min(least_alpha(k), Fraction(m - 1, m)), result, result.thresholds[INF])

    def theorem_8(self, k: int, m: int) -> Iterator[ClaimRow]:
        claimed = max_distortion(Egalitarian(), k, m) if m > 1 else 1
        yield _row(
            f"worst egalitarian distortion in the {k}-core",
            claimed,
            worst_case("core", m, "egalitarian", k=k),
        )


def irv(m: int) -> Iterator[ClaimRow]:
    """Not in the paper, but a familiar rule to hold its bounds against."""
    yield _row("worst utilitarian distortion of IRV", _IRV[m], worst_case("irv", m))


def _row(quantity: str, claimed: object, result: WorstCase, computed: object = None) -> ClaimRow:
    files = {f"worst-case-{result.file_name()}": result.certificate}
    return f"{quantity}, for all n", claimed, result.value if computed is None else computed, files
