"""Choosing the columns that hold the ranking, and refusing where the choice is open."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from distortion_lab.base.errors import InputError, option, unknown_name
from distortion_lab.files.ballot_box import fold, listing
from distortion_lab.files.counts import is_number
from distortion_lab.files.options import Options
from distortion_lab.files.rankings import order_varies
from distortion_lab.files.source import Source
from distortion_lab.files.tables.contests import group_of_contest
from distortion_lab.files.tables.header import rank_columns, ranking_mark
from distortion_lab.files.tables.headings import (
    bracketed,
    names_a_voter,
    names_an_outcome,
    rank_of,
    speaks_of_ranking,
    words,
)
from distortion_lab.files.tables.table import Column

SIDEWAYS = "each voter seems to have a column; transpose the table, so that each has a row"


def unnamed_numbers() -> InputError:
    return InputError(
        f"each number could be a candidate or a rank; give {option('layout', 'ranks')} if a row lists "
        f"candidates from best to worst, or {option('layout', 'grid')} if each column is a candidate"
    )


def selected(columns: Sequence[Column], wanted: Sequence[str]) -> list[Column]:
    """The columns that a user asks for: by heading, number, range of numbers, or part of a heading."""
    chosen: list[Column] = []
    for text in wanted:
        parts = [text] if _matching(columns, text, partly="," in text) else text.split(",")
        for part in map(str.strip, parts):
            if not (found := _matching(columns, part, partly=True)):
                if part.replace("-", "").isdecimal() or not any(column.heading for column in columns):
                    raise InputError(f"there is no column {part}: they are numbered 1 to {len(columns)}")
                raise unknown_name("column", part, [column.heading for column in columns if column.heading])
            chosen += found
    return list(dict.fromkeys(chosen))


def _matching(columns: Sequence[Column], text: str, *, partly: bool) -> list[Column]:
    key = fold(text)
    if not key:
        return []
    if exact := [column for column in columns if fold(column.heading) == key]:
        return exact
    if span := re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", key):
        first, last = int(span[1]), int(span[2] or span[1])
        return list(columns[first - 1 : last]) if 1 <= first <= last <= len(columns) else []
    return [column for column in columns if partly and key in fold(column.heading)]


def per_rank(source: Source, columns: Sequence[Column], options: Options) -> list[Column]:
    """The columns for the first choice, the second, and so on."""
    if options.columns:
        places = {column.place.number: column for column in columns if column.place and column.place.certain}
        return [places[number] for number in sorted(places)] if len(places) == len(columns) else list(columns)
    groups = rank_columns(columns, certain=True) or rank_columns(columns, certain=False)
    if not groups:
        return _unnumbered(columns, forced=options.layout is not None)
    numbers = {c: c.place.number for c in group_of_contest(source, groups, options.contest) if c.place}
    group = sorted(numbers, key=numbers.__getitem__)
    if twice := [number for number, times in Counter(numbers.values()).items() if times > 1]:
        same = [column.index + 1 for column in group if numbers[column] == twice[0]]
        raise InputError(
            f"columns {listing(same)} all hold rank {twice[0]}; choose one ranking with {option('columns')}"
        )
    names = {value for column in group for value in column.values}
    question = (bracketed(group[0].heading) or ("",))[0]
    last = max(column.index for column in columns if column.heading)
    ranks = {column for each in groups.values() for column in each}
    for column in columns:
        if column.index > last or column in ranks or column.role or column.is_numeric:
            continue
        if names_an_outcome(column.heading):
            continue
        known = sum(times for value, times in column.values.items() if value in names)
        same_question = question and (bracketed(column.heading) or ("",))[0] == question
        if 2 * known > column.values.total() or (same_question and column.values) or _is_last_rank(column):
            raise InputError(
                f"{column} names candidates, but no rank; list the ranks in order with {option('columns')}"
            )
    return group


def _is_last_rank(column: Column) -> bool:
    return bool(column.values) and words(column.heading) in ("last", "last choice", "last place", "worst")


def is_sideways(columns: Sequence[Column]) -> bool:
    """Whether voters head the columns, or the ranks run down one, as in a textbook's preference schedule."""
    if sum(names_a_voter(column.heading) for column in columns) > 1:
        return True
    first = columns[0]
    labels = [rank_of(cell) for cell in first.cells if rank_of(cell) and not is_number(cell)]
    names_beside = len(columns) > 1 and not any(column.holds_ranks for column in columns[1:])
    return names_beside and len(labels) > 1 and labels == list(range(1, len(labels) + 1))


def _unnumbered(columns: Sequence[Column], *, forced: bool) -> list[Column]:
    """With no ranks in the headings, the columns of names count from left to right."""
    filled = [column for column in columns if column.values and not column.role]
    group = [column for column in filled if not column.is_numeric] or filled
    if not group:
        raise InputError(f"no column holds candidates; name the columns with {option('columns')}")
    uses = Counter(name for column in group for name in column.names)
    for column in () if forced else group:
        if all(uses[name] == 1 for name in column.names) and (
            column is not group[-1] or column.values.total() > 1
        ):
            cause = f"with no header, {column} may or may not be a rank"
            raise InputError(
                f"{cause}; give {option('layout', 'ranks')} if it is, or else {option('columns')}"
            )
    later = [column for column in columns if column.index > group[-1].index and not column.role]
    return group + [column for column in later if not column.values and not column.heading]


def whole_ranking(source: Source, columns: Sequence[Column], options: Options) -> Column:
    """The one column whose cells are whole rankings."""
    found = list(columns) if options.columns else [column for column in columns if ranking_mark(column)]
    if not found:
        filled = [column for column in columns if column.values and not column.role]
        found = [c for c in filled if speaks_of_ranking(c.heading) and not c.is_numeric] or filled
    if len(found) > 1 and len(worded := [c for c in found if speaks_of_ranking(c.heading)]) == 1:
        found = [column for column in found if column in worded or not _keeps_one_order(column, least=1)]
    if not found:
        raise InputError(f"no column holds rankings; name it with {option('columns')}")
    if options.contest and source.contest is None:
        found = [group_of_contest(source, {column.heading: column for column in found}, options.contest)]
    if len(found) > 1:
        raise InputError(f"{some(found)} could each be the ranking; choose one with {option('columns')}")
    if not (options.layout or speaks_of_ranking(found[0].heading)) and _keeps_one_order(found[0], least=3):
        raise InputError(
            f"{found[0]} lists its names in one order, as tick boxes do; "
            f"if it ranks them, give {option('layout', 'cell')}"
        )
    return found[0]


def _keeps_one_order(column: Column, least: int) -> bool:
    """Whether at least so many distinct lists, split at semicolons, never disagree on the order."""
    lists = {cell.strip(";") for cell in column.cells if ";" in cell.strip(";")}
    return len(lists) >= least and not order_varies(lists, ";")


def some(columns: Sequence[Column]) -> str:
    return listing(columns, show=str)
