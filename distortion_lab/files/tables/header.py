"""Finding a table's header, below whatever title it has."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import accumulate

from distortion_lab.files.ballot_box import fold
from distortion_lab.files.counts import is_number
from distortion_lab.files.entries import SKIPS
from distortion_lab.files.rankings import LIST, best_mark, has_mark, names_in, order_varies, recurring
from distortion_lab.files.tables.headings import (
    NO_RANK,
    bracketed,
    names_a_contest,
    place_of,
    role_of,
    sounds_like_a_title,
    speaks_of_ranking,
)
from distortion_lab.files.tables.row_per_rank import find_rank_rows, heads_ranks
from distortion_lab.files.tables.table import Column, Row, columns_of, ranks_in

_TITLE_ROWS = 30
_LOOKAHEAD = 200
_LOOKAHEAD_CELLS = 5000


class Evidence(IntEnum):
    """How well a table shows where its ballots are. It decides among delimiters."""

    NONE = 0
    NAMES_RECUR = 1
    LOOSE_HEADINGS = 2
    CANDIDATES = 3
    """Ranks stand under names."""
    RANKS = 4
    """The headings name the ranks."""


@dataclass(frozen=True)
class Header:
    row: int | None
    """Its place in the sample. None if the ballots start at once."""
    evidence: Evidence
    rival: int | None = None
    """Another row that could as well be the header."""


def find_header(sample: Sequence[Row]) -> Header | None:
    sizes = accumulate(len(cells) + sum(map(len, cells)) // 10 for _, cells in sample)
    rows = sample[: min(sum(size < _LOOKAHEAD_CELLS for size in sizes) + 4, _TITLE_ROWS + _LOOKAHEAD)]
    certain = _of_ranks(rows, certain=True) or _of_rank_rows(rows)
    return certain or _of_grid(rows) or _of_ranks(rows) or _of_none(rows) or _of_cell(rows)


def rank_columns(columns: Sequence[Column], *, certain: bool) -> dict[str, list[Column]]:
    """The columns whose headings number them, by question, if the cells below can be candidates."""
    groups: dict[str, list[Column]] = {}
    for column in columns:
        if column.place and column.place.certain == certain:
            groups.setdefault(column.place.question, []).append(column)
    numbers = [column.place.number for group in groups.values() for column in group if column.place]
    if certain and numbers and len(set(numbers)) == len(numbers):  # one question, loosely worded
        groups = {next(iter(groups)): [column for group in groups.values() for column in group]}
    below = {value for column in columns for value in column.values} if groups and not certain else set()
    if any(fold(c.heading) in below for group in groups.values() for c in group if not c.heading.isdecimal()):
        return {}  # the row is a ballot
    return {question: group for question, group in groups.items() if _hold_candidates(group, certain)}


def _hold_candidates(group: list[Column], certain: bool) -> bool:
    values = {value for column in group for value in column.values}
    ranks = [value for value in values if ranks_in(value) or _lists_ranks(value)]
    if certain:
        return 2 * sum(any(map(str.isalpha, value)) for value in ranks) <= len(values)
    numbers = sorted(column.place.number for column in group if column.place)
    in_turn = len(group) > 1 and numbers[0] < 2 and numbers == list(range(numbers[0], numbers[-1] + 1))
    shared = len(values) < sum(len(column.values) for column in group)
    plain = numbers[0] == 1 and all(
        bracketed(c.heading) or c.heading.lstrip("rR_").isdecimal() for c in group
    )
    return in_turn and (shared or plain) and 2 * len(ranks) < len(values)


def _lists_ranks(cell: str) -> bool:
    """Whether a cell is a piece of a grid's row, cut at the wrong delimiter: ``2nd choice,3rd choice,``."""
    parts = [part for part in cell[:200].split(",") if part]
    return "," in cell and all(ranks_in(part) and not is_number(part) for part in parts)


def _of_ranks(rows: Sequence[Row], *, certain: bool = False) -> Header | None:
    for row, (_, cells) in enumerate(rows[:_TITLE_ROWS]):
        filled = [cell for cell in cells if cell]
        placed = [cell for cell in filled if (place := place_of(cell)) and place.certain == certain]
        explained = (role_of(cell) or names_a_contest(cell) for cell in set(filled) - set(placed))
        if len(placed) < 2 and not (placed and certain and all(explained)):
            continue
        columns = columns_of(cells, rows[row + 1 :])
        for group in rank_columns(columns, certain=certain).values():
            if any(column.values for column in group) or row == 0:
                alone = len(placed) == 1
                if alone and (any(c.values and not c.heading for c in columns) or ranking_mark(group[0])):
                    continue  # a title that mentions a rank, or a question above whole rankings
                return Header(row, Evidence.RANKS if certain and not alone else Evidence.LOOSE_HEADINGS)
    return None


def _of_rank_rows(rows: Sequence[Row]) -> Header | None:
    for row, (_, cells) in enumerate(rows[:_TITLE_ROWS]):
        if any(map(heads_ranks, cells[:100])) and find_rank_rows(columns_of(cells, rows[row + 1 :])):
            return Header(row, Evidence.RANKS)
    return None


def _of_grid(rows: Sequence[Row]) -> Header | None:
    """The row, above the first ranks, that names the most columns of ranks."""
    named: dict[int, int] = {}
    below_ranks = False
    for row, (_, cells) in enumerate(rows[:_TITLE_ROWS]):
        columns = [c for c in columns_of(cells, rows[row + 1 :]) if c.holds_ranks and c.heading]
        ranks = sum(column.headed_by_a_rank for column in columns)
        if ranks > 1:
            break
        names = [c for c in columns if fold(c.heading) not in NO_RANK or c.heading.isalpha()]
        names = [c for c in names if not c.headed_by_a_rank and fold(c.heading) not in SKIPS]
        score = len({fold(c.heading) for c in names})
        below_ranks = below_ranks or bool(ranks and named)
        outdone = below_ranks and score <= max(named.values())
        if not outdone and any(c.role in (None, "about") for c in names):
            named[row] = score
    if not named:
        return None
    best = [row for row, score in named.items() if score == max(named.values())]
    row, rival = _last_of(rows, best)
    candidates = [c for c in columns_of(rows[row][1], rows[row + 1 :]) if c.heading and not c.role]
    ranked = [c for c in candidates if c.holds_ranks]
    if not any(value < 100 for c in ranked for cell in c.values for value in ranks_in(cell)):
        return None
    if any(
        fold(c.heading) in other.values
        for c in ranked[:10]
        for other in ranked[:100]
        if c.heading.isdecimal()
    ):
        return None  # a ballot of numbered candidates
    if len(ranked) < 2 and not (ranked and all(c.holds_ranks or not c.values for c in candidates)):
        return None
    if len(ranked) < 2 and not (bracketed(ranked[0].heading) or set(ranked[0].values) == {"1"}):
        return None
    return Header(row, Evidence.CANDIDATES, rival)


def _last_of(rows: Sequence[Row], equals: list[int]) -> tuple[int, int | None]:
    """Of rows that could each be the header: the last, and the one before unless it is plainly a title."""
    if len(equals) == 1:
        return equals[0], None
    *_, before, last = equals
    (line_before, above), (line, cells) = rows[before], rows[last]
    set_apart = line - line_before > last - before or any(map(sounds_like_a_title, above))
    spelled_out = any(" - " in cell for cell in cells)  # Qualtrics puts the questions below their codes
    return last, None if set_apart or spelled_out else before


def ranking_mark(column: Column) -> str | None:
    """What splits the cells of a column into rankings, if they are rankings."""
    cells = [cell for cell in column.cells[:_LOOKAHEAD] if cell] or [cell for cell in column.cells if cell]
    if column.role == "id" or (column.is_numeric and not speaks_of_ranking(column.heading)):
        return None
    if (mark := best_mark(cells)) is None:
        return None
    marked = [cell for cell in cells if has_mark(cell, mark)]
    known = recurring(cells, mark)
    names = [name for cell in marked for name in names_in(cell, mark)]
    familiar = 2 * sum(name in known for name in names) > len(names)
    if mark in (",", " ", "\n"):
        worded = speaks_of_ranking(column.heading) and any(cell.count(mark) > 1 for cell in marked)
        return mark if (familiar and order_varies(marked, mark)) or worded else None
    few = len(marked) < 3 and not column.role and (mark in (">", LIST) or re.search(";.+;$", marked[0]))
    return mark if familiar or few or speaks_of_ranking(column.heading) else None


def _of_cell(rows: Sequence[Row]) -> Header | None:
    columns = columns_of((), rows)
    for column in columns:
        heading = next((cell for cell in column.cells[:_TITLE_ROWS] if speaks_of_ranking(cell)), "")
        if mark := ranking_mark(Column(column.index, heading, column.cells)):
            return _above_rankings(rows, column, mark, alone=sum(bool(c.values) for c in columns) == 1)
    for row, (_, cells) in enumerate(rows[:_TITLE_ROWS]):  # ballots that each name one candidate
        others = [c for c in columns_of(cells, rows[row + 1 :]) if not c.role and (c.heading or c.values)]
        if len(others) == 1 and others[0].holds_first_choices:
            return Header(row, Evidence.NAMES_RECUR)
    return None


def _above_rankings(rows: Sequence[Row], column: Column, mark: str, *, alone: bool) -> Header | None:
    known = recurring(column.cells, mark)
    marked = [row for row, cell in enumerate(column.cells) if has_mark(cell, mark)]
    first = next((row for row in marked if names_in(column.cells[row], mark) & known), marked[-1])
    if not known:
        first = marked[0] if not speaks_of_ranking(column.cells[marked[0]]) else marked[-1]
    above = [
        row for row in range(first) if (names := names_in(column.cells[row], mark)) and not names & known
    ]
    if not above:
        return Header(None, Evidence.NAMES_RECUR)

    def evidence(row: int) -> tuple[int, int, bool]:
        cells = [cell for cell in rows[row][1] if cell]
        words = sum(not is_number(cell) for cell in cells)
        return sum(bool(role_of(cell)) for cell in cells), words, speaks_of_ranking(column.cells[row])

    best = max(map(evidence, above))
    if evidence(above[-1])[2] and evidence(above[-1])[0] == best[0]:
        best = evidence(above[-1])  # a title may have more words than the header below it
    row, rival = _last_of(rows, [row for row in above if evidence(row) == best])
    if alone and mark in ",;|" and any(row in marked for row in above):
        return None  # the mark is the table's delimiter, and that row its header
    if row in marked and not (best[0] or best[2]):
        return Header(None, Evidence.NAMES_RECUR) if above == [0] else None
    return Header(row, Evidence.LOOSE_HEADINGS, None if best[2] else rival)


def _of_none(rows: Sequence[Row]) -> Header | None:
    """No header: the names in the first row come again in other columns."""
    columns = [c for c in columns_of((), rows) if not c.is_numeric][:50]
    first = [(column, name) for column in columns for name in names_in(column.cells[0], "|")]
    again = sum(any(name in other.names for other in columns if other is not c) for c, name in first)
    return Header(None, Evidence.NAMES_RECUR) if again and 2 * again >= len(first) else None
