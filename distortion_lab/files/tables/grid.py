"""Tables with a column per candidate, whose cells are ranks.

Numbers in columns are also what scores, ages and tallies look like, so most of the work is to refuse those.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise

from distortion_lab.base.errors import InputError
from distortion_lab.files.ballot_box import SKIPPED, BallotBox, check_candidates, fold, listing, tidy
from distortion_lab.files.counts import shown
from distortion_lab.files.entries import SKIPS, Typed, cell_text
from distortion_lab.files.source import Source
from distortion_lab.files.tables.columns import SIDEWAYS, some
from distortion_lab.files.tables.headings import NO_RANK, bracketed, speaks_of_ranking, words
from distortion_lab.files.tables.table import Column, ranks_in

_SCORING = re.compile(r"\b(?:scores?|rate|ratings?|points|stars|grades?)\b")
_ENOUGH_ROWS = 8
"""With fewer distinct rows, a pattern in the ranks may well be chance."""


def per_candidate(
    columns: Sequence[Column], blank: Collection[str], *, forced: bool, counted: bool
) -> list[Column]:
    """The columns that belong to candidates. ``counted`` says that the count column is found already."""
    if questions := _questions([column for column in columns if not column.role]):
        if len(questions) > 1:
            raise InputError(
                f"there are several rankings, for {listing(questions)}; choose one with --columns"
            )
        (group,) = questions.values()
    else:
        group = _plain(columns, blank, forced, counted)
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
        raise InputError("no column holds ranks under a candidate's name; name the columns with --columns")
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
    if max(_numbers(column, blank), default=0) > len(group) + 1:
        return False
    without, within = (_in_order(_rows(columns, blank)) for columns in (group, [*group, column]))
    heading = words(column.heading)
    if heading == "n" and (counted or any(fold(other.heading) == "m" for other in group)):
        return True
    if heading in ("n", "no") and within >= max(without, 0.5):
        return True
    if heading in ("n", "no") and without < 1 and column.serial < 3:
        raise InputError(f"{column} could count voters or be a candidate; give --count-column or --columns")
    is_index = column.serial > 1 or "0" in column.values
    if within > without or within == 1 or not (column.heading or is_index):
        raise InputError(f"{column} may or may not be a candidate; name the candidates with --columns")
    return False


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
    """Refuse numbers that look more like tallies or scores than like one ranking to a row."""
    m = len(group)
    rows = [row for row in _rows(group, blank) if row]
    columns = {column: _numbers(column, blank) for column in group}
    each_ranks_the_rows = all(len(ranks) == len(rows) and _is_strict(ranks) for ranks in columns.values())
    if len(rows) > 2 and m > 1 and _in_order(rows) < 0.5 and each_ranks_the_rows:
        raise InputError(f"{SIDEWAYS}, or give --layout grid if each has one now")
    high = [c for c, ranks in columns.items() if 3 * sum(rank > m for rank in ranks) >= 2 * len(ranks) > 0]
    rest = [rank for column in columns.keys() - set(high) for rank in columns[column]]
    if high and rest and 10 * sum(rank > m for rank in rest) <= len(rest) and not grouped:
        raise InputError(
            f"{high[0]} holds {max(columns[high[0]])}, which is no rank among {m} candidates; "
            "give --count-column if it counts voters, --columns to leave it out, or --layout grid to keep it"
        )
    if sign := _sign_of_scores(group, rows):
        raise InputError(f"{sign}, so these may be scores; if they are ranks, give --layout grid")
    sums = [sum(ranks[:-1]) for ranks in columns.values() if ranks]
    if len(rows) > 2 and rows[-1] == sums and max(sums) > m:
        raise InputError(
            "the last row is the sum of those above; delete it, or give --layout grid to keep it"
        )
    if not grouped and 3 < m < 200:
        _check_one_ranking(group, list({tuple(row) for row in rows if len(row) == m}))


def _sign_of_scores(group: Sequence[Column], rows: Sequence[Sequence[int]]) -> str | None:
    m = len(group)
    question = (_question_and_name(group[0].heading) or ("",))[0]
    if _SCORING.search(words(question)) and not speaks_of_ranking(question):
        return f"the question is {shown(question)}"
    numbers = [number for row in rows for number in row]
    too_high = sum(number > m for number in numbers)
    if 2 * sum(min(row) <= 1 for row in rows) < len(rows) and (too_high or len(rows) > 3):
        return "most rows have no rank 1"
    often_tied = 3 * sum(len(set(row)) < len(row) for row in rows) >= len(rows)
    huge = 2 * sum(number > 10 * m for number in numbers) > len(numbers)
    if too_high and (huge or (often_tied and 3 * too_high >= len(numbers))):
        return f"many numbers are above {m}, the number of candidates"
    return None


def _check_one_ranking(group: Sequence[Column], rows: Sequence[Sequence[int]]) -> None:
    """Refuse distinct rows whose ties all vanish once the columns are cut in two, or one is left out."""
    m = len(group)
    if len(rows) < 3 or _in_order(rows) > 1 / 3:
        return
    for cut in range(2, m - 1):
        if all(_is_strict(row[:cut]) and _is_strict(row[cut:]) for row in rows):
            raise InputError(f"a second ranking seems to start at {group[cut]}; choose one with --columns")
    odd = [c for c in range(m) if all(_is_strict([*row[:c], *row[c + 1 :]]) for row in rows)]
    if len(odd) == 1 and (odd[0] in (0, m - 1) or len(rows) >= _ENOUGH_ROWS):
        raise InputError(f"{group[odd[0]]} may or may not be a candidate; name the candidates with --columns")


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
) -> BallotBox:
    box = BallotBox(source, typed=True)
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
