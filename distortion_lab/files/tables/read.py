"""Reading a table: its header, then its layout and columns, then its ballots."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from distortion_lab.base.errors import InputError
from distortion_lab.base.text import counted
from distortion_lab.files.ballot_box import BallotBox, fold
from distortion_lab.files.counts import is_number
from distortion_lab.files.entries import fill_typed
from distortion_lab.files.options import Options
from distortion_lab.files.rankings import (
    names_in,
)
from distortion_lab.files.source import Source
from distortion_lab.files.tables.body import Body, looks_like_totals
from distortion_lab.files.tables.cell import fill_cells
from distortion_lab.files.tables.columns import (
    NUMBERS,
    SIDEWAYS,
    check_one_contest,
    is_sideways,
    likely_count,
    named_count,
    per_rank,
    selected,
    some,
    whole_ranking,
)
from distortion_lab.files.tables.grid import fill_grid, per_candidate
from distortion_lab.files.tables.header import find_header, rank_columns, ranking_mark
from distortion_lab.files.tables.headings import role_of
from distortion_lab.files.tables.table import Column, Row, Table, columns_of

_UNKNOWN = (
    "cannot tell how the table holds its ballots; head its columns 'Rank 1', 'Rank 2' or with the "
    "candidates' names, or give --layout and --columns"
)


def read_table(source: Source, table: Table, options: Options) -> BallotBox:
    if not table.sample:
        raise InputError("there are no ballots")
    row = _header_row(source, table, options)
    body = table.sample[0 if row is None else row + 1 :]
    if not body:
        raise InputError("there are no ballots below the header")
    judged = body[:-1] if len(body) > 1 and looks_like_totals(body[-1][1]) else body
    columns = columns_of(() if row is None else _headings(table.sample, row), judged)
    if skips := set(map(fold, options.blank)):
        columns = [replace(c, cells=["" if fold(v) in skips else v for v in c.cells]) for c in columns]
    ranking, count, layout = _choose(columns, options)
    if row is not None and options.header_row is None:
        _check_title(source, table.sample[:row], ranking)
        if layout == "ranks":
            _check_first_row(source, judged, ranking)
    rows = Body(source, table, body[0][0], columns, ranking, count)
    place = len(source.notices)
    if layout == "ranks":
        box, how = fill_typed(source, rows.ballots, options.blank, ties="|"), "a column per rank"
    elif layout == "grid":
        box = fill_grid(source, rows.ballots(), ranking, options.blank, forced=options.layout is not None)
        how = "a column per candidate, lowest rank best"
    else:
        box, how = fill_cells(rows, options)
    source.notices.insert(place, _summary(rows, how, row, len(box.names)))
    return box


def _choose(columns: Sequence[Column], options: Options) -> tuple[list[Column], Column | None, str]:
    """The columns of the ranking, the column of counts, and the layout."""
    chosen = selected(columns, options.columns)
    count = named_count(columns if options.count_column else _without(columns, chosen), options.count_column)
    pool = _without(chosen or columns, [count])
    forced = options.layout is not None
    if not pool:
        raise InputError(_UNKNOWN)
    if not (forced or chosen) and is_sideways(columns):
        raise InputError(SIDEWAYS)
    layout = options.layout or _layout(pool, chosen=bool(chosen))
    if layout == "ranks":
        ranking = per_rank(pool, forced=forced, chosen=bool(chosen))
    elif layout == "grid":
        ranking = pool if chosen else per_candidate(pool, options.blank, forced=forced, counted=bool(count))
    else:
        ranking = [whole_ranking(pool, forced=forced, chosen=bool(chosen))]
    if not ranking:
        raise InputError(_UNKNOWN)
    others = _without(columns, ranking)
    if not chosen:
        check_one_contest(others)
    if count is None and options.count_column is None:
        count = likely_count([c for c in others if c.role or not (chosen and c.heading)], ranking)
    return ranking, count, layout


def _without(columns: Sequence[Column], taken: Sequence[Column | None]) -> list[Column]:
    gone = set(taken)
    return [column for column in columns if column not in gone]


def _header_row(source: Source, table: Table, options: Options) -> int | None:
    """The header's place in the sample, or None if the table has no header."""
    lines = [line for line, _ in table.sample]
    if table.header_line is not None:
        return 0 if lines[0] == table.header_line else None
    if options.header_row is not None:
        if options.header_row and options.header_row not in lines:
            raise InputError(f"no row starts on line {options.header_row}, which --header-row names")
        return lines.index(options.header_row) if options.header_row else None
    if header := find_header(table.sample):
        if header.rival is not None and header.row is not None:
            either = f"line {lines[header.rival]} or line {lines[header.row]}"
            raise source.error(lines[header.row], f"the header could be {either}; choose with --header-row")
        return header.row
    # The layout is not plain, but the options may settle it: the header is then the first full row of words.
    filled = [[cell for cell in cells if cell] for _, cells in table.sample[:200]]
    width = Counter(map(len, filled)).most_common(1)[0][0]
    row = next(row for row, cells in enumerate(filled) if len(cells) >= width)
    if all(map(is_number, filled[0])):
        return None
    below = {fold(cell) for cells in filled[row + 1 :] for cell in cells}
    if any(fold(cell) in below for cell in filled[row]) and not any(map(role_of, filled[row])):
        if row and not all(fold(cell) in below for cells in filled[:row] for cell in cells):
            raise InputError(f"{_UNKNOWN}, and delete the title or give --header-row")
        return None
    return row


def _headings(sample: Sequence[Row], row: int) -> list[str]:
    """The header. Where it has two rows, the upper one names the columns that the lower leaves blank."""
    line, cells = sample[row]
    above = sample[row - 1][1] if row and sample[row - 1][0] == line - 1 else ()
    headings = [*cells, *[""] * (len(above) - len(cells))]
    for place, heading in enumerate(above):
        if not headings[place] and role_of(heading):
            headings[place] = heading
    return headings


def _layout(columns: Sequence[Column], *, chosen: bool) -> str:
    free = [column for column in columns if column.values and (chosen or not column.role)]
    if not free:
        raise InputError("there are no ballots" if not any(c.values for c in columns) else _UNKNOWN)
    whole = [column for column in free if ranking_mark(column)]
    numbered = [c for group in rank_columns(columns, certain=True).values() for c in group]
    if len(numbered) > 1 or (numbered and not whole):
        if len(numbered) > 2 and {value for c in numbered for value in c.values} <= {"0", "1"}:
            raise InputError("the cells are marks, 0 or 1; save a column per rank, or ranks under candidates")
        return "ranks"
    ranked = [column for column in free if column.holds_ranks and column not in whole]
    headed = [column for column in ranked if column.heading]
    if rank_columns(columns, certain=False):
        return "ranks"
    if whole and len(headed) > 1 and not chosen:
        raise InputError(f"{whole[0]} and {some(headed)} could each be the ranking; choose with --columns")
    if whole:
        return "cell"
    named = [column for column in headed if not column.headed_by_a_rank]
    if len(ranked) > 1 and 2 * len(named) < len(ranked) and all(column.is_numeric for column in ranked):
        if len(ranked) >= len(free) - 1:
            raise InputError(NUMBERS)
    elif len(headed) > 1 or (headed and len(free) == 1):
        return "grid"
    if len(free) == 1:
        if chosen or free[0].holds_first_choices:
            return "cell"
    elif chosen or not any(column.heading for column in columns):
        return "ranks"
    raise InputError(_UNKNOWN)


def _check_title(source: Source, title: Sequence[Row], ranking: Sequence[Column]) -> None:
    """Refuse to skip, as a title, a row that looks like the ballots below."""
    values = {value for column in ranking for value in column.values}
    for line, cells in title:
        filled = [fold(cells[c.index]) for c in ranking if c.index < len(cells) and cells[c.index]]
        if len(filled) >= min(2, len(ranking)) and values.issuperset(filled):
            raise source.error(line, "this looks like a ballot, but is above the header; give --header-row")


def _check_first_row(source: Source, body: Sequence[Row], ranking: Sequence[Column]) -> None:
    """Refuse a second header, such as a row of units, whose words would pass for candidates."""
    first = [name for column in ranking for name in names_in("".join(column.cells[:1]), "|")]
    later = Counter(name for column in ranking for cell in column.cells[1:] for name in names_in(cell, "|"))
    settled = len(body) > 4 and all(times > 1 for times in later.values())
    if settled and len(first) > 1 and not any(name in later for name in first):
        cause = "this row shares no name with the ballots below, so it may be part of the header"
        raise source.error(body[0][0], f"{cause}; delete it, or give --header-row to keep it")


def _summary(rows: Body, how: str, header: int | None, candidates: int) -> str:
    parts = [f"read as {how} ({some(rows.ranking)})", counted(candidates, "candidate")]
    parts.append(f"counts in {rows.count}" if rows.count else "one voter a row")
    if header is None:
        parts.append("no header")
    elif header:
        parts.append(f"header on line {rows.table.sample[header][0]}")
    if ignored := [c for c in _without(rows.columns, [*rows.ranking, rows.count]) if c.heading or c.values]:
        parts.append(f"ignored {some(ignored)}")
    return "; ".join(parts)
