"""The tables of one election's results, for people."""

from __future__ import annotations

from typing import Any

from distortion_lab.analysis.results import Analysis
from distortion_lab.base.text import spans
from distortion_lab.report.cells import Table
from distortion_lab.report.words import setting


def analysis_table(analysis: Analysis, *, brief: bool) -> Table:
    """A row for each candidate. The brief table leaves out rivals and bounds, for the width of a page."""
    against = "" if analysis.against is None else f" vs {analysis.against}"
    rows = analysis.candidates
    columns: list[tuple[str, list[Any]]] = [("candidate", [row.name for row in rows])]
    for objective in analysis.costs:
        results = [row.distortions[objective.name] for row in rows]
        columns.append((str(objective) + against, results))
        if not brief and any(bounds := [row.bound_text(objective.name) for row in rows]):
            columns.append(("bound", bounds))
        if not brief and not against:
            columns.append(("worst rival", [result.rival for result in results]))
    columns.append(("cores", [spans(row.cores) for row in rows]))
    columns.append(("protection", [row.protection.level for row in rows]))
    header, cells = zip(*columns, strict=True)
    note = setting(analysis.election, analysis.ties) if brief or not analysis.election.is_strict else ""
    return Table(header, list(zip(*cells, strict=True)), note)
