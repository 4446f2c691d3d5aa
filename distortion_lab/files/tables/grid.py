"""Tables with a column per candidate, whose cells are ranks.

Numbers in columns are also what scores, ages and tallies look like, so most of the work is to refuse those.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise

from distortion_lab.base.errors import InputError
from distortion_lab.files.box import SKIPPED, Box, check_candidates, fold, listing, tidy
from distortion_lab.files.counts import shown
from distortion_lab.files.entries import SKIPS, Typed, cell_text
from distortion_lab.files.source import Source
from distortion_lab.files.tables.columns import SIDEWAYS, some
from distortion_lab.files.tables.headings import NO_RANK, bracketed, words
from distortion_lab.files.tables.table import Column, ranks_in

_ENOUGH_ROWS = 8
"""With fewer distinct rows, a pattern in the ranks may well be chance."""


def per_candidate(columns: Sequence[Column], blank: Collection[str], *, forced: bool) -> list[Column]:
    """The columns that belong to candidates."""
    if questions := _questions([column for column in columns if not column.role]):
        if len(questions) > 1:
            raise InputError(
                f"there are several rankings, for {listing(questions)}; choose one with --columns"
            )
        (group,) = questions.values()
    else:
        group = _plain(columns, blank, forced)
    if not forced:
        _check_ranks(group, blank, grouped=bool(questions))
    return group


def _questions(columns: Sequence[Column]) -> dict[str, list[Column]]:
    """The groups of headings such as ``Question [Ana]`` or ``Question - Ana`` that have ranks below them."""
    ranked = [column for column in columns if column.holds_ranks]
    groups: dict[str, list[Column]] = {}
    for column in columns:
        if parts := _question_and_name(column.heading):
            groups.setdefault(parts[0], []).append(column)
    groups = {q: group for q, group in groups.items() if any(column.holds_ranks for column in group)}
    if len(ranked) > 1:  # Ana [Green] and Bo [Labour] are names, not two questions
        groups = {question: group for question, group in groups.items() if len(group) > 1}
    inside = {column for group in groups.values() for column in group}
    outside = [column for column in ranked if column not in inside]
    if inside and outside and _in_order(_rows([*inside, *outside], ())) > _in_order(_rows(inside, ())):
        return {}  # so are Green - Ana and Green - Bo, beside Cy
    return {} if len(groups) > 1 and _in_order(_rows(inside, ())) == 1 else groups


def _question_and_name(heading: str) -> tuple[str, str] | None:
    question, dash, name = heading.rpartition(" - ")
    return bracketed(heading) or ((question, name) if dash else None)


def _plain(columns: Sequence[Column], blank: Collection[str], forced: bool) -> list[Column]:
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
        raise InputError("no column holds ranks under a candidate's name; name the columns with --columns")
    check_candidates(len(group))
    in_order = _in_order(_rows(group, blank))
    for column in sorted(set(columns) - set(group), key=lambda column: column.index):
        if column.role == "id":
            continue
        if column.heading and not column.role and not column.holds_ranks:
            if _belongs(column, group, blank):
                group.append(column)  # its first word is then refused, with its line
        elif column.holds_ranks and max(_numbers(column, blank), default=0) <= len(group) + 1:
            fits = _in_order(_rows([*group, column], blank))
            like_a_name = column.role == "count or id" and words(column.heading) in ("n", "no")
            if like_a_name and fits >= max(in_order, 0.5):  # N comes after L and M, and No after Yes
                group.append(column)
            elif fits > in_order or (not column.heading and column.serial < 2 and "0" not in column.values):
                raise InputError(
                    f"{column} may or may not be a candidate; name the candidates with --columns"
                )
    return sorted(group, key=lambda column: column.index)


def _belongs(column: Column, group: Sequence[Column], blank: Collection[str]) -> bool:
    """Whether a column of words stands among the candidates, or is filled where their ranks leave gaps."""
    places = [other.index for other in group]
    if min(places) < column.index < max(places) or column.is_numeric:
        return True
    if len(column.values) == len(column.cells) > 2:
        return False  # a label for each row
    gaps: dict[bool, list[bool]] = {True: [], False: []}
    for cell, row in zip(column.cells, _rows(group, blank), strict=True):
        if row:
            gaps[bool(cell)].append(any(rank > place for place, rank in enumerate(sorted(row), 1)))
    with_word, without = (sum(found) / max(len(found), 1) for found in gaps.values())
    return with_word - without >= 0.5


def _numbers(column: Column, blank: Collection[str]) -> list[int]:
    return [rank for (rank,) in filter(None, _rows([column], blank))]


def _rows(columns: Iterable[Column], blank: Collection[str]) -> list[list[int]]:
    """The ranks in each row of the sample, in the order of the columns, without the blanks."""
    skips = set(map(fold, blank))
    ranked = []
    for column in columns:
        best = {
            cell: min(ranks_in(cell), default=None) for cell in set(column.cells) if fold(cell) not in skips
        }
        ranked.append(map(best.get, column.cells))
    return [[rank for rank in row if rank is not None] for row in zip(*ranked, strict=True)]


def _is_strict(ranks: Sequence[int]) -> bool:
    return sorted(ranks) == list(range(1, len(ranks) + 1))


def _in_order(rows: Sequence[Sequence[int]]) -> float:
    """The share of the rows that count 1, 2, 3 with no gap and no tie."""
    filled = [row for row in rows if row]
    return sum(map(_is_strict, filled)) / max(len(filled), 1)


def _check_ranks(group: list[Column], blank: Collection[str], *, grouped: bool) -> None:
    m = len(group)
    rows = [row for row in _rows(group, blank) if row]
    columns = {column: _numbers(column, blank) for column in group}
    each_ranks_the_rows = all(len(ranks) == len(rows) and _is_strict(ranks) for ranks in columns.values())
    if len(rows) > 2 and m > 1 and _in_order(rows) < 0.5 and each_ranks_the_rows:
        raise InputError(f"{SIDEWAYS}, or give --layout grid if each has one now")
    high = [
        column for column, ranks in columns.items() if 3 * sum(r > m for r in ranks) >= 2 * len(ranks) > 0
    ]
    rest = [rank for column in columns.keys() - set(high) for rank in columns[column]]
    if high and rest and 10 * sum(rank > m for rank in rest) <= len(rest) and not grouped:
        raise InputError(
            f"{high[0]} holds {max(columns[high[0]])}, which is no rank among {m} candidates; "
            "give --count-column if it counts voters, --columns to leave it out, or --layout grid to keep it"
        )
    if 2 * sum(min(row) <= 1 for row in rows) < len(rows):
        raise InputError("most rows have no rank 1, so these may be scores; if 1 is best, give --layout grid")
    distinct = list({tuple(row) for row in rows if len(row) == m})
    if grouped or len(distinct) < _ENOUGH_ROWS or _in_order(distinct) > 1 / 3 or not 3 < m < 200:
        return
    for cut in range(2, m - 1):
        if all(_is_strict(row[:cut]) and _is_strict(row[cut:]) for row in distinct):
            raise InputError(f"a second ranking seems to start at {group[cut]}; choose one with --columns")
    odd = [
        c for place, c in enumerate(group) if all(_is_strict(r[:place] + r[place + 1 :]) for r in distinct)
    ]
    if len(odd) == 1:
        raise InputError(f"{odd[0]} may or may not be a candidate; name the candidates with --columns")


def _zero(source: Source, group: Sequence[Column], blank: Collection[str], forced: bool) -> bool | None:
    """Whether 0 is the best rank (True) or no rank (False). None if the sample does not tell."""
    rows = [row for row in _rows(group, blank) if row]
    if not any(0 in row for row in rows):
        return None
    strict = all(_is_strict([rank for rank in row if rank]) for row in rows)
    if strict and (any(0 not in row for row in rows) or all(row.count(0) > 1 for row in rows)):
        source.notices.append("read 0 as unranked")
        return False
    if forced:
        source.notices.append("read 0 as the best rank; if it means unranked, give --blank 0")
    return forced or None


def candidate_names(group: Sequence[Column]) -> list[str]:
    """The headings, without the question that they share. With no header, the numbers from 1."""
    if not any(column.heading for column in group):
        return [str(number) for number in range(1, len(group) + 1)]
    parts = [_question_and_name(column.heading) or ("\0", "") for column in group]
    if len({question for question, _ in parts} | {parts[0][0].strip("\0")}) == 1:
        return [name for _, name in parts]
    return [tidy(cell_text(column.heading)) for column in group]


def fill_grid(
    source: Source, ballots: Iterator[Typed], group: Sequence[Column], blank: Collection[str], *, forced: bool
) -> Box:
    box = Box(source, typed=True)
    names = candidate_names(group)
    for name, times in Counter(names).items():
        if times > 1 or not name:
            same = some([column for column, other in zip(group, names, strict=True) if other == name])
            raise InputError(f"{same}: each candidate needs one column, with a name; choose with --columns")
    candidates = [box.candidate(name) for name in names]
    box.respell(Counter(names))
    skips = NO_RANK | set(map(fold, blank))
    zero = _zero(source, group, blank, forced)
    known: dict[str, list[int]] = {}

    def learn(line: int, name: str, cell: str) -> None:
        ranks = [] if fold(cell) in skips else sorted(set(ranks_in(cell)))
        if not ranks and fold(cell) not in skips:
            cause = f"the cell of {shown(name)} holds {shown(cell.strip())}, which is not a rank"
            raise source.error(line, f"{cause}; if it means unranked, give it to --blank")
        if 0 in ranks and zero is None:
            cause = "0 could be the best rank, no rank, or a score"
            raise source.error(
                line, f"{cause}; give --layout grid for the first, or --blank 0 for the second"
            )
        known[cell] = [rank for rank in ranks if rank or zero]

    for line, count, cells in ballots:
        for name, cell in () if all(map(known.__contains__, cells)) else zip(names, cells, strict=True):
            learn(line, name, cell)
        ranked = sorted([(r, c) for c, cell in zip(candidates, cells, strict=True) for r in known[cell]])
        marks = [ranked[0][1]] if ranked else []
        skipped = bool(ranked) and ranked[0][0] > 1
        for place, ((before, _), (rank, candidate)) in enumerate(pairwise(ranked), 2):
            marks.append(~candidate if rank == before else candidate)
            if rank > before + 1 and rank > place:  # 1, 1, 3 skips nothing
                skipped = True
        if skipped:
            box.repairs[SKIPPED] += count
        box.add(count, marks)
    if words_for_none := sorted({cell.strip() for cell in known if fold(cell) in NO_RANK - SKIPS}):
        source.notices.append(f"read {listing(words_for_none)} as unranked")
    return box
