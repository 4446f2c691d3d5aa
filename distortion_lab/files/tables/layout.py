"""Recognising a table's layout, with the columns of its ranking and of its counts."""

from __future__ import annotations

from collections.abc import Sequence

from distortion_lab.base.errors import InputError, option
from distortion_lab.files.options import Options
from distortion_lab.files.source import Source
from distortion_lab.files.tables.columns import (
    SIDEWAYS,
    is_sideways,
    per_rank,
    selected,
    some,
    unnamed_numbers,
    whole_ranking,
)
from distortion_lab.files.tables.count_column import doubt_of_count, likely_count, named_count
from distortion_lab.files.tables.grid_columns import per_candidate
from distortion_lab.files.tables.grid_signs import check_group_boxes
from distortion_lab.files.tables.header import rank_columns, ranking_mark
from distortion_lab.files.tables.headings import bracketed
from distortion_lab.files.tables.row_per_rank import find_rank_rows
from distortion_lab.files.tables.table import Column, ranks_in


def unknown_layout() -> InputError:
    return InputError(
        "cannot tell how the table holds its ballots; head its columns 'Rank 1', 'Rank 2' or with the "
        f"candidates' names, or give {option('layout')} and {option('columns')}"
    )


def without(columns: Sequence[Column], taken: Sequence[Column | None]) -> list[Column]:
    gone = set(taken)
    return [column for column in columns if column not in gone]


def choose_layout(
    source: Source, columns: Sequence[Column], options: Options
) -> tuple[str, list[Column], Column | None]:
    """The layout, the columns of the ranking, and the column of counts."""
    chosen = selected(columns, options.columns)
    count = named_count(columns if options.count_column else without(columns, chosen), options.count_column)
    pool = without(chosen or columns, [count])
    if not pool:
        raise unknown_layout()
    layout = options.layout or _recognise(columns, pool, options)
    if options.best == "highest" and layout in ("ranks", "cell"):
        raise InputError(
            f"{option('best', 'highest')} is for numbers under candidates, but this table lists names"
        )
    if layout == "long":
        ranking = _rank_rows(pool, options)
        if options.count_column is None:
            count = count or likely_count([c for c in without(columns, ranking) if c.role], ranking)
        return layout, ranking, count
    if layout == "ranks":
        ranking = per_rank(source, pool, options)
    elif layout == "grid":
        ranking = pool if chosen else per_candidate(source, pool, options, counted=bool(count))
    else:
        ranking = [whole_ranking(source, pool, options)]
    if not ranking:
        raise unknown_layout()
    if options.count_column is None:
        others = without(columns, ranking)
        unexplained = [c for c in others if c.role or not ((chosen or source.contest) and c.heading)]
        count = count or likely_count(unexplained, ranking)
        if count and (doubt := doubt_of_count(count, others, ranking)):
            if not options.layout:
                raise InputError(doubt)
            source.notices.append(doubt)
    return layout, ranking, count


def _rank_rows(columns: list[Column], options: Options) -> list[Column]:
    if options.layout and options.columns and len(columns) > 2:
        return columns
    if found := find_rank_rows(columns):
        return found
    raise InputError(
        f"name the columns of the ballot, the rank and the choice, in this order, with {option('columns')}"
    )


def _with_ticks(columns: Sequence[Column]) -> list[Column]:
    """The columns of a grid, if cells such as ``1;2`` are ticks for one candidate, and no ranking."""
    ranked = [column for column in columns if column.heading and column.holds_ranks]
    cells = [cell for column in ranked for cell in column.cells if cell]
    several = [ranks for cell in cells if not cell.isdecimal() and len(ranks := ranks_in(cell)) > 1]
    plain = any(map(str.isalpha, "".join(cells[:20]))) or all(bracketed(column.heading) for column in ranked)
    in_turn = all(ranks == sorted(ranks) for ranks in several) and 2 * len(several) <= len(cells)
    return ranked if len(ranked) > 1 and (plain or in_turn) else []


def _recognise(columns: Sequence[Column], pool: Sequence[Column], options: Options) -> str:
    """The layout shown by ``pool``, the columns that the options leave open."""
    chosen = bool(options.columns)
    if find_rank_rows(pool):
        return "long"
    if not chosen:
        check_group_boxes(columns)
        if is_sideways(columns):
            raise InputError(SIDEWAYS)
    free = [column for column in pool if column.values and (chosen or not column.role)]
    if not free:
        raise unknown_layout() if any(c.values for c in pool) else InputError("there are no ballots")
    if not any(column.heading for column in pool):
        held = [column.names for column in free if not column.is_numeric]
        if len(set().union(*held)) < sum(map(len, held)):  # a name stands in two columns
            return "ranks"
    ticked = _with_ticks(free)
    whole = [column for column in free if column not in ticked and ranking_mark(column)]
    numbered = [c for group in rank_columns(pool, certain=True).values() for c in group]
    if len(numbered) > 1 or (numbered and not whole):
        if len(numbered) > 2 and {value for c in numbered for value in c.values} <= {"0", "1"}:
            raise InputError("the cells are marks, 0 or 1; save a column per rank, or ranks under candidates")
        return "ranks"
    ranked = [column for column in free if column.holds_ranks and column not in whole]
    headed = [column for column in ranked if column.heading]
    if rank_columns(pool, certain=False):
        return "ranks"
    if whole and len(headed) > 1 and not chosen:
        cause = f"{whole[0]} and {some(headed)} could each be the ranking"
        raise InputError(f"{cause}; choose with {option('columns')}")
    if whole:
        return "cell"
    named = [column for column in headed if not column.headed_by_a_rank]
    if len(ranked) > 1 and 2 * len(named) < len(ranked) and all(column.is_numeric for column in ranked):
        if len(ranked) >= len(free) - 1:
            raise unnamed_numbers()
    elif len(headed) > 1 or (headed and len(free) == 1 and not free[0].holds_first_choices):
        return "grid"
    if len(free) == 1:
        if chosen or free[0].holds_first_choices:
            return "cell"
    elif chosen or not any(column.heading for column in pool):
        return "ranks"
    raise unknown_layout()
