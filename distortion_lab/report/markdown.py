"""Text and tables in Markdown."""

from __future__ import annotations

from typing import Final

from distortion_lab.base.display import with_infinity
from distortion_lab.base.text import printable
from distortion_lab.report.cells import Table, is_number, padded, words

_ESCAPES: Final = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;"} | {char: "\\" + char for char in "\\`*_[]|~$"}
)


def markdown_text(text: str) -> str:
    r"""Text that Markdown shows as it stands, on one line.

    >>> print(markdown_text("*R&D*"))
    \*R&amp;D\*
    """
    return printable(text).translate(_ESCAPES)


def markdown_table(table: Table, decimals: int | None = None) -> str:
    cells = [[markdown_text(words(name)) for name in table.header]]
    for row, texts in zip(table.rows, table.texts(decimals), strict=True):
        cells.append(
            [
                with_infinity(text).replace("~", "≈") if is_number(cell) else markdown_text(text)
                for cell, text in zip(row, texts, strict=True)
            ]
        )
    numeric = table.numeric_columns()
    header, *rows = padded(cells, numeric)
    dashes = ("-" * (len(name) - 1) for name in header)
    rule = [f"{line}:" if right else f":{line}" for line, right in zip(dashes, numeric, strict=True)]
    note = f"{markdown_text(table.note)}\n\n" if table.note else ""
    return note + "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *rows))
