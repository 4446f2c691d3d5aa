"""A distortion as users get it: proved bounds, by name, with what proves them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from distortion_lab.base.display import html_table, with_infinity
from distortion_lab.base.exact import INF, Value, exact_text, readable
from distortion_lab.base.objectives import Objective, objective_named
from distortion_lab.election import Election, Ties
from distortion_lab.solvers.proofs import Proof
from distortion_lab.solvers.witness import Witness

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True, repr=False)
class Proved:
    """Proved bounds, lower ≤ distortion ≤ upper. Each is a Fraction or ``math.inf``."""

    election: Election
    ties: Ties
    lower: Value
    upper: Value
    witness: Witness = field(compare=False)
    """The metric that attains ``lower``."""
    proofs: Sequence[Proof] = field(compare=False)
    """For each rival, the proof that ``upper`` holds. Empty when ``upper`` is infinite."""

    @property
    def value(self) -> Value | None:
        """The exact distortion, or None if the bounds do not meet."""
        return self.lower if self.lower == self.upper else None

    @property
    def rival(self) -> str | None:
        """The worst rival, the first in the election if several tie. None when there is one candidate."""
        return self.election.candidates[self.witness.rival] if self.election.num_candidates > 1 else None

    def metric(self) -> pd.DataFrame:
        """The distances of a metric that attains ``lower``, with a column for each candidate.

        A row stands for voters at one place. The index gives their ballot, counted from 1, and their number.
        """
        import pandas as pd

        placed = list(self.witness.place(self.election, self.ties))
        index = pd.MultiIndex.from_tuples([(b + 1, n) for b, n, _ in placed], names=["ballot", "voters"])
        return pd.DataFrame([row.distances for row in placed], index, list(self.election.candidates))

    def text(self) -> str:
        """The value, or the interval, for people."""
        if self.value is None:
            return f"{readable(self.lower)} to {readable(self.upper)}"
        return readable(self.value)

    def to_json(self) -> dict[str, Any]:
        return bounds_json(self.lower, self.upper) | {"rival": self.rival}


def bounds_json(lower: Value, upper: Value) -> dict[str, Any]:
    """An exact value, or null with the interval that holds it."""
    if lower == upper:
        return {"value": exact_text(lower)}
    return {"value": None, "lower": exact_text(lower), "upper": exact_text(upper)}


@dataclass(frozen=True, kw_only=True, repr=False)
class Distortion(Proved):
    """The distortion of ``candidate``: against every rival, or against the one named in ``against``.

    ``objective``, ``alpha``, ``ties`` and ``election`` say what was asked. ``value`` is the exact answer, or
    None if only ``lower`` and ``upper`` are proved. ``rival`` is the worst rival, ``witness`` the metric that
    attains ``lower``, and ``proofs`` show ``upper`` for each rival.
    """

    candidate: str
    objective: str
    alpha: Fraction | None = None
    against: str | None = None
    approximate: float | None = None
    """The float that a textbook model gave. It proves nothing, so the bounds are then 1 and infinity."""

    @property
    def cost(self) -> Objective:
        """The objective with its α, as one value."""
        return objective_named(self.objective, self.alpha)

    def text(self) -> str:
        if self.approximate is None:
            return super().text()
        return "~inf" if self.approximate == INF else f"~{self.approximate:.4f}"

    def to_json(self) -> dict[str, Any]:
        if self.approximate is None:
            return super().to_json()
        number = "inf" if self.approximate == INF else self.approximate
        return {"value": None, "approximate": number, "rival": self.rival}

    def __repr__(self) -> str:
        rival = "" if self.rival is None else f" against {self.rival!r}"
        return f"<{self.cost} distortion of {self.candidate!r}: {self.text()}{rival}>"

    def _repr_html_(self) -> str:
        rows = [("value", with_infinity(self.text()))]
        if self.rival is not None:
            rows.append(("worst rival" if self.against is None else "against", self.rival))
        if not self.election.is_strict:
            rows.append(("ties read as", self.ties))
        return html_table(f"The {self.cost} distortion of {self.candidate}", [], rows)
