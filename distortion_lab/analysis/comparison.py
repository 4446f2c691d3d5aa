"""Voting rules side by side on one election, and the forms of that as a table and as JSON."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

from distortion_lab.analysis import notes
from distortion_lab.analysis.results import frame, value_cells
from distortion_lab.base.display import html_table, with_infinity
from distortion_lab.base.errors import InputError, unknown_name
from distortion_lab.base.objectives import Objective
from distortion_lab.base.text import spans
from distortion_lab.election import Election, Ties
from distortion_lab.solvers.optimal import Optimum
from distortion_lab.solvers.results import Distortion, bounds_json

if TYPE_CHECKING:
    import pandas as pd

_OPTIMAL = "optimal"


@dataclass(frozen=True)
class RuleResult:
    """What one rule elects. Of tied winners it holds the worst values, since any of them may be chosen.

    Attributes
    ----------
    rule, k
        The rule's name, and its number of approvals or None.
    winners
        Their names, in the election's order.
    protection
        The least mutual minority protection of a winner.
    distortions
        For each objective by name, the Distortion of the worst winner. The rule ``optimal`` has the least
        distortion under each objective, and the winners of the first.
    """

    rule: str
    k: int | None
    winners: tuple[str, ...]
    protection: int
    distortions: Mapping[str, Distortion]

    def to_json(self) -> dict[str, Any]:
        values = {
            name: each.to_json() | {"candidate": each.candidate} for name, each in self.distortions.items()
        }
        return {
            "rule": self.rule,
            "k": self.k,
            "winners": list(self.winners),
            "protection": self.protection,
            **values,
        }


class ComparisonLine(NamedTuple):
    """A line of the table for people. A distortion is None where the line says nothing of that objective."""

    rule: str
    ks: list[int]
    winners: tuple[str, ...]
    distortions: list[Distortion | None]
    protection: int

    def winners_text(self) -> str:
        return notes.listed(self.winners, notes.MOST_NAMES)


@dataclass(frozen=True, repr=False)
class Comparison:
    """Voting rules on one election. ``comparison["borda"]`` is one rule's, as is ``comparison["core", 2]``.

    Attributes
    ----------
    election, ties
        The election, and how its ties were read.
    costs
        The objectives, each with its α.
    rules
        A RuleResult for each rule, and for each k where the rule takes one.
    optimal
        For each objective by name, the Optimum: ``winners`` are the Distortions of all who have the least,
        and ``is_proved`` is False if a time limit ended the search for them.
    protection
        The protection of every candidate, by name.
    skipped
        The rules, each with its k, that a time limit left no time to run.
    """

    election: Election
    ties: Ties
    costs: tuple[Objective, ...]
    rules: tuple[RuleResult, ...]
    optimal: Mapping[str, Optimum]
    protection: Mapping[str, int]
    skipped: tuple[tuple[str, int | None], ...] = ()

    def __getitem__(self, key: str | tuple[str, int]) -> RuleResult:
        name, k = (key, None) if isinstance(key, str) else key
        if not (rows := [row for row in self.rules if row.rule == name]):
            raise unknown_name("rule", name, dict.fromkeys(row.rule for row in self.rules))
        if len(found := [row for row in rows if k in (None, row.k)]) != 1:
            ks = spans([row.k for row in rows if row.k])
            raise InputError(f"ask for the rule {name} with one of its values of k, which are {ks}")
        return found[0]

    def lines(self) -> list[ComparisonLine]:
        """The optimal candidates, and then the rules. Runs of k with the same winners share a line."""
        lines = self._optimal_lines()
        for (rule, winners), group in groupby(self.rules, lambda row: (row.rule, row.winners)):
            rows = list(group)
            if (rule, winners) != (_OPTIMAL, lines[0].winners):
                ks, values = [row.k for row in rows if row.k], list(rows[0].distortions.values())
                lines.append(ComparisonLine(rule, ks, winners, [*values], rows[0].protection))
        return lines

    def _optimal_lines(self) -> list[ComparisonLine]:
        """An objective under which the first one's winners are not all optimal gets a line of its own."""
        optima = [optimum.winners for optimum in self.optimal.values()]
        names = [tuple(each.candidate for each in winners) for winners in optima]
        owners = [0 if set(names[0]) <= set(each) else i for i, each in enumerate(names)]
        return [
            ComparisonLine(
                f"{_OPTIMAL} ({self.costs[i]})" if any(owners) else _OPTIMAL,
                [],
                names[i],
                [winners[0] if owner == i else None for winners, owner in zip(optima, owners, strict=True)],
                min(self.protection[name] for name in names[i]),
            )
            for i in dict.fromkeys(owners)
        ]

    def notes(self) -> list[str]:
        """What a reader of the table should know, in sentences."""
        lines = self.lines()
        found = [
            any(len(line.winners) > 1 for line in lines)
            and "Of tied winners, a line gives the worst values.",
            *notes.on_unproved(each for line in lines for each in line.distortions if each),
        ]
        if not all(optimum.is_proved for optimum in self.optimal.values()):
            found.append(
                "The time limit ended the search for the optimal candidates; these are the best found."
            )
        for rule, skipped in groupby(self.skipped, lambda pair: pair[0]):
            ks = [k for _, k in skipped if k]
            found.append(f"The time limit left out {rule}{f' for k = {spans(ks)}' if ks else ''}.")
        return [note for note in found if note]

    @property
    def vetoes_note(self) -> str | None:
        """Why protection does not tell the candidates apart, or None if it does."""
        return notes.on_vetoes(self.election, self.protection.values())

    def table(self) -> pd.DataFrame:
        """A row for each rule and k. Distortions are Fractions or ``math.inf``, and None where not proved."""
        rows = []
        for row in self.rules:
            cells: dict[str, Any] = {"k": row.k, "winners": row.winners, "protection": row.protection}
            for objective, result in row.distortions.items():
                cells |= value_cells(result) | {f"{objective}_candidate": result.candidate}
            rows.append(cells | {"ties": self.ties})
        return frame(rows, [row.rule for row in self.rules], "rule")

    def to_json(self) -> dict[str, Any]:
        return {
            "voters": self.election.num_voters,
            "ties": self.ties,
            "alpha": next((str(cost.alpha) for cost in self.costs if cost.alpha is not None), None),
            "rules": [row.to_json() for row in self.rules],
            "optimal": {objective: _optimum_json(optimum) for objective, optimum in self.optimal.items()},
            "skipped": [{"rule": rule, "k": k} for rule, k in self.skipped],
        }

    def __repr__(self) -> str:
        return (
            f"<Comparison on {self.election!r}: {', '.join(dict.fromkeys(row.rule for row in self.rules))}>"
        )

    def _repr_html_(self) -> str:
        rows = (
            [
                line.rule,
                spans(line.ks) if line.ks else "",
                line.winners_text(),
                *(each and with_infinity(each.text()) for each in line.distortions),
                line.protection,
            ]
            for line in self.lines()
        )
        title = f"Each rule's winners and their distortions{notes.reading(self.election, self.ties)}"
        header = ["rule", "k", "winners", *map(str, self.costs), "protection"]
        return html_table(title, header, rows, *self.notes(), self.vetoes_note)


def _optimum_json(optimum: Optimum) -> dict[str, Any]:
    winners = [each.candidate for each in optimum.winners]
    return bounds_json(optimum.lower, optimum.winners[0].upper) | {
        "winners": winners,
        "proved": optimum.is_proved,
    }
