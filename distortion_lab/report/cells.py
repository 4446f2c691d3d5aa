"""A table before it has a format, and its cells as plain text."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from numbers import Real
from typing import Any, Final, NamedTuple

from distortion_lab.base.errors import InputError
from distortion_lab.base.exact import INF, Value, decimal_text, is_whole, readable
from distortion_lab.base.text import printable
from distortion_lab.solvers.results import Distortion

_MOST_DECIMALS: Final = 30


class Approximation(float):
    """A float that is marked as one even if it happens to be whole."""

    def is_integer(self) -> bool:
        return False


class Table(NamedTuple):
    """A cell is None, a number, a Distortion, a tuple or list of cells, or anything else, which is text.

    ``note`` goes above the table: as a line in Markdown, and as a comment in LaTeX. CSV has no place for it.
    The first ``keys`` columns say what a row is about, and are repeated if LaTeX has to split the table.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    keys: int = 1

    def numeric_columns(self) -> list[bool]:
        return [
            all(row[c] is None or is_number(row[c]) for row in self.rows) for c in range(len(self.header))
        ]

    def texts(self, decimals: int | None = None) -> list[list[str]]:
        """Each cell of each row as plain text. A column of whole numbers needs no ``decimals``."""
        whole = [all(_has_no_decimals(row[c]) for row in self.rows) for c in range(len(self.header))]
        return [
            [
                number_text(cell, None if plain else decimals) if is_number(cell) else words(cell)
                for cell, plain in zip(row, whole, strict=True)
            ]
            for row in self.rows
        ]


def read_decimals(decimals: int | None) -> int | None:
    if decimals is not None and not (is_whole(decimals) and 1 <= decimals <= _MOST_DECIMALS):
        raise InputError(f"decimals must be a whole number from 1 to {_MOST_DECIMALS}, not {decimals!r}")
    return decimals


def is_number(cell: Any) -> bool:
    return isinstance(cell, Real | Distortion) and not isinstance(cell, bool)


def _has_no_decimals(cell: Any) -> bool:
    """Whether a cell has nothing after the decimal point. Text and infinity have nothing."""
    if isinstance(cell, Distortion):
        return cell.approximate is None and _has_no_decimals(cell.lower) and _has_no_decimals(cell.upper)
    if isinstance(cell, Approximation):
        return False
    return not is_number(cell) or abs(cell) == INF or bool(cell % 1 == 0)


def words(cell: Any) -> str:
    """Anything but a number, on one line."""
    if isinstance(cell, tuple | list):
        return (" " if all(map(is_number, cell)) else "; ").join(map(words, cell))
    return "" if cell is None else printable(str(cell))


def number_text(cell: Any, decimals: int | None = None) -> str:
    """A number for people: exactly and with its decimal, or else only rounded to ``decimals`` places.

    Infinity is ``inf``, and ``~`` marks a float among exact numbers. An interval is rounded outwards.

    >>> number_text(Fraction(17, 7)), number_text(17 / 7), number_text(Fraction(17, 7), 2)
    ('17/7 (2.4286)', '~2.4286', '2.43')
    """
    if isinstance(cell, Distortion):
        if decimals is None:
            return cell.text()
        if cell.approximate is not None:
            return "~" + number_text(cell.approximate, decimals)
        return interval_text(cell.lower, cell.upper, decimals)
    if isinstance(cell, float) and not math.isfinite(cell):
        return str(cell)
    if decimals is not None:
        return decimal_text(cell if isinstance(cell, Fraction) else Fraction(str(cell)), decimals)
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() else f"~{cell:.4f}"
    return readable(cell) if isinstance(cell, Fraction) else str(cell)


def interval_text(lower: Value, upper: Value, decimals: int | None) -> str:
    """A value, or the interval that holds it.

    >>> interval_text(Fraction(8, 3), Fraction(10, 3), 1)
    '2.6 to 3.4'
    """
    if lower == upper:
        return number_text(lower, decimals)
    if decimals is not None:
        unit = Fraction(1, 10**decimals)
        lower, upper = lower // unit * unit, upper if upper == INF else -(-upper // unit) * unit
    return f"{number_text(lower, decimals)} to {number_text(upper, decimals)}"


def padded(cells: Sequence[Sequence[str]], to_the_right: Sequence[bool]) -> list[list[str]]:
    """Rows whose columns line up, so that the source of a table can be read too."""
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    pads = [str.rjust if right else str.ljust for right in to_the_right]
    return [[pad(cell, width) for cell, pad, width in zip(row, pads, widths, strict=True)] for row in cells]
