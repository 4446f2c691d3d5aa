"""Tables that hold several contests: in the rows, which a column names, or in groups of columns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from distortion_lab.base.errors import InputError, option
from distortion_lab.files.ballot_box import fold, listing
from distortion_lab.files.contests import pick_contest
from distortion_lab.files.source import Source
from distortion_lab.files.tables.ballot_rows import looks_like_totals
from distortion_lab.files.tables.headings import names_a_contest, speaks_of_ranking, words
from distortion_lab.files.tables.table import Column, Row, TextTable, is_furniture

_Group = TypeVar("_Group")

_MOST_CONTESTS = 1000


def contest_columns(columns: Sequence[Column]) -> list[Column]:
    """The columns that name each row's contest. In a grid, ranks under ``Race`` belong to a candidate."""
    named = [
        column
        for column in columns
        if column.values and names_a_contest(column.heading) and column.serial < 3
    ]
    if any(column.place or speaks_of_ranking(column.heading) for column in columns):
        return named
    return [column for column in named if column.role or not column.holds_ranks]


def rows_of_contest(
    source: Source, table: TextTable, start: int, columns: Sequence[Column], wanted: str | None
) -> TextTable:
    """The table without the rows, from line ``start``, of other contests. Every row is looked at."""

    def key(cells: Sequence[str]) -> tuple[str, ...]:
        return tuple([cells[column.index].strip() if column.index < len(cells) else "" for column in columns])

    firsts: dict[tuple[str, ...], int] = {}
    for line, cells in table.rows():
        is_new = line >= start and key(cells) not in firsts and len(firsts) < _MOST_CONTESTS
        if is_new and not (is_furniture(cells) or looks_like_totals(cells)):
            firsts[key(cells)] = line
    firsts.pop(tuple(column.heading for column in columns), None)  # the header, where files were joined
    unnamed = firsts.pop(("",) * len(columns), None)
    names = _contest_names(list(firsts), wanted)
    distinct = list(dict.fromkeys(names.values()))
    if len(distinct) < 2 and not (wanted and fold(wanted) in fold("".join(distinct))):
        return table  # what is wanted may be a group of columns
    if wanted is None:
        cause = f"{columns[-1]} names several contests, {listing(distinct, 40)}"
        advice = f"choose one with {option('contest')}, or give {option('columns')} to count them together"
        raise InputError(f"{cause}; {advice}")
    if unnamed is not None and len(distinct) > 1:
        raise source.error(unnamed, "this row names no contest")
    chosen = distinct[pick_contest(source, distinct, wanted)]
    kept = {each for each, name in names.items() if name == chosen} | {("",) * len(columns)}

    def rows() -> Iterator[Row]:
        return ((line, cells) for line, cells in table.rows() if line < start or key(cells) in kept)

    return replace(table, rows=rows)


def _contest_names(keys: Sequence[tuple[str, ...]], wanted: str | None) -> dict[tuple[str, ...], str]:
    """A name for each row of cells. Where one column tells them apart, a name is preferred to an id."""
    different = len({tuple(map(fold, key)) for key in keys})
    telling = [cells for cells in zip(*keys, strict=True) if len(set(map(fold, cells))) == different]
    names = max(
        telling,
        key=lambda cells: (wanted in cells, not cells[0].isdecimal()),
        default=tuple(map(" ".join, keys)),
    )
    spelling = {fold(name): name for name in reversed(names)}
    return {key: spelling[fold(name)] for key, name in zip(keys, names, strict=True)}


def group_of_contest(source: Source, groups: Mapping[str, _Group], wanted: str | None) -> _Group:
    """Of the columns of each question or race, those of the only one, or of the one that is wanted."""
    names = list(groups)
    if wanted is None or source.contest is not None:
        if len(names) > 1:
            advice = f"choose one with {option('contest')} or {option('columns')}"
            raise InputError(f"there are several rankings, for {listing(names, 40)}; {advice}")
        return groups[names[0]]
    if all(name == words(name) for name in names):  # from headings such as "Rep. 1st Choice District 9"
        wanted = words(wanted)
    return groups[names[pick_contest(source, names if any(names) else [], wanted)]]
