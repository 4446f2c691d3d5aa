"""Distances and coordinates, read exactly."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import Final

from distortion_lab.base.errors import InputError
from distortion_lab.files.counts import shown

_NUMBER: Final = re.compile(r"[-+−]?(?:\d+/0*[1-9]\d*|(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,3})?)")
_THOUSANDS: Final = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")
_LONGEST: Final = 100
_EXTREME: Final = 10**100


def is_amount(text: str) -> bool:
    """Whether a cell is a decimal, with a point or a comma, or a fraction."""
    return len(text) <= _LONGEST and bool(_NUMBER.fullmatch(text))


def read_amount(text: str) -> Fraction:
    """The number in a cell. ``comma_doubt`` says whether its comma can be trusted.

    >>> read_amount("0.1"), read_amount("2,5"), read_amount("1/3"), read_amount("-1e-2")
    (Fraction(1, 10), Fraction(5, 2), Fraction(1, 3), Fraction(-1, 100))
    """
    if not is_amount(text):
        raise InputError(f"{shown(text)} is not a number such as 3, 0.25 or 1/3" if text else "it is empty")
    number = Fraction(text.replace(",", ".").replace("−", "-"))
    if max(abs(number.numerator), number.denominator) > _EXTREME:
        raise InputError(f"{shown(text)} is out of range: written as a fraction, it has over 100 digits")
    return number


def comma_doubt(cells: list[tuple[int, str]]) -> tuple[int, str] | None:
    """The line of a cell whose comma may mark thousands, and why. None if all commas are decimal."""
    commas = [(line, text) for line, text in cells if "," in text]
    if not commas:
        return None
    line, text = commas[0]
    if pointed := next((other for _, other in cells if "." in other), None):
        return line, f"{text} has a comma and {pointed} a point; use one decimal mark, and none for thousands"
    if all(_THOUSANDS.fullmatch(other) for _, other in commas):
        return line, f"{text} could be a decimal or thousands; write it with a point, or with digits only"
    return None
