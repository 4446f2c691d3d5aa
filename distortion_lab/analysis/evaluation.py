"""Candidates' costs in one metric, beside the worst case of the ballots, as a table and as JSON."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from distortion_lab.analysis.consistency import BrokenTriangle, Contradiction
from distortion_lab.analysis.distances import Amount, amount_json, amount_text
from distortion_lab.analysis.notes import reading
from distortion_lab.base.display import html_table, with_infinity
from distortion_lab.base.errors import unknown_name
from distortion_lab.base.exact import INF, decimal_text, readable
from distortion_lab.base.objectives import Objective
from distortion_lab.base.text import counted
from distortion_lab.election.model import Election, Ties
from distortion_lab.solvers.results import Distortion

if TYPE_CHECKING:
    import pandas as pd

HEADER = ("objective", "candidate", "cost", "ratio", "worst case")
_LONGEST_FRACTION = 13  # in a table for people; a longer one gives way to its decimal


@dataclass(frozen=True)
class Performance:
    """One candidate under one objective.

    ``cost`` is its social cost in the metric, and ``ratio`` that over the least cost of any candidate. Each
    is a Fraction or ``math.inf`` if it is exact, and another float if it needs a square root. ``best`` says
    whether its cost is the least. ``worst_case`` is its distortion: the largest ratio in any metric that fits
    the ballots.
    """

    cost: Amount
    ratio: Amount
    best: bool
    worst_case: Distortion

    def cells(self) -> tuple[str, str, str]:
        """The cost, the ratio and the worst case, for people. ``~`` marks what is rounded."""
        cost, ratio = amount_text(self.cost), self.ratio
        if len(cost) > _LONGEST_FRACTION:
            cost = amount_text(float(self.cost))
        rounded = ratio != INF and (isinstance(ratio, float) or len(str(ratio)) > _LONGEST_FRACTION)
        return cost, f"~{decimal_text(ratio)}" if rounded else readable(ratio), self.worst_case.text()

    def to_json(self) -> dict[str, Any]:
        return {
            "cost": amount_json(self.cost),
            "ratio": amount_json(self.ratio),
            "best": self.best,
            "worst_case": self.worst_case.to_json(),
        }


@dataclass(frozen=True, repr=False)
class Evaluation:
    """What ``evaluate`` found. ``evaluation[name][objective]`` is one candidate's ``Performance``.

    ``induced`` is the election in which the voters rank by distance. The worst cases are those of
    ``election``, which is the same unless one was given, with its ``ties`` read as stated. ``candidates``
    maps each name to its results under the ``objectives``. ``broken_triangle`` is None if the distances are a
    metric's, and ``contradiction`` if they fit the ballots.
    """

    induced: Election
    election: Election
    ties: Ties
    objectives: tuple[Objective, ...]
    candidates: Mapping[str, Mapping[str, Performance]]
    broken_triangle: BrokenTriangle | None
    contradiction: Contradiction | None

    def __getitem__(self, name: str) -> Mapping[str, Performance]:
        if name not in self.candidates:
            raise unknown_name("candidate", name, self.candidates)
        return self.candidates[name]

    @property
    def violations(self) -> list[str]:
        """What is wrong with the distances, in words. If anything is, a ratio may exceed its worst case."""
        return [str(each) for each in (self.broken_triangle, self.contradiction) if each]

    def table(self) -> pd.DataFrame:
        """A row for each objective and candidate. A worst case that the time limit left open is None."""
        import pandas as pd

        rows = [
            (str(objective), name, each.cost, each.ratio, each.worst_case.value)
            for objective, name, each in self.rows()
        ]
        return pd.DataFrame(rows, columns=list(HEADER), dtype=object).set_index(list(HEADER[:2]))

    def rows(self) -> list[tuple[Objective, str, Performance]]:
        return [
            (objective, name, results[objective.name])
            for objective in self.objectives
            for name, results in self.candidates.items()
        ]

    def to_json(self) -> dict[str, Any]:
        alphas: list[Fraction] = [each.alpha for each in self.objectives if each.alpha is not None]
        return {
            "voters": self.election.num_voters,
            "ties": self.ties,
            "alpha": str(alphas[0]) if alphas else None,
            "candidates": [
                {"name": name, **{objective: each.to_json() for objective, each in results.items()}}
                for name, results in self.candidates.items()
            ],
            "election": self.induced.to_json(),
            "broken_triangle": self.broken_triangle and self.broken_triangle.to_json(),
            "contradiction": self.contradiction and self.contradiction.to_json(),
        }

    def heading(self) -> str:
        election = self.election
        size = f"{counted(election.num_voters, 'voter')}, {counted(election.num_candidates, 'candidate')}"
        return size + reading(election, self.ties)

    def __repr__(self) -> str:
        return f"<Evaluation: {' '.join([self.heading() + '.' * bool(self.violations), *self.violations])}>"

    def _repr_html_(self) -> str:
        rows = ([objective, name, *map(with_infinity, each.cells())] for objective, name, each in self.rows())
        return html_table(self.heading(), HEADER, rows, *self.violations)
