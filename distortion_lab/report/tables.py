"""Tables as CSV, Markdown and LaTeX, in which exact numbers stay exact and users' text stays text."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Collection, Sequence
from fractions import Fraction
from numbers import Real
from typing import TYPE_CHECKING, Any, Final, NamedTuple

from distortion_lab.analysis.results import Analysis
from distortion_lab.base.display import with_infinity
from distortion_lab.base.errors import InputError, unknown_name
from distortion_lab.base.exact import INF, decimal_text, readable
from distortion_lab.base.text import printable, spans, spreadsheet_text
from distortion_lab.report.words import setting
from distortion_lab.solvers.results import Distortion

if TYPE_CHECKING:
    import pandas as pd

TABLE_FORMATS: Final = ("csv", "markdown", "latex")

_CSV_PLACES: Final = 10
_MARKDOWN: Final = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;"} | {char: "\\" + char for char in "\\`*_[]|~$"}
)
_LATEX: Final = str.maketrans(
    {char: "\\" + char for char in "&%$#_{}"}
    | {char: "{" + char + "}" for char in "[]*"}  # at the start of a row, \\ would take them as its options
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': r"\texttt{\char34}",  # the default text font has no straight quote
    }
)


class _Table(NamedTuple):
    """A cell is None, a number, a Distortion, a collection, or anything else, which counts as text."""

    header: list[str]
    rows: list[list[Any]]


def format_table(table: Analysis | pd.DataFrame, format: str) -> str:
    """An analysis, or any DataFrame of results, as ``csv``, ``markdown`` or ``latex``.

    Each fraction has its decimal beside it. In CSV that is a column of its own, because a spreadsheet may
    take 17/7 for a date. LaTeX is a ``tabular`` for the booktabs package.

    >>> from distortion_lab.analysis.compute import pairwise_distortions
    >>> print(format_table(pairwise_distortions("example:seven-five"), "markdown"), end="")
    | candidate |             a |             b |   c |
    | :-------- | ------------: | ------------: | --: |
    | a         |             1 | 17/7 (2.4286) |   1 |
    | b         | 19/5 (3.8000) |             1 |   1 |
    | c         |             ∞ |             ∞ |   1 |
    """
    if format not in TABLE_FORMATS:
        raise unknown_name("table format", format, TABLE_FORMATS)
    if not isinstance(table, Analysis):
        return {"csv": _csv, "markdown": _markdown, "latex": _latex}[format](_of_frame(table))
    if format == "csv":
        return _csv(_of_frame(table.table()), with_decimals=table.objectives)
    if format == "markdown":
        return _markdown(_of_analysis(table, brief=False))
    return f"% {setting(table.election, table.ties)}\n" + _latex(_of_analysis(table, brief=True))


def _of_analysis(analysis: Analysis, *, brief: bool) -> _Table:
    """The table for people. The brief one leaves out rivals and bounds, to fit the width of a page."""
    against = "" if analysis.against is None else f" vs {analysis.against}"
    rows = analysis.candidates
    columns: list[tuple[str, list[Any]]] = [("candidate", [row.name for row in rows])]
    for objective in analysis.costs:
        results, checks = (
            [row.distortions[objective.name] for row in rows],
            [row.bounds[objective.name] for row in rows],
        )
        columns.append((str(objective) + against, results))
        if not brief and not against:
            columns.append(("worst rival", [result.rival for result in results]))
        if not brief and any(check.bound is not None for check in checks):
            verdicts = ["n/a" if each.bound is None else f"{each.bound} {each.verdict}" for each in checks]
            columns.append(("bound", verdicts))
    columns.append(("cores", [spans(row.cores) for row in rows]))
    columns.append(("protection", [row.protection.level for row in rows]))
    header, cells = zip(*columns, strict=True)
    return _Table(list(header), list(map(list, zip(*cells, strict=True))))


def _of_frame(frame: pd.DataFrame) -> _Table:
    """The index becomes the first columns, unless it only numbers the rows."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"a table is made from an Analysis or a DataFrame, not a {type(frame).__name__}")
    index = frame.index
    levels = range(0 if index.name is None and pd.api.types.is_integer_dtype(index) else index.nlevels)
    header = [_words(name) for name in (*(index.names[level] for level in levels), *frame.columns)]
    columns = [*map(index.get_level_values, levels), *(column for _, column in frame.items())]
    rows = [
        [None if pd.api.types.is_scalar(cell) and pd.isna(cell) else cell for cell in row]
        for row in zip(*columns, strict=True)
    ]
    return _Table(header, rows)


def _is_number(cell: Any) -> bool:
    return isinstance(cell, Real | Distortion) and not isinstance(cell, bool)


def _words(cell: Any) -> str:
    """Anything but a number, on one line."""
    if isinstance(cell, tuple | list):
        return (" " if all(map(_is_number, cell)) else "; ").join(map(_words, cell))
    return "" if cell is None else printable(str(cell))


def _number(cell: Any) -> str:
    """A number for people, with ``inf`` for infinity and ``~`` before a float."""
    if isinstance(cell, Distortion):
        return cell.text()
    if isinstance(cell, Fraction):
        return readable(cell)
    if isinstance(cell, float) and math.isfinite(cell):
        return f"{cell:.0f}" if cell.is_integer() else f"~{cell:.4f}"
    return str(cell)


def _numeric_columns(table: _Table) -> list[bool]:
    return [all(row[c] is None or _is_number(row[c]) for row in table.rows) for c in range(len(table.header))]


def _csv(table: _Table, with_decimals: Collection[str] = ()) -> str:
    columns = []
    for c, name in enumerate(table.header):
        cells = [row[c] for row in table.rows]
        texts = (str(cell) if _is_number(cell) else spreadsheet_text(_words(cell)) for cell in cells)
        columns.append([spreadsheet_text(name), *texts])
        fractional = any(isinstance(cell, Fraction) and cell.denominator > 1 for cell in cells)
        if (fractional or name in with_decimals) and f"{name}_decimal" not in table.header:
            columns.append([spreadsheet_text(f"{name}_decimal"), *map(_decimal, cells)])
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(zip(*columns, strict=True))
    return text.getvalue()


def _decimal(cell: Any) -> str:
    if not _is_number(cell):
        return ""
    return str(cell) if abs(cell) == INF else decimal_text(cell, _CSV_PLACES).rstrip("0").rstrip(".")


def _markdown(table: _Table) -> str:
    def text(cell: Any) -> str:
        if _is_number(cell):
            return with_infinity(_number(cell)).replace("~", "≈")
        return _words(cell).translate(_MARKDOWN)

    numeric = _numeric_columns(table)
    header, *rows = _padded([list(map(text, row)) for row in (table.header, *table.rows)], numeric)
    dashes = ("-" * (len(name) - 1) for name in header)
    rule = [f"{line}:" if right else f":{line}" for line, right in zip(dashes, numeric, strict=True)]
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *rows))


def _latex(table: _Table) -> str:
    def text(cell: Any) -> str:
        if _is_number(cell):
            formula = _number(cell).replace("inf", r"\infty").replace("~", r"{\approx}")
            return "$" + formula.replace(" to ", "$ to $").replace(" (", r"\ (") + "$"
        return re.sub(r"([-',])(?=\1)", r"\1{}", _words(cell).translate(_LATEX))  # -- is not a dash

    numeric = _numeric_columns(table)
    cells = _padded([list(map(text, row)) for row in (table.header, *table.rows)], numeric)
    header, *rows = (" & ".join(row) + r" \\" for row in cells)
    begin = r"\begin{tabular}{" + "".join("r" if right else "l" for right in numeric) + "}"
    lines = [r"% needs \usepackage{booktabs}", begin, r"\toprule", header, r"\midrule", *rows]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _padded(cells: Sequence[Sequence[str]], to_the_right: Sequence[bool]) -> list[list[str]]:
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    pads = [str.rjust if right else str.ljust for right in to_the_right]
    return [[pad(cell, width) for cell, pad, width in zip(row, pads, widths, strict=True)] for row in cells]
