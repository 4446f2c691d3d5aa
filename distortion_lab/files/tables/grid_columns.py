"""Which columns of a grid belong to candidates, and to which race."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Sequence

from distortion_lab.base.errors import InputError, option
from distortion_lab.files.ballot_box import check_candidates, fold
from distortion_lab.files.options import Options
from distortion_lab.files.source import Source
from distortion_lab.files.tables.contests import group_of_contest
from distortion_lab.files.tables.grid_signs import (
    check_grid,
    in_order,
    may_be_a_candidate,
    numbers_in,
    rank_rows,
)
from distortion_lab.files.tables.headings import RACE_MARK, SHORT_COUNTS, question_and_name, words
from distortion_lab.files.tables.table import Column

_PREFIX = re.compile(r"(.+?) ?[:/|_.]")


def per_candidate(
    source: Source, columns: Sequence[Column], options: Options, *, counted: bool
) -> list[Column]:
    """The columns that belong to candidates. ``counted`` says that the count column is found already."""
    forced = options.layout is not None
    races = _questions([column for column in columns if not column.role])
    grouped = bool(races)
    if not grouped:
        plain = _plain(columns, options.blank, forced, counted)
        races = ({} if forced and not options.contest else _prefixed_races(plain)) or {"": plain}
    group = group_of_contest(source, races, options.contest)
    if source.contest and not grouped:  # the rows of other contests fill the other candidates' columns
        group = [column for column in group if column.values or len(races) > 1]
    if not forced:
        check_grid(group, options, grouped=grouped)
    return group


def overvote_column(columns: Sequence[Column], group: Sequence[Column]) -> list[Column]:
    """The column ``overvote_rank``, if it is among the notes that follow these candidates."""
    for column in columns[max(column.index for column in group) + 1 :]:
        if not column.role:
            break
        if words(column.heading).endswith("overvote rank"):
            return [column]
    return []


def _questions(columns: Sequence[Column]) -> dict[str, list[Column]]:
    """The groups of headings such as ``Question [Ana]`` or ``Race!!Ana`` that have ranks below them."""
    ranked = [column for column in columns if column.holds_ranks]
    groups: dict[str, list[Column]] = {}
    for column in columns:
        if parts := question_and_name(column.heading):
            groups.setdefault(parts[0], []).append(column)
    groups = {q: group for q, group in groups.items() if any(column.holds_ranks for column in group)}
    if ranked and all(RACE_MARK in column.heading for column in ranked):
        return groups
    if len(ranked) > 1:  # Ana [Green] and Bo [Labour] are names, not two questions
        groups = {question: group for question, group in groups.items() if len(group) > 1}
    inside = {column for group in groups.values() for column in group}
    outside = [column for column in ranked if column not in inside]
    together = in_order(rank_rows(inside, ()))
    if inside and outside and in_order(rank_rows([*inside, *outside], ())) > together:
        return {}  # so are Green - Ana and Green - Bo, beside Cy
    return {} if len(groups) > 1 and together == 1 else groups


def _prefixed_races(columns: Sequence[Column]) -> dict[str, list[Column]]:
    """Groups such as ``Mayor: Ana`` and ``Q2_1``, if each is a ranking and together they are none."""
    races = defaultdict(list)
    for column in columns:
        races[found[1] if (found := _PREFIX.match(column.heading)) else ""].append(column)
    if "" in races or len(races) < 2 or any(len(race) < 2 for race in races.values()):
        return {}
    apart = min(in_order(rank_rows(race, ())) for race in races.values())
    return races if apart - in_order(rank_rows(columns, ())) >= 0.5 else {}


def _plain(columns: Sequence[Column], blank: Collection[str], forced: bool, counted: bool) -> list[Column]:
    """With no question to group them, candidates are the columns of ranks that have no other use."""
    width = len(columns)
    group = [
        column
        for column in columns
        if column.heading
        and not column.role
        and column.serial <= width
        and (column.rank_share or (column.rank_share is None and not column.heading.endswith("?")))
    ]
    if forced and not any(column.heading for column in columns):
        return [column for column in columns if column.values and column.serial <= width]
    if not group:
        cause = "no column holds ranks under a candidate's name"
        raise InputError(f"{cause}; name the columns with {option('columns')}")
    check_candidates(len(group))
    for column in sorted(set(columns) - set(group), key=lambda column: column.index):
        if column.heading and not column.role and not column.holds_ranks:
            if _belongs(column, group, blank):
                group.append(column)  # its first word is then refused, with its line
        elif column.role != "id" and column.holds_ranks and _is_candidate(column, group, blank, counted):
            group.append(column)
    return sorted(group, key=lambda column: column.index)


def _is_candidate(column: Column, group: Sequence[Column], blank: Collection[str], counted: bool) -> bool:
    """Whether numbers under ``N``, ``Ward`` or no heading are ranks. It shows in how they fit the others."""
    if max(numbers_in(column, blank), default=0) > len(group) + 1:
        return False
    without, within = (in_order(rank_rows(columns, blank)) for columns in (group, [*group, column]))
    heading = words(column.heading)
    if heading == "n" and (counted or any(fold(other.heading) == "m" for other in group)):
        return True
    if heading in (*SHORT_COUNTS, "no") and within >= max(without, 0.5):
        return True
    if heading in (*SHORT_COUNTS, "no") and without < 1 and column.serial < 3:
        advice = f"give {option('count_column')} or {option('columns')}"
        raise InputError(f"{column} could count voters or be a candidate; {advice}")
    is_index = column.serial > 1 or "0" in column.values
    if within > without or within == 1 or not (column.heading or is_index):
        raise may_be_a_candidate(column)
    return False


def _belongs(column: Column, group: Sequence[Column], blank: Collection[str]) -> bool:
    """Whether a column of words stands among the candidates, or is filled where their ranks leave gaps."""
    places = [other.index for other in group]
    if min(places) < column.index < max(places) or column.is_numeric:
        return True
    if len(column.values) == len(column.cells) > 2:
        return False  # a label for each row
    gaps: dict[bool, list[bool]] = {True: [], False: []}
    for cell, row in zip(column.cells, rank_rows(group, blank), strict=True):
        if row:
            gaps[bool(cell)].append(any(rank > place for place, rank in enumerate(sorted(row), 1)))
    with_word, without = (sum(found) / max(len(found), 1) for found in gaps.values())
    return with_word - without >= 0.5
