"""The tables of one election's results, for people."""

from __future__ import annotations

from typing import Any

from distortion_lab.analysis.comparison import Comparison
from distortion_lab.analysis.results import Analysis
from distortion_lab.base.text import spans
from distortion_lab.report.cells import Table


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
    return Table(header, list(zip(*cells, strict=True)))


def comparison_table(comparison: Comparison) -> Table:
    """A row for the optimal candidates and for each rule, with a column for k if any rule has one."""
    lines = comparison.lines()
    with_k = any(line.ks for line in lines)
    rows = [
        [
            line.rule,
            *[spans(line.ks) if line.ks else ""] * with_k,
            line.winners_text(),
            *line.distortions,
            line.protection,
        ]
        for line in lines
    ]
    header = ["rule", *["k"] * with_k, "winners", *map(str, comparison.costs), "protection"]
    return Table(header, rows, keys=1 + with_k)
