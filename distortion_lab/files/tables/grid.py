"""Tables with a column per candidate, whose cells are ranks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from distortion_lab.base.errors import InputError, option
from distortion_lab.files.ballot_box import BallotBox, check_candidates, fold, listing, tidy
from distortion_lab.files.counts import shown
from distortion_lab.files.entries import SKIPS, Typed
from distortion_lab.files.notation import cell_text
from distortion_lab.files.options import Options
from distortion_lab.files.source import Source
from distortion_lab.files.tables.columns import some
from distortion_lab.files.tables.grid_signs import is_strict, rank_rows
from distortion_lab.files.tables.headings import NO_RANK, question_and_name, rank_of
from distortion_lab.files.tables.table import Column, ranks_in


def fill_grid(
    source: Source, ballots: Iterator[Typed], group: Sequence[Column], options: Options
) -> BallotBox:
    """Each ballot has a cell for each of ``group``, and perhaps one more: the rank of its first overvote."""
    box = BallotBox(source, typed=True)
    names = _candidate_names(group)
    candidates = [box.candidate(name) for name in names]
    box.respell(Counter(names))
    skips = NO_RANK | set(map(fold, options.blank))
    sign = -1 if options.best == "highest" else 1
    zero = sign < 0 or _zero_is_a_rank(source, group, options)
    known: dict[str, list[int]] = {}

    def learn(line: int, name: str, cell: str) -> None:
        ranks = [] if fold(cell) in skips else sorted(set(ranks_in(cell)))
        if not ranks and fold(cell) not in skips:
            cause = f"the cell of {shown(name)} holds {shown(cell.strip())}, which is not a rank"
            raise source.error(line, f"{cause}; if it means unranked, give it to {option('blank')}")
        if 0 in ranks and zero is None:
            raise source.error(
                line,
                f"0 could be the best rank, no rank, or a score; give {option('layout', 'grid')} for the "
                f"first, {option('blank', '0')} for the second, or {option('best', 'highest')} for the third",
            )
        known[cell] = [sign * rank for rank in ranks if rank or zero]

    for line, count, cells in ballots:
        overvote = None
        if len(cells) > len(names):
            overvote, cells = rank_of(cells[-1]), cells[:-1]
        for name, cell in () if all(map(known.__contains__, cells)) else zip(names, cells, strict=True):
            learn(line, name, cell)
        marks = [(rank, c) for c, cell in zip(candidates, cells, strict=True) for rank in known[cell]]
        bare = overvote and all(rank != overvote for rank, _ in marks)  # marks at that rank would be a tie
        box.add_marks(count, marks, overvote=overvote if bare else None)
    if words_for_none := sorted({cell.strip() for cell in known if fold(cell) in NO_RANK - SKIPS}):
        source.notices.append(f"read {listing(words_for_none)} as unranked")
    return box


def _candidate_names(group: Sequence[Column]) -> list[str]:
    """The headings, without the question that they share. With no header, the numbers from 1."""
    check_candidates(len(group))
    if not any(column.heading for column in group):
        return [str(number) for number in range(1, len(group) + 1)]
    parts = [parts for column in group if (parts := question_and_name(column.heading))]
    if len(parts) == len(group) and len({question for question, _ in parts}) == 1:
        names = [name for _, name in parts]
    else:
        names = [tidy(cell_text(column.heading)) for column in group]
    for name, times in Counter(names).items():
        if times > 1 or not name:
            same = some([column for column, other in zip(group, names, strict=True) if other == name])
            cause = f"{same}: each candidate needs one column, with a name"
            raise InputError(f"{cause}; choose with {option('columns')}")
    return names


def _zero_is_a_rank(source: Source, group: Sequence[Column], options: Options) -> bool | None:
    """Whether 0 is the best rank (True) or no rank (False). None if the sample does not tell."""
    rows = [row for row in rank_rows(group, options.blank) if row]
    forced = bool(options.layout or options.best)
    if not any(0 in row for row in rows):
        return None
    strict = all(is_strict([rank for rank in row if rank]) for row in rows)
    if strict and (any(0 not in row for row in rows) or all(row.count(0) > 1 for row in rows)):
        source.notices.append("read 0 as unranked")
        return False
    if forced:
        source.notices.append(f"read 0 as the best rank; if it means unranked, give {option('blank', '0')}")
    return forced or None
