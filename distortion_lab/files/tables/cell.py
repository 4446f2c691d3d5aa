"""Tables with a whole ranking in one cell, as Microsoft Forms exports them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

from distortion_lab.base.errors import InputError, option
from distortion_lab.files.ballot_box import BallotBox
from distortion_lab.files.counts import COUNTED, is_number
from distortion_lab.files.entries import Typed, fill_typed
from distortion_lab.files.misreads.check import check_draft
from distortion_lab.files.misreads.draft import Grounds
from distortion_lab.files.options import Options
from distortion_lab.files.rankings import (
    LIST,
    best_mark,
    check_direction,
    check_separated,
    comma_is_doubtful,
    has_mark,
    numbers_are_places,
    order_varies,
    split,
)
from distortion_lab.files.tables.ballot_rows import BallotRows
from distortion_lab.files.tables.columns import unnamed_numbers
from distortion_lab.files.tables.headings import words
from distortion_lab.files.tables.table import Column


def fill_cells(rows: BallotRows, options: Options) -> tuple[BallotBox, str]:
    """The ballots, and how they were read."""
    mark = best_mark(cells[0].strip() for _, _, cells in rows.ballots())
    arrows = mark in (">", None)
    numbered = numbers_are_places(rows.ranking[0].cells, mark or ">")
    if mark:
        _check_rankings(rows.ranking[0], mark, forced=options.layout is not None)

    def ballots() -> Iterator[Typed]:
        for line, count, (cell,) in rows.ballots():
            if arrows:
                check_direction(rows.source, line, cell)
            yield line, count, split(cell.strip(), mark or ">", numbered=numbered)

    headed = bool(rows.ranking[0].heading) and mark != " "  # any text splits at spaces
    grounds = Grounds(option("layout", "cell"), headed=headed, counted=rows.has_counts, arrows=arrows)
    check = None if options.layout else partial(check_draft, rows.source, grounds)
    box = fill_typed(rows.source, ballots, options.blank, ties="=" if arrows else "|", check=check)
    if mark is None:
        check_separated(box.names)
        _check_one_row_each(rows.columns)
    return box, "a ranking in one cell" + ("" if mark in (None, LIST) else f", split at {mark!r}")


def _check_rankings(column: Column, mark: str, *, forced: bool) -> None:
    """Refuse cells that split at ``mark``, but not into candidates."""
    sets = [cell[1:-1] for cell in column.cells if cell[:1] + cell[-1:] == "{}" and cell.count("{") == 1]
    if not forced and len(sets) == column.values.total() and order_varies(sets, ","):
        cause = f"each cell of {column} is one tie, in braces, yet the order of the names varies"
        raise InputError(f"{cause}; write a ranking without braces, or give {option('layout', 'cell')}")
    if mark == "," and comma_is_doubtful(column.cells):
        cause = f"a comma in {column} could be part of a name, or separate two"
        raise InputError(
            f"{cause}; give {option('layout', 'ranks')} for the first, or write > for the second"
        )
    if forced:
        return
    cells = [cell for cell in column.cells if has_mark(cell, mark)]
    rankings = [ranking for cell in cells if len(ranking := split(cell, mark)) > 1]
    numeric = [[is_number(entry.strip()) for entry in ranking] for ranking in rankings]
    if not column.heading and mark != ">" and 2 * sum(map(all, numeric)) > len(numeric):
        raise unnamed_numbers()
    number_at_an_end = any(
        all(kinds[end] and sum(kinds) == 1 for kinds in numeric) and len({r[end] for r in rankings}) > 1
        for end in (0, -1)
    )
    if number_at_an_end or (cells and all(map(COUNTED.match, cells))):
        cause = f"the rankings in {column} seem to hold counts"
        raise InputError(
            f"{cause}; move those to a column, or give {option('layout', 'cell')} if they are names"
        )


def _check_one_row_each(columns: Sequence[Column]) -> None:
    for column in columns:
        repeats = len(column.values) < column.values.total()
        if repeats and words(column.heading) in ("voter", "voter id", "ballot id", "id"):
            raise InputError(f"{column} repeats, so a ballot seems to span rows; add a column headed 'rank'")
