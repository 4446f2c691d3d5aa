"""From a file or a Python object to a header and rows of text, whatever they may mean."""

from __future__ import annotations

import io
import json
import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice, takewhile
from typing import Any, Final

import numpy as np

from distortion_lab.base.errors import BallotFileError, option
from distortion_lab.base.text import counted, unguarded
from distortion_lab.files.ballot_box import fold, tidy
from distortion_lab.files.metrics.numbers import is_amount
from distortion_lab.files.options import Options
from distortion_lab.files.source import Source, open_source, stream_source
from distortion_lab.files.tables.delimited import delimited_table
from distortion_lab.files.tables.table import Row, as_cell
from distortion_lab.files.tables.workbook import workbook_table

LABEL: Final = re.compile(
    r"(?:(?:voters?|agents?|respondents?|clients?|candidates?|alternatives?|points?|rows?)[ _]?)?"
    r"(?:id|name|label|no\.?|number|index)?|#|unnamed: \d+|voters? ?[/\\] ?candidates?"
)
"""A folded heading, perhaps blank, over a column that only says who each row is."""

_DELIMITERS: Final = "\t,;| "
_RULED: Final = re.compile(r":?-{3,}:?|={3,}|")


@dataclass(frozen=True)
class Sheet:
    """Rows of one width, each with its line. ``header`` is None if the table has none."""

    source: Source
    header: list[str] | None
    rows: list[Row]

    @property
    def width(self) -> int:
        return len(self.rows[0][1])

    def cells(self, column: int) -> list[tuple[int, str]]:
        return [(line, cells[column]) for line, cells in self.rows]


def open_sheet(given: Any, options: Options, *, named_rows: bool) -> Sheet:
    """With ``named_rows``, a mapping's keys name rows, as of points. Otherwise they name columns."""
    if isinstance(given, str | os.PathLike):
        source = open_source(given)
    elif callable(getattr(given, "readline", None)):
        source = stream_source(given)
    else:
        return _of_object(Source(f"the {type(given).__name__}"), given, named_rows)
    if source.data.startswith(b"\x93NUMPY"):
        try:
            array = np.load(io.BytesIO(source.data), allow_pickle=False)
        except (ValueError, EOFError) as error:
            raise source.error(None, f"this is not a sound array of numbers: {error}") from None
        return _of_object(source, array, named_rows)
    if source.data.startswith(b"PK\x03\x04"):
        table = workbook_table(source, options)
        if source.notices:  # it chose among sheets, by what ballots look like
            raise source.error(None, f"the workbook has several sheets; choose one with {option('sheet')}")
        return _of_rows(source, list(table.rows()), options.header_row)
    source.decode(options.encoding)
    if re.match(rb'\s*(\{\s*"|\[)', source.data):
        try:
            document = json.loads(source.data, parse_float=str, parse_int=str)
        except (ValueError, RecursionError) as error:
            raise source.error(getattr(error, "lineno", None), f"this is not sound JSON: {error}") from None
        return _of_object(source, document, named_rows)
    table = delimited_table(source, replace(options, delimiter=options.delimiter or _delimiter(source)))
    return _of_rows(source, list(table.rows()), options.header_row)


def _delimiter(source: Source) -> str:
    """The one that splits the first rows into the most numbers, and then into the fewest other cells."""

    def merit(delimiter: str) -> tuple[int, int]:
        kinds: Counter[bool] = Counter()
        with suppress(BallotFileError):  # a broken row is reported later, if this is the delimiter
            for _, cells in islice(delimited_table(source, Options(delimiter=delimiter)).rows(), 100):
                if any(numeric := [is_amount(cell.strip()) for cell in cells if cell.strip()]):
                    kinds.update(numeric)
        return kinds[True], -kinds[False]

    return max((mark for mark in _DELIMITERS if mark.encode() in source.data), key=merit, default=",")


def _of_rows(source: Source, lines: list[Row], header_row: int | None) -> Sheet:
    rows: list[Row] = []
    for line, cells in lines:
        texts = [tidy(unguarded(cell)) for cell in cells]
        while texts and not texts[-1]:
            texts.pop()
        if not all(map(_RULED.fullmatch, texts)) and not (header_row and line < header_row):
            rows.append((line, texts))
    margin = min((len(list(takewhile("".__eq__, cells))) for _, cells in rows), default=0)
    rows = [(line, cells[margin:]) for line, cells in rows]
    if header_row and (not rows or rows[0][0] != header_row):
        raise source.error(header_row, "the header should be on this line, but it is empty")
    top = None if header_row == 0 else 0 if header_row else _find_header(source, rows)
    body = [row for row in rows[0 if top is None else top + 1 :] if not _is_comment(row[1])]
    if not body:
        raise source.error(None, "there are no rows of numbers")
    width = _usual_width(body)
    header = None if top is None else _fitted(rows[top][1], width)
    if header and top is not None and len({cells[0] for _, cells in body}) < len(body):
        header = header[-len(rows[top][1]) :]  # names that repeat are not R's
    return _checked(source, header, [row for row in body if row[1] != header])


def _is_comment(cells: Sequence[str]) -> bool:
    return cells[0] == "#" or cells[0].startswith("# ")


def _usual_width(rows: Sequence[Row]) -> int:
    return Counter(len(cells) for _, cells in rows).most_common(1)[0][0]


def _fitted(header: Sequence[str], width: int) -> list[str]:
    """NumPy writes a header as a comment, and R writes none over its row names."""
    first, *rest = header
    if first == "#" and len(rest) == width:
        return rest
    return ["", *header] if len(header) == width - 1 else [first.removeprefix("# "), *rest]


def _find_header(source: Source, rows: list[Row]) -> int | None:
    """The place of the header among the rows, below any titles and comments."""
    data = [row for row in rows if not _is_comment(row[1]) and any(map(is_amount, row[1]))]
    if not data:
        raise source.error(None, "there are no rows of numbers" if rows else "the file is empty")
    width = _usual_width(data)
    numeric = [
        column
        for column in range(width)
        if 2 * sum(is_amount(cells[column]) for _, cells in data[-20:] if column < len(cells))
        >= len(data[-20:])
    ]
    first = rows.index(data[0])
    line, cells = data[0]
    doubt = f"give the header's line with {option('header_row')}, or 0 if there is no header"
    words = sum(bool(cells[c]) and not is_amount(cells[c]) for c in numeric if c < len(cells))
    labelled = bool(LABEL.fullmatch(fold(cells[0]))) and fold(cells[0]) not in ("voter", "candidate")
    corner = labelled or (fold(cells[0]) in ("voter", "candidate") and data[-1][1][0] != cells[0])
    above = [place for place in range(first) if len(_fitted(rows[place][1], width)) >= max(width, 1)]
    if above:
        full = [place for place in above if not _is_comment(rows[place][1])]
        if len(full) > 1 and width > 1 and len(rows[full[-2]][1]) == len(rows[full[-1]][1]):
            raise source.error(rows[full[-1]][0], f"this row has no numbers; {doubt}")
        return above[-1]
    if 2 * words > len(numeric) or (corner and not _is_role_column(data)):
        return first
    counting = [[str(n) for n in range(start, start + width)] for start in (0, 1)]
    if words or first or (list(cells) in counting and width > 1 and len(data) > 1):
        raise source.error(line, f"this row could be a header or numbers; {doubt}")
    return None


def _is_role_column(rows: Sequence[Row]) -> bool:
    return all(fold(cells[0]) in ("voter", "candidate") for _, cells in rows)


def _checked(source: Source, header: list[str] | None, rows: list[Row]) -> Sheet:
    width = len(header) if header else _usual_width(rows) if rows else 0
    if not rows or not width:
        raise source.error(None, "there are no rows of numbers")
    for line, cells in rows:
        if len(cells) > width:
            others = "the header has" if header else "the other rows have"
            raise source.error(line, f"this row has {counted(len(cells), 'cell')}, and {others} {width}")
    return Sheet(source, header, [(line, [*cells, *[""] * (width - len(cells))]) for line, cells in rows])


def _of_object(source: Source, given: Any, named_rows: bool) -> Sheet:
    """A float becomes the decimal that Python prints for it. Lines are rows, counted from 1."""
    header: list[Any] | None = None
    if hasattr(given, "index") and hasattr(given, "to_numpy"):  # a DataFrame or a Series
        frame = given.to_frame() if given.ndim == 1 else given
        levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
        if frame.index.names == [None] and type(frame.index).__name__ == "RangeIndex":
            levels = []
        header = [*(level.name for level in levels), *frame.columns]
        rows = list(zip(*levels, *(column.to_numpy() for _, column in frame.items()), strict=True))
    elif isinstance(given, Mapping) and named_rows:
        rows = [(f"{name}", *_entries(source, point)) for name, point in given.items()]
        header = ["name", *(["?"] * (len(rows[0]) - 1) if rows else [])]
    elif isinstance(given, Mapping) and given and all(isinstance(each, Mapping) for each in given.values()):
        voters = dict.fromkeys(voter for column in given.values() for voter in column)  # as pandas writes it
        header = ["voter", *given]
        rows = [(voter, *(column.get(voter) for column in given.values())) for voter in voters]
    elif isinstance(given, Mapping):
        columns = [_entries(source, column) for column in given.values()]
        if len(set(map(len, columns))) > 1:
            raise source.error(None, "each candidate needs a distance for each voter, and the lists differ")
        header, rows = list(given), list(zip(*columns, strict=True))
    else:
        rows = [_entries(source, row) for row in _entries(source, given)]
        if not named_rows and not all(map(_is_sequence, given if _is_sequence(given) else [given])):
            raise source.error(None, "distances need a row for each voter, and a column for each candidate")
    texts = [(line, [as_cell(cell).strip() for cell in row]) for line, row in enumerate(rows, 1)]
    return _checked(source, header and [as_cell(name).strip() for name in header], list(texts))


def _is_sequence(thing: Any) -> bool:
    return (
        isinstance(thing, Iterable) and not isinstance(thing, str | bytes) and getattr(thing, "ndim", 1) > 0
    )


def _entries(source: Source, thing: Any) -> tuple[Any, ...]:
    if isinstance(thing, Mapping | set):
        raise source.error(None, f"it holds a {type(thing).__name__} where a list of numbers belongs")
    return tuple(thing) if _is_sequence(thing) else (thing,)
