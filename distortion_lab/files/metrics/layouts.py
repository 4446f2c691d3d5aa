"""What the columns of a sheet mean: distances in one of three layouts, or points."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Final, NamedTuple

from distortion_lab.base.errors import InputError, option
from distortion_lab.base.text import counted
from distortion_lab.files.ballot_box import fold, listing
from distortion_lab.files.counts import read_count, shown
from distortion_lab.files.metrics.numbers import comma_doubt, is_amount, read_amount
from distortion_lab.files.metrics.sheet import LABEL, Sheet
from distortion_lab.files.options import Options

UNNAMED: Final = "?"
"""The heading of a coordinate that has none of its own."""

_COUNT: Final = re.compile(r"counts?|weights?|freq(?:uency)?|multiplicity|population|(?:n|num)[ _]?voters")
_COUNT_OR_OTHER: Final = ("n", "voters")
_AXIS: Final = re.compile(r"[xyz]|(?:x|dim|dimension|coord|axis|pc)[ _]?\d+|lat\w*|lo?ng?\w*|pos(?:ition)?")
_TOTAL: Final = re.compile(r"(?:grand )?totals?|sum|mean|average")
_MISSING: Final = re.compile(r"|\W+|n/?a|nan|none|null|-?inf\w*|#.*|true|false")
_ROLES: Final = {"voter": False, "voters": False, "candidate": True, "candidates": True}
_PAIRS: Final = (r"(?:voter|agent|client).*", r"(?:candidate|alternative).*", r"d|dist(?:ance)?|cost|value")


class Record(NamedTuple):
    """A row of numbers: its line, its label or "", and the voters that it stands for."""

    line: int
    label: str
    voters: int
    numbers: tuple[Fraction, ...]


@dataclass(frozen=True)
class Records:
    """The rows of a sheet, and the ``headings`` over their numbers, or None if there are none."""

    headings: tuple[str, ...] | None
    rows: list[Record]


def role_column(sheet: Sheet) -> int | None:
    """The column that says ``voter`` or ``candidate`` in its rows, as a file of points has."""
    for column in range(sheet.width):
        said = [_ROLES.get(fold(cell)) for _, cell in sheet.cells(column)]
        if 2 * said.count(None) < len(said) and True in said:
            return column
    return None


def detect_layout(sheet: Sheet) -> str:
    header = [fold(heading) for heading in sheet.header or ()]
    if role_column(sheet) is not None:
        return "points"
    if _pair_columns(header):
        return "pairs"
    if header and re.fullmatch(_PAIRS[1], header[0]) and LABEL.fullmatch(header[0]):
        layout = "candidates"
    else:
        layout = "voters"
    numeric = [name for c, name in enumerate(header) if not _is_remark(sheet, c)]
    axes = [name for name in numeric if not LABEL.fullmatch(name) and not _COUNT.fullmatch(name)]
    if axes and all(map(_AXIS.fullmatch, axes)):
        raise sheet.source.error(
            None,
            f"the columns {listing(axes)} look like coordinates; give the candidates' points with "
            f"{option('candidates')}, or {option('layout', layout)} if these are distances",
        )
    return layout


def split_points(sheet: Sheet, options: Options) -> tuple[Records, Records]:
    """The voters and the candidates of one file of points."""
    if (column := role_column(sheet)) is None:
        cause = "no column says which rows are a voter and which a candidate"
        raise sheet.source.error(None, f"{cause}; add one, or give {option('candidates')}")
    roles = {line: _ROLES.get(fold(cell)) for line, cell in sheet.cells(column)}
    for line, cell in sheet.cells(column):
        if roles[line] is None:
            raise sheet.source.error(line, f"{shown(cell)} should be 'voter' or 'candidate'")
    every = read_records(sheet, options, skip=[column], uncounted=[line for line in roles if roles[line]])
    voters, candidates = ([row for row in every.rows if roles[row.line] is kind] for kind in (False, True))
    return Records(every.headings, voters), Records(every.headings, candidates)


def read_pairs(sheet: Sheet) -> Records:
    """A row for each voter and candidate, gathered into a row for each voter."""
    header = sheet.header or []
    columns = _pair_columns([fold(heading) for heading in header]) or (0, 1, 2)
    if sheet.width < 3 or any(_COUNT.fullmatch(fold(heading)) for heading in header):
        raise sheet.source.error(None, "pairs have the columns voter, candidate and distance, and no count")
    found: dict[str, dict[str, Fraction]] = {}
    lines: dict[str, int] = {}
    for (line, cells), (distance,) in zip(sheet.rows, _numbers(sheet, columns[2:]), strict=True):
        voter, name = cells[columns[0]], cells[columns[1]]
        if name in found.setdefault(voter, {}):
            raise sheet.source.error(line, f"{shown(voter)} and {shown(name)} have a distance already")
        found[voter][name] = distance
        lines.setdefault(voter, line)
    names = tuple(dict.fromkeys(cells[columns[1]] for _, cells in sheet.rows))
    for voter, row in found.items():
        if missing := [name for name in names if name not in row]:
            raise sheet.source.error(lines[voter], f"{shown(voter)} has no distance to {listing(missing)}")
    rows = [
        Record(lines[voter], voter, 1, tuple(map(row.__getitem__, names))) for voter, row in found.items()
    ]
    return Records(names, rows)


def _pair_columns(header: Sequence[str]) -> tuple[int, ...] | None:
    found = [[c for c, name in enumerate(header) if re.fullmatch(pattern, name)] for pattern in _PAIRS]
    return tuple(each[0] for each in found) if all(len(each) == 1 for each in found) else None


def transposed(records: Records) -> Records:
    """A row for each candidate, turned into a row for each voter."""
    columns = list(zip(*(row.numbers for row in records.rows), strict=True))
    labels = records.headings or [f"column {c}" for c in range(1, len(columns) + 1)]
    names = tuple(row.label for row in records.rows)
    rows = [Record(0, label, 1, column) for label, column in zip(labels, columns, strict=True)]
    return Records(names if any(names) else None, rows)


def read_records(
    sheet: Sheet, options: Options, *, skip: Sequence[int] = (), uncounted: Sequence[int] = ()
) -> Records:
    """All columns are numbers but for labels, a count, and those in ``skip`` or excluded by the options.

    The lines in ``uncounted`` need no count.
    """
    header = sheet.header or [UNNAMED] * sheet.width
    left_out = {*skip, *(_column(sheet, name) for name in options.exclude if _has_column(sheet, name))}
    count = _count_column(sheet, options.count_column)
    columns = [c for c in range(sheet.width) if c not in left_out and c != count]
    labels = [c for c in columns if _is_label(sheet, c, leading=c == columns[0])]
    remarks = [c for c in columns if c not in labels and _is_remark(sheet, c)]
    columns = [c for c in columns if c not in labels and c not in remarks]
    if named := [header[c] for c in remarks if header[c].strip(UNNAMED)]:
        sheet.source.notices.append(f"left out {listing(named)}, where there are words and no numbers")
    if not columns:
        raise sheet.source.error(None, "there is no column of numbers")
    naming = max(labels, key=lambda c: (not is_amount(sheet.rows[0][1][c]), c), default=None)
    rows = []
    for (line, cells), numbers in zip(sheet.rows, _numbers(sheet, columns), strict=True):
        label = "" if naming is None else cells[naming]
        if _TOTAL.fullmatch(fold(label)):
            raise sheet.source.error(line, f"the row {shown(label)} seems to sum up the others; remove it")
        try:
            voters = 1 if count is None or line in uncounted else read_count(cells[count], grouping="")
        except InputError as error:
            raise sheet.source.error(line, str(error)) from None
        rows.append(Record(line, label, voters, numbers))
    headings = tuple(header[c] for c in columns)
    if total := next((name for name in headings if _TOTAL.fullmatch(fold(name))), None):
        raise sheet.source.error(None, f"{shown(total)} seems to be a total; give {option('exclude', total)}")
    if count is not None:
        sheet.source.notices.append(f"the column {shown(header[count])} counts each row's voters")
    return Records(None if UNNAMED in headings else headings, rows)


def _is_label(sheet: Sheet, column: int, *, leading: bool) -> bool:
    """By its heading, or as a first column of words. ``ballot`` is in the index of a worst-case metric."""
    heading = fold(sheet.header[column]) if sheet.header else UNNAMED
    if heading == "ballot" or (LABEL.fullmatch(heading) and (heading or leading)):
        return True
    cells = [cell for _, cell in sheet.cells(column)]
    return leading and not any(re.match(r"\W*\d", cell) or _MISSING.fullmatch(fold(cell)) for cell in cells)


def _is_remark(sheet: Sheet, column: int) -> bool:
    """A column of words, or one with nothing in it, not even a heading."""
    cells = [fold(cell) for _, cell in sheet.cells(column)]
    if not any(cells):
        return sheet.header is not None and not sheet.header[column]
    return not any(map(re.compile(r"\d").search, cells)) and not all(map(_MISSING.fullmatch, cells))


def _count_column(sheet: Sheet, given: str | None) -> int | None:
    if given is not None:
        return None if given == "none" else _column(sheet, given)
    header = [fold(heading) for heading in sheet.header or ()]
    counts = [c for c, name in enumerate(header) if _COUNT.fullmatch(name)]
    for c, name in enumerate(header):
        cells = [cell for _, cell in sheet.cells(c)]
        if name in _COUNT_OR_OTHER and not counts and all(map(str.isdecimal, cells)):
            if name == "voters" and "ballot" in header:
                return c
            if name == "n" and "m" in header:  # candidates named by letters
                continue
            raise sheet.source.error(
                None,
                f"the column {shown(name)} may count each row's voters; give {option('count_column', name)} "
                f"if it does, or {option('count_column', 'none')}",
            )
    if len(counts) > 1:
        raise sheet.source.error(None, f"several columns may count the voters; give {option('count_column')}")
    return counts[0] if counts else None


def _has_column(sheet: Sheet, name: str) -> bool:
    return fold(name) in map(fold, sheet.header or ())


def _column(sheet: Sheet, name: str) -> int:
    """A column by its heading, or else by its number."""
    if _has_column(sheet, name):
        return [fold(heading) for heading in sheet.header or ()].index(fold(name))
    if name.isdecimal() and 1 <= int(name) <= sheet.width:
        return int(name) - 1
    have = f"the headings are {listing(sheet.header)}" if sheet.header else counted(sheet.width, "column")
    raise sheet.source.error(None, f"there is no column {shown(name)}: {have}")


def _numbers(sheet: Sheet, columns: Sequence[int]) -> list[tuple[Fraction, ...]]:
    rows = []
    for line, cells in sheet.rows:
        numbers = []
        for c in columns:
            try:
                numbers.append(read_amount(cells[c]))
            except InputError as error:
                heading = sheet.header[c] if sheet.header else ""
                where = f"under {shown(heading)}" if heading.strip(UNNAMED) else f"in column {c + 1}"
                raise sheet.source.error(line, f"{where}: {error}") from None
        rows.append(tuple(numbers))
    if doubt := comma_doubt([cell for c in columns for cell in sheet.cells(c)]):
        raise sheet.source.error(*doubt)
    return rows
