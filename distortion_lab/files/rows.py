"""The lines or rows of a format that a program wrote, however an editor or a spreadsheet has saved it."""

import re
from collections.abc import Iterator
from dataclasses import replace

from distortion_lab.files.ballot_box import tidy
from distortion_lab.files.options import Options
from distortion_lab.files.source import PADDING, Source
from distortion_lab.files.tables.delimited import delimited_table
from distortion_lab.files.tables.table import Row
from distortion_lab.files.tables.workbook import workbook_table

_CELL_TEXTS = ("xl/sharedStrings.xml", "xl/worksheets/sheet1.xml")


def lines_of(source: Source) -> Iterator[tuple[int, str]]:
    """The lines that hold more than padding, tidied, each with its number."""
    return ((number, text) for number, line in source.filled_lines() if (text := tidy(line).strip(PADDING)))


def workbook_mentions(source: Source, sign: re.Pattern[str]) -> bool:
    """Whether the source is a workbook whose first cells hold this text."""
    starts = (next(member.utf8_blocks(), b"") for member in source.members if str(member.path) in _CELL_TEXTS)
    return any(sign.search(start.decode()) for start in starts)


def rows_of(source: Source, options: Options, sign: re.Pattern[str]) -> Iterator[Row]:
    """The rows that are not blank. ``sign`` finds a line near the top, and its group is the delimiter."""
    if source.members:
        rows = list(workbook_table(source, options).rows())
        width = max(len(cells) for _, cells in rows)
        return ((line, [*map(tidy, cells), *[""] * (width - len(cells))]) for line, cells in rows)
    seen = (found[1] or "\t" for found in map(sign.search, source.head) if found)  # a last tab is trimmed
    table = delimited_table(source, replace(options, delimiter=options.delimiter or next(seen, ",")))
    return table.rows() if source.data.isascii() else ((n, list(map(tidy, row))) for n, row in table.rows())
