"""The printing that ``analyze``, ``compare`` and ``evaluate`` share."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from distortion_lab.cli.terminal import notice, print_json, print_table

if TYPE_CHECKING:
    from distortion_lab.analysis.comparison import Comparison
    from distortion_lab.analysis.evaluation import Evaluation
    from distortion_lab.analysis.results import Analysis


def print_document(
    result: Analysis | Comparison | Evaluation, format: str | None, decimals: int | None
) -> None:
    """Print a table in ``format``, or else JSON.

    JSON and CSV have no room for the first line that says how ties were read, so it goes to standard error.
    """
    from distortion_lab.report.tables import format_table
    from distortion_lab.report.words import setting

    if format in (None, "csv") and not result.election.is_strict:
        notice(setting(result.election, result.ties))
    if format:
        print(format_table(result, format, decimals=decimals), end="")
    else:
        print_json(result.to_json())


def print_wrapped(header: Sequence[str], rows: Sequence[Sequence[str]], column: int, width: int) -> None:
    """Print a table in which one column lists names. Past ``width`` they go on below, each in one piece."""
    lines = []
    for row in rows:
        first, *names = re.split("(?<=;) " if "; " in row[column] else "(?<=,) ", row[column])
        lines.append([*row[:column], first, *row[column + 1 :]])
        for name in names:
            if len(f"{lines[-1][column]} {name}") <= width:
                lines[-1][column] += f" {name}"
            else:
                lines.append([name if c == column else "" for c in range(len(row))])
    print_table(header, lines)
