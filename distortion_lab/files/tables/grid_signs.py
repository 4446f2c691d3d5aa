"""Signs that numbers under candidates' names are not one ranking to a row, with the lowest number best.

Scores, tallies, two races and a clerk's notes also look like numbers in columns.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import groupby, permutations
from operator import itemgetter

from distortion_lab.base.errors import InputError, option
from distortion_lab.files.ballot_box import fold
from distortion_lab.files.counts import shown
from distortion_lab.files.name_habits import ids_by_name
from distortion_lab.files.options import Options
from distortion_lab.files.tables.columns import SIDEWAYS, unnamed_numbers
from distortion_lab.files.tables.headings import question_and_name, speaks_of_ranking, words
from distortion_lab.files.tables.table import Column, ranks_in

_SCORING = re.compile(r"\b(?:scores?|rate|ratings?|points|stars|grades?)\b")
_IS = r" (?:(?:is|being|for|means|as) )?(?:(?:the|your|my) )?"
_HIGH_IS_BEST = re.compile(
    rf"\b(?:[2-9]|\d\d|high(?:er|est)(?: numbers?)?){_IS}(?:best|better|most|favou?rite)\b"
    rf"|\b1{_IS}(?:worst|least)\b"
)
_GROUP_LETTER = re.compile(r"([A-Z]{1,2}):")
_FIELD_NAME = re.compile(r"(?:[a-z]+_)+[a-z]+")
_FIELD_WORD = re.compile(r".*_(?:rank|count|flag|code|id|type|status|error|note|reason|vote|mark|ballot)s?")
_ENOUGH_ROWS = 8
"""With fewer distinct rows, a pattern in the ranks may well be chance."""


def rank_rows(columns: Iterable[Column], blank: Collection[str]) -> list[list[int]]:
    """The ranks in each row of the sample, in the order of the columns, without the blanks."""
    return [_given(row) for row in _boxes(columns, blank)]


def _boxes(columns: Iterable[Column], blank: Collection[str]) -> list[tuple[int | None, ...]]:
    skips = set(map(fold, blank))
    ranked = []
    for column in columns:
        best = {
            cell: min(ranks_in(cell), default=None) for cell in set(column.cells) if fold(cell) not in skips
        }
        ranked.append(map(best.get, column.cells))
    return list(zip(*ranked, strict=True))


def _given(row: Iterable[int | None]) -> list[int]:
    return [rank for rank in row if rank is not None]


def numbers_in(column: Column, blank: Collection[str]) -> list[int]:
    return _given(rank for (rank,) in _boxes([column], blank))


def is_strict(ranks: Sequence[int]) -> bool:
    return sorted(ranks) == list(range(1, len(ranks) + 1))


def in_order(rows: Sequence[Sequence[int]]) -> float:
    """The share of the rows that count 1, 2, 3 with no gap and no tie."""
    filled = [row for row in rows if row]
    return sum(map(is_strict, filled)) / max(len(filled), 1)


def may_be_a_candidate(column: Column) -> InputError:
    return InputError(f"{column} may or may not be a candidate; name the candidates with {option('columns')}")


def check_group_boxes(columns: Sequence[Column]) -> None:
    """Refuse the Australian Senate's headings: ``A:Party``, ``B:Party``, and again from ``A:Candidate``.

    Until 2016 all the boxes were in one cell, and only the other headings show what the file is.
    """
    lettered = [(found[1], column) for column in columns if (found := _GROUP_LETTER.match(column.heading))]
    runs = [(letter, next(run)[1]) for letter, run in groupby(lettered, key=lambda pair: pair[0])]
    letters = [letter for letter, _ in runs]
    cause = "this looks like an Australian Senate file, whose first boxes are groups and not candidates"
    if letters[:2] == ["A", "B"] and "A" in letters[2:]:
        span = f"{runs[letters.index('A', 2)][1].index + 1}-{lettered[-1][1].index + 1}"
        raise InputError(f"{cause}; to read only the votes below the line, give {option('columns', span)}")
    if any("vote collection point" in words(column.heading) for column in columns):
        advice = f"with a column for each box, name those of the candidates with {option('columns')}"
        raise InputError(f"{cause}, and whose numbers are the ranks written in each box; {advice}")


def check_grid(group: Sequence[Column], options: Options, *, grouped: bool) -> None:
    """Refuse at the first sign. ``grouped`` says that a question in the headings names the candidates."""
    m = len(group)
    boxes = _boxes(group, options.blank)
    rows = [ranks for row in boxes if (ranks := _given(row))]
    columns = {column: numbers_in(column, options.blank) for column in group}
    force = option("layout", "grid")
    each_ranks_the_rows = all(len(ranks) == len(rows) and is_strict(ranks) for ranks in columns.values())
    if len(rows) > 2 and m > 1 and in_order(rows) < 0.5 and each_ranks_the_rows:
        raise InputError(f"{SIDEWAYS}, or give {force} if each has one now")
    if not (grouped or options.best) and _lists_numbered_candidates(group, boxes):
        raise unnamed_numbers()
    high = [c for c, ranks in columns.items() if 3 * sum(rank > m for rank in ranks) >= 2 * len(ranks) > 0]
    rest = [rank for column in columns.keys() - set(high) for rank in columns[column]]
    if high and rest and 10 * sum(rank > m for rank in rest) <= len(rest) and not grouped:
        raise InputError(
            f"{high[0]} holds {max(columns[high[0]])}, which is no rank among {m} candidates; give "
            f"{option('count_column')} if it counts voters, {option('columns')} to leave it out, "
            f"or {force} to keep it"
        )
    if not options.best and (sign := _sign_of_scores(group, rows) or _sign_of_counting_down(group, rows)):
        advice = f"give {option('best', 'highest')} if so, or else {option('best', 'lowest')}"
        raise InputError(f"{sign}; {advice}")
    sums = [sum(ranks[:-1]) for ranks in columns.values() if ranks]
    if len(rows) > 2 and rows[-1] == sums and max(sums) > m:
        raise InputError(f"the last row is the sum of those above; delete it, or give {force} to keep it")
    if not grouped and 2 < m < 200 and options.best != "highest":
        distinct = list(dict.fromkeys(row for row in boxes if _given(row)))[:500]
        _check_one_ranking(group, distinct)
        _check_bookkeeping(group, distinct)
    if len(rows) > 3 and not grouped:
        _check_ids(group, boxes)
        _check_rank_rows(group)


def _check_rank_rows(group: Sequence[Column]) -> None:
    """Refuse a column that counts 1, 2, 3 while another stays the same, as ranks do for a ballot's id."""
    for ids, ranks in permutations(group[:4], 2):
        runs = [
            [rank for _, rank in run]
            for _, run in groupby(zip(ids.cells, ranks.cells, strict=True), itemgetter(0))
        ]
        in_turn = all(run == [str(n + 1) for n in range(len(run))] for run in runs)
        if in_turn and len(runs) == len(ids.values) and sum(len(run) > 1 for run in runs) > 1:
            advice = f"give {option('layout', 'long')} if so, or else {option('layout', 'grid')}"
            raise InputError(f"{ids} and {ranks} may be the ballot and the rank of each row; {advice}")


def _check_ids(group: Sequence[Column], boxes: Sequence[Sequence[int | None]]) -> None:
    """Refuse columns such as ``Li`` and ``Li (7101)`` if voters use both, and none ranks the two."""
    names = [fold(column.heading) for column in group]
    marked = ([name for name, rank in zip(names, row, strict=True) if rank is not None] for row in boxes)
    used = {name: column for name, column in zip(names, group, strict=True) if column.values}
    for name, forms in ids_by_name(used, marked).items():
        cause = f"{used[name]} and {used[min(forms)]} may be one candidate, with and without an id"
        raise InputError(f"{cause}; join the columns, or give {option('layout', 'grid')} if they are two")


def _lists_numbered_candidates(group: Sequence[Column], boxes: Sequence[Sequence[int | None]]) -> bool:
    """Whether rows under ``V1``, ``V2``, ... fill from the left, with numbers that are no ranks."""
    if [column.place and column.place.number for column in group] != list(range(1, len(group) + 1)):
        return False
    rows = list(map(_given, boxes))
    packed = all(
        None not in row[: len(ranks)] and len(set(ranks)) == len(ranks)
        for row, ranks in zip(boxes, rows, strict=True)
    )
    return packed and in_order(rows) <= 1 / 2


def _question(group: Sequence[Column]) -> str:
    return (question_and_name(group[0].heading) or ("",))[0]


def _sign_of_scores(group: Sequence[Column], rows: Sequence[Sequence[int]]) -> str | None:
    m, question = len(group), _question(group)
    numbers = [number for row in rows for number in row]
    too_high = sum(number > m for number in numbers)
    often_tied = 3 * sum(len(set(row)) < len(row) for row in rows) >= len(rows)
    huge = 2 * sum(number > 10 * m for number in numbers) > len(numbers)
    if _SCORING.search(words(question)) and not speaks_of_ranking(question):
        sign = f"the question is {shown(question)}"
    elif 2 * sum(min(row) <= 1 for row in rows) < len(rows) and (too_high or len(rows) > 3):
        sign = "most rows have no rank 1"
    elif too_high and (huge or (often_tied and 3 * too_high >= len(numbers))):
        sign = f"many numbers are above {m}, the number of candidates"
    else:
        return None
    return f"{sign}, so these may be scores, with the highest best"


def _sign_of_counting_down(group: Sequence[Column], rows: Sequence[Sequence[int]]) -> str | None:
    """Voters have one favourite, so it tells if one candidate has the top number and none alone has 1."""
    if _HIGH_IS_BEST.search(words(question := _question(group))):
        return f"the question is {shown(question)}, so the highest number may be the best"
    padded = [row for row in rows if len(row) == len(group) and min(row) == 1 < row.count(1)]
    could_tie = {tuple(row) for row in padded if len(row) - row.count(1) > 1}
    never_tie = all(len(set(row) - {1}) == len(row) - row.count(1) for row in rows)
    if never_tie and len(could_tie) > 3 and 2 * len(padded) > len(rows):
        cause = f"{len(padded):,} of {len(rows):,} rows give 1 to several, and no other number is ever shared"
        return f"{cause}, so the highest number may be the best"
    top = max(map(max, rows), default=0)
    down = [row for row in rows if row.count(top) == 1 and row.count(1) != 1 and len(set(row)) < top]
    up = sum(row.count(1) == 1 and row.count(top) != 1 for row in rows)
    oddities = sum(row.count(1) - 1 if 1 in row else 2 for row in down)
    if (
        len(down) < 3
        or oddities < 4
        or len(down) <= 4 * up
        or 20 * len(down) < len(rows)
        or 0 in map(min, rows)
    ):
        return None
    cause = f"{len(down):,} of {len(rows):,} rows give {top} to one candidate, and 1 to several or to none"
    return f"{cause}, so the highest number may be the best"


def _check_one_ranking(group: Sequence[Column], rows: Sequence[Sequence[int | None]]) -> None:
    """Refuse distinct rows whose ties all vanish once the columns are cut into races."""

    def is_a_race(start: int, end: int) -> bool:
        strict = all(is_strict(_given(row[start:end])) for row in rows)
        return strict and any(len(_given(row[start:end])) > 1 for row in rows)

    if len(rows) < 3 or in_order(list(map(_given, rows))) > 1 / 3:
        return
    cuts = [0]
    while cuts[-1] < len(group):
        ends = [end for end in range(cuts[-1] + 2, len(group) + 1) if is_a_race(cuts[-1], end)]
        if not ends:
            return
        cuts.append(ends[-1])
    if len(cuts) > 2:
        raise InputError(
            f"a second ranking seems to start at {group[cuts[1]]}; choose one with {option('columns')}"
        )


def _check_bookkeeping(group: Sequence[Column], rows: Sequence[Sequence[int | None]]) -> None:
    """Refuse the one column that spoils rows which are in order without it, or that is named like a field."""
    m = len(group)

    def spoilers(among: Sequence[Sequence[int | None]], least: int) -> list[int]:
        found = []
        for c in range(m):
            if all(is_strict(_given([*row[:c], *row[c + 1 :]])) for row in among):
                filled = [_given(row) for row in among if row[c] is not None]
                if len(filled) >= least and in_order(filled) <= 1 / 3:
                    found.append(c)
        return found

    odd = spoilers([row for row in rows if None not in row], 3) if m > 3 else []
    odd = odd if len(odd) == 1 else spoilers(rows, 5 if m > 3 else _ENOUGH_ROWS)
    if len(odd) == 1 and (odd[0] in (0, m - 1) or len(rows) >= _ENOUGH_ROWS):
        raise may_be_a_candidate(group[odd[0]])
    fields = [c for c in range(m) if _FIELD_NAME.fullmatch(group[c].heading)]
    if 2 * len(fields) <= m and not any(group[c].heading.islower() for c in range(m) if c not in fields):
        for c in fields:
            if _FIELD_WORD.fullmatch(group[c].heading) or spoilers(rows, 2) == [c]:
                raise may_be_a_candidate(group[c])
