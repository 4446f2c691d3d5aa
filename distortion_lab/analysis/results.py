"""The analysis of an election, and its forms as a table and as JSON."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from distortion_lab.analysis import notes
from distortion_lab.analysis.offers import Offer, least_offer
from distortion_lab.base.display import html_table, with_infinity
from distortion_lab.base.errors import unknown_name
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
    """One candidate of an Analysis.

    Attributes
    ----------
    name
        The candidate.
    distortions
        Its Distortion under each objective, by name.
    cores
        Each k whose k-approval veto core holds it, or None if a time limit left that undecided.
    protection
        Its mutual minority Protection.
    dominated_by
        The candidates that every voter prefers to it.
    bounds
        Each of the paper's bounds, by name, with its verdict.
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


@dataclass(frozen=True, repr=False)
class Analysis:
    """Every candidate's distortions, cores and protection. ``analysis[name]`` is one candidate's.

    Attributes
    ----------
    election, ties
        The election, and how its ties were read.
    objectives, alpha
        The names of the objectives, and the percentile's α.
    against
        The rival, if the values are pair distortions.
    candidates
        A CandidateAnalysis for each candidate.
    """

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
        return notes.on_ties(self.election, self.ties)

    @property
    def vetoes_note(self) -> str | None:
        """Why cores or protection do not tell the candidates apart, or None if they do."""
        rows, m = self.candidates, self.election.num_candidates
        in_every_core = all(len(row.cores or ()) == m for row in rows)
        levels = (row.protection.level for row in rows)
        return notes.on_vetoes(self.election, levels, in_every_core) if len(rows) == m else None

    def offers(self) -> dict[int, dict[str, Offer]]:
        """For each level of protection, the least distortion on offer. Empty unless all were analysed."""
        if len(self.candidates) < self.election.num_candidates:
            return {}
        offers: dict[int, dict[str, Offer]] = {}
        for level in sorted({row.protection.level for row in self.candidates}):
            rows = [row for row in self.candidates if row.protection.level >= level]
            least = {name: least_offer([row.distortions[name] for row in rows]) for name in self.objectives}
            offers |= dict.fromkeys(range(len(offers) + 1, level + 1), least)
        return offers

    def table(self) -> pd.DataFrame:
        """A row for each candidate. Distortions are Fractions or ``math.inf``, and None where not proved."""
        rows = []
        for row in self.candidates:
            cells: dict[str, Any] = {}
            for result in row.distortions.values():
                cells |= value_cells(result)
            cells |= {"cores": row.cores, "protection": row.protection.level}
            for objective in self.objectives:
                check = row.bounds[objective]
                cells |= {f"{objective}_bound": check.bound, f"{objective}_verdict": check.verdict}
            rows.append(cells)
        return frame(rows, [row.name for row in self.candidates], "candidate").astype({"protection": int})

    def tradeoff(self) -> pd.DataFrame:
        """A row for each level of protection: the least distortion on offer, and who offers it."""
        offers, rows = self.offers(), []
        for by_objective in offers.values():
            cells: dict[str, Any] = {}
            for objective, offer in by_objective.items():
                cells |= {objective: offer.value, f"{objective}_candidate": offer.best.candidate}
            rows.append(
                cells | {f"{name}_candidates": offer.candidates for name, offer in by_objective.items()}
            )
        return frame(rows, list(offers), "protection")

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
        def cell(row: CandidateAnalysis, result: Distortion) -> str:
            rival = "" if result.rival is None else f"vs {result.rival}"
            return " ".join(
                filter(None, [with_infinity(result.text()), row.bound_text(result.objective), rival])
            )

        rows = (
            [
                row.name,
                *(cell(row, each) for each in row.distortions.values()),
                spans(row.cores),
                row.protection.level,
            ]
            for row in self.candidates
        )
        title = f"Distortions for {counted(self.election.num_voters, 'voter')}, each against "
        title += "the worst rival" if self.against is None else self.against
        title += notes.reading(self.election, self.ties)
        violated = (f"VIOLATED: {check.source}, for {name}" for name, check in self.violations)
        return html_table(
            title,
            ["candidate", *map(str, self.costs), "cores", "protection"],
            rows,
            self.vetoes_note,
            self.ties_note,
            *violated,
        )


def value_cells(result: Distortion) -> dict[str, Any]:
    """A distortion in the columns of a DataFrame."""
    name = result.objective
    cells: dict[str, Any] = {name: result.value, f"{name}_rival": result.rival}
    if result.approximate is not None:
        cells[f"{name}_approximate"] = result.approximate
    elif result.value is None:
        cells |= {f"{name}_lower": result.lower, f"{name}_upper": result.upper}
    return cells


def frame(rows: list[dict[str, Any]], index: list[Any], name: str) -> pd.DataFrame:
    import pandas as pd

    columns = list(dict.fromkeys(column for row in rows for column in row))
    cells = [[row.get(column) for column in columns] for row in rows]
    return pd.DataFrame(cells, pd.Index(index, name=name), columns, dtype=object)
