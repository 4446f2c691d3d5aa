"""Finding the column that counts each row's voters, and refusing numbers that may or may not do so."""

from __future__ import annotations

import re
from collections.abc import Sequence

from distortion_lab.base.errors import InputError, option
from distortion_lab.files.ballot_box import fold
from distortion_lab.files.rankings import best_mark, names_in
from distortion_lab.files.tables.columns import selected, some
from distortion_lab.files.tables.headings import (
    CANDIDATE,
    NO_RANK,
    SHORT_COUNTS,
    names_an_outcome,
    rank_of,
    words,
)
from distortion_lab.files.tables.table import Column

_NO_MARK = NO_RANK | {"0"}
_SURELY_SERIAL = 4
_WEIGHS = re.compile(r"^w$|\b(?:wts?|weights?)\b")


def named_count(columns: Sequence[Column], wanted: str | None) -> Column | None:
    """The count column that the user names, or that a heading plainly does."""
    if wanted is not None:
        if fold(wanted) == "none":
            return None
        counts = selected(columns, [wanted])
    else:
        counts = [column for column in columns if column.role == "count" and not _lists_people(column)]
        counts = [column for column in counts if not column.holds_shares] or counts
    if len(counts) > 1:
        raise InputError(
            f"{some(counts)} could each count the voters; choose one with {option('count_column')}"
        )
    return counts[0] if counts else None


def _lists_people(column: Column) -> bool:
    """Whether a column such as ``Voters`` names them, and does not count them."""
    named = bool(column.values) and not any(value.lstrip("-+.")[:1].isdecimal() for value in column.values)
    return named and not re.search("count|weight|wt|freq|number", words(column.heading))


def likely_count(others: Sequence[Column], ranking: Sequence[Column]) -> Column | None:
    """A count column among the rest, whose headings do not plainly say so."""
    headless = not any(column.heading for column in ranking)
    may_be_a_tally = not (_is_identified(others) or _rankings_repeat(ranking))
    for column in others:
        if not column.holds_weights or column.role in ("id", "about") or set(column.values) == {"1"}:
            continue
        if names_an_outcome(column.heading):
            continue
        if column.role == "count or id":
            if words(column.heading) in SHORT_COUNTS and column.serial < _SURELY_SERIAL:
                return column
            harmless = column.serial > 1 and words(column.heading) not in ("n", "total", "times", "amount")
        elif headless:
            harmless = column.serial >= _SURELY_SERIAL
        else:
            is_index = column.serial > 1 or (column.index == 0 and "0" in column.values)
            harmless = is_index or not (may_be_a_tally or _WEIGHS.search(words(column.heading)))
        if not harmless:
            raise InputError(f"{column} may or may not count the voters of each row; {_either_way(column)}")
    return None


def doubt_of_count(count: Column, others: Sequence[Column], ranking: Sequence[Column]) -> str | None:
    """Why a column that is headed like a count may count something else: the marks of its row, or the rows.

    In a short tally that can be chance, unless the rows also have ids or repeat, as single voters' rows do.
    """
    if ranking[0].heading.startswith(f"{CANDIDATE} ["):  # as convert writes them, to leave no doubt
        return None
    pairs = [(cell, marks) for cell, marks in zip(count.cells, _marks(ranking), strict=True) if marks]
    repeats = _rankings_repeat(ranking)
    if len({marks for _, marks in pairs}) > 1:
        enough = len(pairs) >= (3 if repeats or _is_identified(others) else 5)
    else:
        enough = len(pairs) >= 4 and repeats and set(count.values) != {"1"}
    if enough and 10 * sum(rank_of(cell) == marks for cell, marks in pairs) >= 9 * len(pairs):
        cause = (
            f"{count} equals the number of candidates that its row ranks, so it may count marks, not voters"
        )
    elif count.serial > _SURELY_SERIAL and repeats:
        cause = f"{count} rises by one from row to row, so it may count rows, not voters"
    else:
        return None
    return f"{cause}; {_either_way(count)}"


def _marks(ranking: Sequence[Column]) -> list[int]:
    """How many candidates each row of the sample ranks."""
    if len(ranking) == 1:
        mark = best_mark(ranking[0].cells) or ">"
        return [len(names_in(cell, mark)) for cell in ranking[0].cells]
    marked = {cell for column in ranking for cell in set(column.cells) if fold(cell) not in _NO_MARK}
    columns = ([cell in marked for cell in column.cells] for column in ranking)
    return list(map(sum, zip(*columns, strict=True)))


def _rankings_repeat(ranking: Sequence[Column]) -> bool:
    """Voters repeat one another, and the rows of a tally do not."""
    rankings = list(zip(*(column.cells for column in ranking), strict=True))
    return len(set(rankings)) < len(rankings)


def _is_identified(others: Sequence[Column]) -> bool:
    return any(column.role == "id" for column in others)


def _either_way(column: Column) -> str:
    return f"give {option('count_column', column.index + 1)}, or {option('count_column', 'none')}"
