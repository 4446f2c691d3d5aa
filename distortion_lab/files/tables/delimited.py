"""CSV and TSV: splitting the text into cells."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import NamedTuple

from distortion_lab.base.errors import BallotFileError
from distortion_lab.files.options import Options
from distortion_lab.files.source import Source
from distortion_lab.files.tables.count_prefixes import with_count_prefixes
from distortion_lab.files.tables.header import Evidence, find_header
from distortion_lab.files.tables.headings import place_of, speaks_of_ranking
from distortion_lab.files.tables.table import Row, TextTable

_DELIMITERS = "\t,;|"
_ONE_COLUMN = "\x1f"
_DECLARED = re.compile(rb'"?sep=([^\w"\r\n])"?[,;\t]*[\r\n]', re.IGNORECASE)


def delimited_table(source: Source, options: Options) -> TextTable:
    declared = _DECLARED.match(source.data)
    delimiter = options.delimiter or (declared[1].decode() if declared else _detect(source))
    return TextTable(partial(_rows, source, delimiter), delimiter)


def _detect(source: Source) -> str:
    """The delimiter under which the rows show a header and fit it, or else under which they are most alike.

    Counting marks would not do: a ranking in one cell has more semicolons than its row has commas.
    """
    top = source.data[: 2**20]
    present = [delimiter for delimiter in _DELIMITERS if delimiter.encode() in top]
    if "|" in present and _bars_join_ties(source.head, present):
        present.remove("|")
    return max([*present, _ONE_COLUMN], key=partial(_merit, source)) if present else ","


def _bars_join_ties(lines: Sequence[str], delimiters: Sequence[str]) -> bool:
    """Whether every line has as many of another delimiter, and some line has a bar less."""
    even = [delimiter for delimiter in delimiters if len({line.count(delimiter) for line in lines}) == 1]
    return bool(even) and "|" not in even


class _Merit(NamedTuple):
    """The case for a delimiter, the weightiest point first."""

    rectangular: bool = False
    evidence: int = Evidence.NONE
    splits_header: bool = False
    alike: int = 0


def _merit(source: Source, delimiter: str) -> _Merit:
    rows: list[Row] = []
    with suppress(BallotFileError):  # a broken row is reported later, if this is the delimiter
        for row in islice(_rows(source, delimiter), 100):
            rows.append(row)
    sample = with_count_prefixes(TextTable(rows.__iter__)).sample
    widths = Counter(len(cells) for _, cells in sample if len(cells) > 1)
    alike = max(widths.values(), default=0)
    header = find_header(sample)
    if header is None:
        return _Merit(alike=alike)
    top, *body = (cells for _, cells in sample[header.row or 0 :])
    if header.row is None:
        return _Merit(evidence=bool(widths) or not any(mark in top[0] for mark in _DELIMITERS), alike=alike)
    if len(top) == 1 and place_of(top[0]) and any(all(mark in c[0] for c in (top, *body)) for mark in ",;\t"):
        return _Merit()  # "Who,Rank 1" names a rank, but is two headings
    if len(top) == 1 and (any(map(any, (cells[1:] for cells in body))) or not speaks_of_ranking(top[0])):
        return _Merit(evidence=not widths, alike=alike)
    stray = len(top) > 1 and 2 * widths.total() < len(sample)  # a few cells happen to hold this mark
    rectangular = len(top) > 1 and 10 * sum(len(cells) == len(top) for cells in body) >= 9 * len(body) > 0
    return _Merit(
        rectangular,
        Evidence.NAMES_RECUR if stray else header.evidence,
        len(top) > 1,
        alike if len(top) > 1 else -alike,
    )


def _rows(source: Source, delimiter: str) -> Iterator[Row]:
    padded = re.compile(rf'(?<=") +(?={re.escape(delimiter)}|$)')
    lines = (padded.sub("", line) if '" ' in line and delimiter != " " else line for line in source.lines())
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            if cells and (cells[0].strip() or "".join(cells).strip()):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if "expected after" in str(error) and reader.line_num == line:
            cause = "text follows a closing quotation mark; inside quotes, write a quotation mark twice"
        elif reader.line_num == line and "limit" in str(error):
            cause = f"a cell is longer than the limit of {csv.field_size_limit():,} characters"
        else:
            cause = "a quotation mark opens here and is not closed"
        raise source.error(line, cause) from None
