"""A table as rows of text, and a sample of it by column, from which its layout is judged."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, time
from functools import cached_property
from itertools import pairwise, zip_longest
from numbers import Integral, Real
from typing import TypeAlias

from distortion_lab.base.errors import InputError
from distortion_lab.files import limits
from distortion_lab.files.ballot_box import fold
from distortion_lab.files.counts import WEIGHT, is_number, read_voters, shown
from distortion_lab.files.entries import SKIPS
from distortion_lab.files.rankings import names_in
from distortion_lab.files.tables.headings import (
    NO_RANK,
    RankHeading,
    Role,
    keeps_books,
    place_of,
    rank_of,
    role_of,
    speaks_of_ranking,
    words,
)

Row: TypeAlias = tuple[int, Sequence[str]]
"""A row's line and its cells."""

COUNT_PREFIX = re.compile(rf"\s*({WEIGHT}) ?: ?")

_SAMPLE_CELLS = 50_000
_FEWEST_ROWS = 20
_MOMENT = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4},?[ t]\d\d?:\d\d[^;>|]{0,25}")
_SHARE = re.compile(r"(?:(?:vote|voter) )?(?:share|percent(?:age)?|pct|proportion|fraction|prob\w*|mass)|%")
_RULE = re.compile(r":?-{3,}:?|={3,}|")


@dataclass(frozen=True)
class TextTable:
    rows: Callable[[], Iterator[Row]]
    """The rows that are not blank. It may be called again."""
    delimiter: str | None = None
    header_line: int | None = None
    """The header's line, where the table itself knows it."""
    count_prefixes: bool = False
    """Whether a row may start with its count and a colon. The sample leaves those out."""

    @cached_property
    def sample(self) -> list[Row]:
        """The first rows, trimmed."""
        sample: list[Row] = []
        widest = 0
        for line, cells in self.rows():
            if len(cells) > limits.COLUMNS:
                raise InputError(f"there are more columns than the limit of {limits.COLUMNS:,}")
            if not is_furniture(cells):
                first = split_count(cells[0])[1] if self.count_prefixes else cells[0]
                sample.append((line, [cell.strip() for cell in (first, *cells[1:])]))
            widest = max(widest, len(cells))
            if len(sample) * max(widest, 10) > _SAMPLE_CELLS and len(sample) > _FEWEST_ROWS:
                break
        return sample


def split_count(cell: str) -> tuple[str, str]:
    """The count before a row's first cell, and the cell.

    >>> split_count("2:Ana"), split_count("Ana")
    (('2', 'Ana'), ('1', 'Ana'))
    """
    found = COUNT_PREFIX.match(cell)
    return (found[1], cell[found.end() :]) if found else ("1", cell)


def is_furniture(cells: Sequence[str]) -> bool:
    """Whether a row is a ruled line, a comment, or Qualtrics's row of import ids."""
    first = cells[0].strip()
    if first.startswith("# "):
        return not any(cells[1:]) and role_of(first) is None
    return first.startswith('{"ImportId"') or all(_RULE.fullmatch(cell.strip()) for cell in cells)


def as_cell(value: object) -> str:
    """A worksheet's or a DataFrame's value as text. A whole number has no point, and loses no digit."""
    if isinstance(value, str):
        return value
    if value is None or (isinstance(value, Real) and value != value):
        return ""
    if isinstance(value, Real) and not isinstance(value, Integral) and abs(value) <= 2**53 and not value % 1:  # type: ignore[operator]
        return str(int(value))  # type: ignore[call-overload]
    return value.isoformat() if isinstance(value, date | time) else str(value)


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    heading: str
    cells: Sequence[str]
    """The sample's cells below the header, blank ones too."""

    def __str__(self) -> str:
        return shown(self.heading) if self.heading else f"column {self.index + 1}"

    @cached_property
    def values(self) -> Counter[str]:
        """The folded cells that say something, and how often each is there."""
        values: Counter[str] = Counter()
        for cell, times in Counter(self.cells).items():
            if (value := fold(cell)) not in SKIPS:
                values[value] += times
        return values

    @cached_property
    def names(self) -> set[str]:
        """The folded names in the cells, with the ties taken apart."""
        return {name for value in self.values for name in names_in(value, "|")}

    @cached_property
    def role(self) -> Role | None:
        """What the column is for, if not for the ranking: by its heading, or else by its cells."""
        if keeps_books(self.heading, flags=all((rank_of(value) or 0) < 2 for value in self.values)):
            return "id" if " " in words(self.heading) else "about"  # one word may also be a name
        if speaks_of_ranking(self.heading):  # "Ballot" and "Votes" may head whole rankings
            marked = sum(times for value, times in self.values.items() if ";" in value or ">" in value)
            return None if 4 * marked > self.values.total() else role_of(self.heading)
        if (role := role_of(self.heading)) or not self.values or place_of(self.heading):
            return role
        if self.holds_shares:
            return "count"
        is_flag = self.heading and self.values.keys() <= {"true", "false"}
        return "id" if is_flag or all(map(_MOMENT.fullmatch, self.values)) else None

    @cached_property
    def place(self) -> RankHeading | None:
        return None if self.role else place_of(self.heading)

    @property
    def headed_by_a_rank(self) -> bool:
        """Whether the heading could be a ballot's cell. ``1984`` and ``007`` pass for names."""
        return min(ranks_in(self.heading), default=100) < 100 and not self.heading.startswith("00")

    @cached_property
    def rank_share(self) -> float | None:
        """The share of ranks among the cells that are not a way to say "unranked". None if there are none."""
        said = {value: times for value, times in self.values.items() if value not in NO_RANK}
        ranks = sum(times for value, times in said.items() if ranks_in(value))
        return ranks / sum(said.values()) if said else None

    @property
    def holds_ranks(self) -> bool:
        return (self.rank_share or 0) >= 0.5

    @property
    def holds_first_choices(self) -> bool:
        """Whether the column plainly holds ballots, though each may be one name or one tie."""
        tied = speaks_of_ranking(self.heading) and any("=" in value for value in self.values)
        return tied or fold(self.heading) in ("ranking", "preferences", "choice", "vote")

    @property
    def holds_weights(self) -> bool:
        """Whether the cells are numbers, or fractions such as ``1/3`` and ``42%``."""
        return self.is_numeric or (bool(self.values) and all(re.fullmatch(WEIGHT, v) for v in self.values))

    @cached_property
    def holds_shares(self) -> bool:
        """Whether a heading such as ``Share`` stands over the parts of one whole, give or take rounding."""
        if self.holds_ranks or not _SHARE.fullmatch(words(self.heading) or self.heading):
            return False
        try:
            total = sum(read_voters(value, True) * times for value, times in self.values.items())
        except InputError:
            return False
        return 0.95 < total < 1.05 or 95 < total < 105

    @cached_property
    def is_numeric(self) -> bool:
        return (
            2 * sum(times for value, times in self.values.items() if is_number(value)) > self.values.total()
        )

    @cached_property
    def serial(self) -> int:
        """The number of rows, if the column counts up by one from row to row. Otherwise 0."""
        numbers = [int(cell) for cell in self.cells if cell.isdecimal() and len(cell) < 30]
        counts_up = len(numbers) >= len(self.cells) - 1 and all(b == a + 1 for a, b in pairwise(numbers))
        return len(numbers) if counts_up else 0


def ranks_in(cell: str) -> list[int]:
    """The ranks in a cell: one, or several from a form's tick boxes. Empty if it holds anything else."""
    if (rank := rank_of(cell)) is not None:
        return [rank]
    ranks = [rank_of(part) for part in re.split(r"[;|]|, |,(?=\d+[a-z])", cell[:500].strip(";"))]
    return [] if None in ranks else [rank for rank in ranks if rank is not None]


def columns_of(header: Sequence[str], rows: Sequence[Row]) -> list[Column]:
    """The columns under ``header``. A header that comes again, where files were joined, is left out."""
    body = [cells for _, cells in rows if not header or cells != header]
    columns = zip_longest(header, *body, fillvalue="")
    return [Column(index, heading, cells) for index, (heading, *cells) in enumerate(columns)]
