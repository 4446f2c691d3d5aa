"""The analysis of an election, and its forms as a table and as JSON."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby
from typing import TYPE_CHECKING, Any

from distortion_lab.base.display import html_table, with_infinity
from distortion_lab.base.errors import option, unknown_name
from distortion_lab.base.exact import Value
from distortion_lab.base.objectives import Objective, objective_named
from distortion_lab.base.text import counted, spans
from distortion_lab.cores.bounds import BoundCheck
from distortion_lab.cores.protection import Protection
from distortion_lab.election import Election, Ties
from distortion_lab.solvers.results import Distortion

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class CandidateAnalysis:
    """One candidate. ``cores`` lists each k whose core holds it, and ``bounds`` are by name.

    ``cores`` is None if a time limit left it undecided.
    """

    name: str
    distortions: Mapping[str, Distortion]
    cores: tuple[int, ...] | None
    protection: Protection
    dominated_by: tuple[str, ...]
    bounds: Mapping[str, BoundCheck]

    def bound_text(self, objective: str) -> str:
        """The paper's bound and its verdict, to follow the distortion. Empty if no bound applies."""
        check = self.bounds[objective]
        if check.bound is None:
            return ""
        if check.verdict == "violated":
            return f"> {check.bound} ✗"
        return f"≤ {check.bound} {'?' if check.verdict == 'unfinished' else '✓'}"

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            **{objective: result.to_json() for objective, result in self.distortions.items()},
            "cores": None if self.cores is None else list(self.cores),
            "protection": self.protection.level,
            "dominated_by": list(self.dominated_by),
            "bounds": [check.to_json() for check in self.bounds.values()],
        }


@dataclass(frozen=True)
class Offer:
    """The least distortion of any candidate with at least some protection, as ``best`` attains it.

    After a time limit another candidate may yet prove better, but none can go below ``lower``.
    """

    best: Distortion
    lower: Value

    @property
    def value(self) -> Value | None:
        return self.lower if self.lower == self.best.upper else None

    def text(self) -> str:
        return replace(self.best, lower=self.lower).text()

    def to_json(self) -> dict[str, Any]:
        value = replace(self.best, lower=self.lower).to_json()
        del value["rival"]
        return {"candidate": self.best.candidate} | value


@dataclass(frozen=True, repr=False)
class Analysis:
    """Every candidate's distortions, cores and protection. ``analysis[name]`` is one candidate's."""

    election: Election
    objectives: tuple[str, ...]
    ties: Ties
    alpha: Fraction
    against: str | None
    candidates: tuple[CandidateAnalysis, ...]

    def __getitem__(self, name: str) -> CandidateAnalysis:
        for row in self.candidates:
            if row.name == name:
                return row
        raise unknown_name("candidate", name, (row.name for row in self.candidates))

    @property
    def costs(self) -> tuple[Objective, ...]:
        """The objectives with their α, each as one value."""
        return tuple(objective_named(name, self.alpha) for name in self.objectives)

    @property
    def violations(self) -> list[tuple[str, BoundCheck]]:
        """Each bound that is violated, with the candidate. The paper's theorems say that there are none."""
        checks = ((row.name, check) for row in self.candidates for check in row.bounds.values())
        return [(name, check) for name, check in checks if check.verdict == "violated"]

    @property
    def ties_note(self) -> str | None:
        """One line on how ties were read, or None if no ballot has any."""
        if self.election.is_strict:
            return None
        equal = option("ties", "equal")
        if self.ties == "equal":
            return f"Tied and unranked candidates are read as equally far from the voter ({equal})."
        return (
            f"Some ballots are truncated or tied: {equal} would read tied candidates as equally far, "
            "which can only lower these values, and makes the paper's distortion bounds apply."
        )

    def offers(self) -> dict[int, dict[str, Offer]]:
        """For each level of protection, the least distortion on offer. Empty unless all were analysed."""
        if len(self.candidates) < self.election.num_candidates:
            return {}
        offers = {}
        for level in range(1, max(row.protection.level for row in self.candidates) + 1):
            rows = [row for row in self.candidates if row.protection.level >= level]
            offers[level] = {
                objective: _least([row.distortions[objective] for row in rows])
                for objective in self.objectives
            }
        return offers

    def table(self) -> pd.DataFrame:
        """A row for each candidate. Distortions are Fractions or ``math.inf``, and None where not proved."""
        rows = []
        for row in self.candidates:
            cells: dict[str, Any] = {}
            for objective, result in row.distortions.items():
                cells |= {objective: result.value, f"{objective}_rival": result.rival}
                if result.approximate is not None:
                    cells[f"{objective}_approximate"] = result.approximate
                elif result.value is None:
                    cells |= {f"{objective}_lower": result.lower, f"{objective}_upper": result.upper}
            cells |= {"cores": row.cores, "protection": row.protection.level}
            for objective in self.objectives:
                check = row.bounds[objective]
                cells |= {f"{objective}_bound": check.bound, f"{objective}_verdict": check.verdict}
            rows.append(cells)
        return _frame(rows, [row.name for row in self.candidates], "candidate").astype({"protection": int})

    def tradeoff(self) -> pd.DataFrame:
        """A row for each level of protection: the least distortion on offer, and who offers it."""
        offers, rows = self.offers(), []
        for by_objective in offers.values():
            cells: dict[str, Any] = {}
            for objective, offer in by_objective.items():
                cells |= {objective: offer.value, f"{objective}_candidate": offer.best.candidate}
            rows.append(cells)
        return _frame(rows, list(offers), "protection")

    def to_json(self) -> dict[str, Any]:
        return {
            "voters": self.election.num_voters,
            "ties": self.ties,
            "alpha": str(self.alpha),
            "against": self.against,
            "candidates": [row.to_json() for row in self.candidates],
            "tradeoff": [
                {"protection": level, **{objective: offer.to_json() for objective, offer in offers.items()}}
                for level, offers in self.offers().items()
            ],
        }

    def __repr__(self) -> str:
        return f"<Analysis of {self.election!r}: {', '.join(self.objectives)}; ties {self.ties}>"

    def _repr_html_(self) -> str:
        def cell(result: Distortion) -> str:
            return with_infinity(result.text()) + ("" if result.rival is None else f" vs {result.rival}")

        rows = (
            [row.name, *map(cell, row.distortions.values()), spans(row.cores), row.protection.level]
            for row in self.candidates
        )
        title = f"Distortions for {counted(self.election.num_voters, 'voter')}, each against "
        title += "the worst rival" if self.against is None else self.against
        violated = (f"VIOLATED: {check.source}, for {name}" for name, check in self.violations)
        return html_table(
            title,
            ["candidate", *map(str, self.costs), "cores", "protection"],
            rows,
            self.ties_note,
            *violated,
        )


def offer_runs(analysis: Analysis) -> list[tuple[list[int], list[tuple[str, str]]]]:
    """Runs of protection levels with the same offers: for each objective, a value and who has it."""
    cells = {
        level: [(offer.text(), offer.best.candidate) for offer in offers.values()]
        for level, offers in analysis.offers().items()
    }
    return [(list(levels), same) for same, levels in groupby(cells, cells.__getitem__)]


def _least(results: list[Distortion]) -> Offer:
    best = min(results, key=lambda each: each.upper if each.approximate is None else each.approximate)
    return Offer(best, min(each.lower for each in results))


def _frame(rows: list[dict[str, Any]], index: list[Any], name: str) -> pd.DataFrame:
    import pandas as pd

    columns = list(dict.fromkeys(column for row in rows for column in row))
    cells = [[row.get(column) for column in columns] for row in rows]
    return pd.DataFrame(cells, pd.Index(index, name=name), columns, dtype=object)
