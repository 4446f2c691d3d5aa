"""Tables that hold several contests: in the rows, which a column names, or in groups of columns."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from distortion_lab.base.errors import InputError, option
from distortion_lab.files.ballot_box import fold, listing
from distortion_lab.files.contests import pick_contest
from distortion_lab.files.source import Source
from distortion_lab.files.tables.headings import speaks_of_ranking, words
from distortion_lab.files.tables.table import Column, Row, Table

_Group = TypeVar("_Group")

_CONTEST = re.compile(r"(?:contest|race|office|question|election)(?: ?(?:name|title|id|no|number))?|poll id")
_MOST_CONTESTS = 1000


def contest_columns(columns: Sequence[Column]) -> list[Column]:
    """The columns that name each row's contest. In a grid, ranks under ``Race`` belong to a candidate."""
    named = [column for column in columns if column.values and _CONTEST.fullmatch(words(column.heading))]
    if any(column.place or speaks_of_ranking(column.heading) for column in columns):
        return named
    return [column for column in named if column.role or not column.holds_ranks]


def rows_of_contest(
    source: Source, table: Table, start: int, columns: Sequence[Column], wanted: str | None
) -> Table:
    """The table without the rows, from line ``start``, of other contests. Every row is looked at."""

    def key(cells: Sequence[str]) -> tuple[str, ...]:
        return tuple([cells[column.index].strip() if column.index < len(cells) else "" for column in columns])

    keys: dict[tuple[str, ...], None] = {}
    for line, cells in table.rows():
        if line >= start and len(keys) < _MOST_CONTESTS:
            keys[key(cells)] = None
    headings = tuple(column.heading for column in columns)
    contests = [each for each in keys if any(each) and each != headings]
    varying = [p for p in range(len(columns)) if len({fold(each[p]) for each in contests}) > 1]
    if not varying and wanted is None:
        return table
    names = {each: " ".join(each[p] for p in varying or range(len(columns))) for each in contests}
    distinct = list({fold(name): name for name in reversed(names.values())}.values())[::-1]
    if wanted is None:
        cause = f"{columns[varying[0]]} names several contests, {listing(distinct, 40)}"
        advice = f"choose one with {option('contest')}, or give {option('columns')} to count them together"
        raise InputError(f"{cause}; {advice}")
    if fold(wanted) not in {fold(cell) for each in contests for cell in each} and not varying:
        return table  # perhaps a group of columns
    chosen = fold(distinct[pick_contest(source, distinct, wanted)])
    kept = {each for each, name in names.items() if fold(name) == chosen}

    def rows() -> Iterator[Row]:
        return ((line, cells) for line, cells in table.rows() if line < start or key(cells) in kept)

    return replace(table, rows=rows)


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
