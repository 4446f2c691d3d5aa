"""Reading a table: its header, then its layout and columns, then its ballots."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from distortion_lab.base.errors import InputError, option
from distortion_lab.base.text import counted
from distortion_lab.files.ballot_box import BallotBox, fold
from distortion_lab.files.counts import is_number, shown
from distortion_lab.files.entries import fill_typed
from distortion_lab.files.misreads.check import check_draft
from distortion_lab.files.misreads.draft import Grounds
from distortion_lab.files.options import Options
from distortion_lab.files.rankings import names_in
from distortion_lab.files.source import Source
from distortion_lab.files.tables.ballot_rows import BallotRows, looks_like_totals
from distortion_lab.files.tables.cell import fill_cells
from distortion_lab.files.tables.columns import some
from distortion_lab.files.tables.contests import contest_columns, rows_of_contest
from distortion_lab.files.tables.count_prefixes import with_count_prefixes
from distortion_lab.files.tables.grid import fill_grid
from distortion_lab.files.tables.grid_columns import overvote_column
from distortion_lab.files.tables.header import find_header
from distortion_lab.files.tables.headings import bracketed, role_of
from distortion_lab.files.tables.layout import choose_layout, unknown_layout, without
from distortion_lab.files.tables.row_per_rank import gather_ballots
from distortion_lab.files.tables.table import Column, Row, TextTable, columns_of


def read_table(source: Source, table: TextTable, options: Options) -> BallotBox:
    if not table.sample:
        raise InputError("there are no ballots")
    if options.count_column is None:
        table = with_count_prefixes(table)
    row = _header_row(source, table, options)
    first = 0 if row is None else row + 1
    if first == len(table.sample):
        raise InputError("there are no ballots below the header")
    start = table.sample[first][0]
    columns = _columns(table, row, options)
    count_together = options.columns and not options.contest and options.layout != "long"
    if (named := contest_columns(columns)) and not count_together:
        table = rows_of_contest(source, table, start, named, options.contest)
        columns = _columns(table, row, options)
    place = len(source.notices)
    layout, ranking, count = choose_layout(source, columns, options)
    if options.contest and source.contest is None:
        raise InputError(f"there is no ranked contest {shown(options.contest)}")
    if table.count_prefixes and (count or columns[0] not in ranking):
        advice = f"give {option('count_column', 'none')} if not, or else move the counts to one column"
        raise InputError(
            f"a number and a colon at the start of a row may or may not count its voters; {advice}"
        )
    if row is not None and options.header_row is None:
        _check_title(source, table.sample[:row], ranking)
        if layout == "ranks":
            _check_first_row(source, start, ranking)
    rows = BallotRows(source, table, start, columns, ranking, count, options.scale_weights)
    box, how = _fill(rows, layout, options)
    source.notices.insert(place, _summary(rows, how, row, len(box.names)))
    return box


def _columns(table: TextTable, header: int | None, options: Options) -> list[Column]:
    """The sample by column, without a last row of totals and the cells that the user calls blank."""
    body = table.sample[0 if header is None else header + 1 :]
    if len(body) > 1 and looks_like_totals(body[-1][1]):
        body = body[:-1]
    columns = columns_of(() if header is None else _headings(table.sample, header), body)
    if skips := set(map(fold, options.blank)):
        return [replace(c, cells=["" if fold(v) in skips else v for v in c.cells]) for c in columns]
    return columns


def _fill(rows: BallotRows, layout: str, options: Options) -> tuple[BallotBox, str]:
    """The ballots, and how they were read."""
    source = rows.source
    if layout == "grid":
        noted = replace(rows, ranking=[*rows.ranking, *overvote_column(rows.columns, rows.ranking)])
        best = "highest number" if options.best == "highest" else "lowest rank"
        box = fill_grid(source, noted.ballots(), rows.ranking, options)
        return box, f"a column per candidate, {best} best"
    if layout == "cell":
        return fill_cells(rows, options)
    ballots, how = rows.ballots, "a column per rank"
    if layout == "long":
        ballots, how = gather_ballots(rows, options).__iter__, "a row per rank"
    headed = any(column.heading for column in rows.ranking)
    grounds = Grounds(option("layout", layout), headed=headed, counted=rows.has_counts, in_cells=headed)
    ticks = all(bracketed(c.heading) and "; " not in "".join(c.values) for c in rows.ranking)  # of a form
    check = None if options.layout else partial(check_draft, source, grounds)
    return fill_typed(source, ballots, options.blank, ties="|;" if ticks else "|", check=check), how


def _header_row(source: Source, table: TextTable, options: Options) -> int | None:
    """The header's place in the sample, or None if the table has no header."""
    lines = [line for line, _ in table.sample]
    if table.header_line is not None:
        return 0 if lines[0] == table.header_line else None
    if options.header_row is not None:
        if options.header_row and options.header_row not in lines:
            raise InputError(
                f"no row starts on line {options.header_row}, which {option('header_row')} names"
            )
        return lines.index(options.header_row) if options.header_row else None
    if header := find_header(table.sample):
        if header.rival is not None and header.row is not None:
            either = f"line {lines[header.rival]} or line {lines[header.row]}"
            cause = f"the header could be {either}; choose with {option('header_row')}"
            raise source.error(lines[header.row], cause)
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
            raise InputError(f"{unknown_layout()}, and delete the title or give {option('header_row')}")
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


def _check_title(source: Source, title: Sequence[Row], ranking: Sequence[Column]) -> None:
    """Refuse to skip, as a title, a row that looks like the ballots below."""
    values = {value for column in ranking for value in column.values}
    for line, cells in title:
        filled = [fold(cells[c.index]) for c in ranking if c.index < len(cells) and cells[c.index]]
        if len(filled) >= min(2, len(ranking)) and values.issuperset(filled):
            cause = "this looks like a ballot, but is above the header"
            raise source.error(line, f"{cause}; give {option('header_row')}")


def _check_first_row(source: Source, line: int, ranking: Sequence[Column]) -> None:
    """Refuse a second header, such as a row of units, whose words would pass for candidates."""
    first = [name for column in ranking for name in names_in("".join(column.cells[:1]), "|")]
    later = Counter(name for column in ranking for cell in column.cells[1:] for name in names_in(cell, "|"))
    settled = len(ranking[0].cells) > 4 and all(times > 1 for times in later.values())
    if settled and len(first) > 1 and not any(name in later for name in first):
        cause = "this row shares no name with the ballots below, so it may be part of the header"
        raise source.error(line, f"{cause}; delete it, or give {option('header_row')} to keep it")


def _summary(rows: BallotRows, how: str, header: int | None, candidates: int) -> str:
    parts = [f"read as {how} ({some(rows.ranking)})", counted(candidates, "candidate")]
    if rows.has_counts:
        parts.append(f"counts in {rows.count}" if rows.count else "counts before a colon")
    elif how != "a row per rank":
        parts.append("one voter a row")
    if header is None:
        parts.append("no header")
    elif header:
        parts.append(f"header on line {rows.table.sample[header][0]}")
    if ignored := [c for c in without(rows.columns, [*rows.ranking, rows.count]) if c.heading or c.values]:
        parts.append(f"ignored {some(ignored)}")
    return "; ".join(parts)
