"""The rows below a table's header, as ballots: without totals, footnotes and repeated headers."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from distortion_lab.base.errors import InputError
from distortion_lab.files.ballot_box import fold
from distortion_lab.files.counts import is_number, read_voters, shown
from distortion_lab.files.entries import Typed
from distortion_lab.files.source import Source
from distortion_lab.files.tables.table import Column, Row, TextTable, is_furniture, split_count

_TOTAL = re.compile(r"(grand )?totals?( \w+)?:?|(sum|summe|gesamt|average|mean):?")
_FURNITURE_STARTS = ("#", "-", ":", "=", "{", "")


def looks_like_totals(cells: Sequence[str]) -> bool:
    """Whether a row is a word such as ``Total``, and then only numbers."""
    label, *rest = [fold(cell) for cell in cells if cell.strip()] or [""]
    return bool(_TOTAL.fullmatch(label)) and not any(map(str.isalpha, "".join(rest)))


@dataclass(frozen=True)
class BallotRows:
    source: Source
    table: TextTable
    start: int
    """The first line that may hold a ballot."""
    columns: Sequence[Column]
    ranking: Sequence[Column]
    count: Column | None
    scale_weights: bool

    @property
    def has_counts(self) -> bool:
        return self.count is not None or self.table.count_prefixes

    def ballots(self) -> Iterator[Typed]:
        """Each row's line, count and cells of the ranking. The last row is looked at first."""
        places = [column.index for column in self.ranking]
        held: Row | None = None
        above = self.start
        for row in self._rows():
            if held:
                above = held[0]
                yield self._ballot(held, places)
            held = row
        if held and not self._is_footer(held, set_apart=held[0] > above + 1):
            yield self._ballot(held, places)

    def _rows(self) -> Iterator[Row]:
        width = len(self.columns)
        header = [column.heading for column in self.columns]
        headed = max((column.index + 1 for column in self.columns if column.heading), default=0)
        end = max(
            headed, *(column.index + 1 for column in self.ranking), self.count.index + 1 if self.count else 0
        )
        probe = self.ranking[0]
        above: Row = (self.start - 1, header)
        for line, cells in self.table.rows():
            if line < self.start or (cells[0][:1] in _FURNITURE_STARTS and is_furniture(cells)):
                continue
            if len(cells) < width:
                cells = [*cells, *[""] * (width - len(cells))]
            if (
                probe.heading
                and cells[probe.index].strip() == probe.heading
                and self._is_header(line, cells, above)
            ):
                continue
            if len(cells) > end and (extra := "".join(cells[end if headed else width :]).strip()):
                cause = f"{shown(extra)} stands to the right of the last column"
                raise self.source.error(
                    line, f"{cause}; add a heading, or quote cells that hold the delimiter"
                )
            above = line, cells
            yield above

    def _is_header(self, line: int, cells: Sequence[str], above: Row) -> bool:
        """Whether the header comes again, as where files were joined. Under a title it starts a new table."""
        headings = [
            (column.heading, cells[column.index].strip()) for column in self.columns if column.heading
        ]
        if any(heading != cell for heading, cell in headings) or all(map(is_number, dict(headings))):
            return False
        filled = [fold(cell) for cell in above[1] if cell.strip()]
        titled = len(filled) == 1 and sum(column.values[filled[0]] for column in self.ranking) < 2
        if line > above[0] + 1 or (titled and len(headings) > 1):
            raise self.source.error(line, "a second table starts here; keep one election to a file")
        self._note("skipped a row that repeats the header")
        return True

    def _ballot(self, row: Row, places: Sequence[int]) -> Typed:
        line, cells = row
        text = None if self.count is None else cells[self.count.index].strip()
        if self.table.count_prefixes:
            text, first = split_count(cells[0])
            cells = [first, *cells[1:]]
        ranking = [cells[place] for place in places]
        delimiter = self.table.delimiter
        if delimiter and "\n" in "".join(ranking) and any("\n" in c and delimiter in c for c in ranking):
            raise self.source.error(line, "a quotation mark opens here, and takes in the rows below")
        if text is None:
            return line, 1, ranking
        if not text and not "".join(ranking).strip():
            return line, 0, ranking
        try:
            return (
                line,
                read_voters(text, self.scale_weights, grouping="," if delimiter == "," else ""),
                ranking,
            )
        except InputError as error:
            raise self.source.error(line, str(error)) from None

    def _is_footer(self, row: Row, *, set_apart: bool) -> bool:
        line, cells = row
        filled = [
            (column, cell) for column, cell in zip(self.columns, map(fold, cells), strict=False) if cell
        ]
        if not filled or line == self.start:
            return False
        column, label = filled[0]
        if looks_like_totals(cells):  # such a row is not among the columns' values
            if any(label in other.values for other in self.ranking):
                return False  # a candidate
            self._note(f"skipped the row of totals on line {line}")
            return True
        sampled = line <= self.table.sample[-1][0]
        if sum(other.values[label] for other in self.ranking) > sampled:
            return False
        prose = re.search(r":| \S+ \S+ |\d{4}", label) and not re.search("[;>]", label)
        if set_apart and prose and len(filled) == 1 and column in self.ranking:
            cause = f"{shown(cells[column.index])} could be a footnote or a vote"
            raise self.source.error(line, f"{cause}; delete it, or the blank row above it")
        return False

    def _note(self, notice: str) -> None:
        if notice not in self.source.notices:
            self.source.notices.append(notice)
