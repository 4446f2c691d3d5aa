"""Counts of voters, read exactly."""

from __future__ import annotations

import re
from decimal import Decimal

from distortion_lab.base.errors import InputError
from distortion_lab.files import limits

COUNTED = re.compile(
    r"([-+.\d][\d.,'_ eE+/]{0,200}?) ?(?:x|×|voters?|votes?|ballots?)?\s*:(?!\d\d:\d\d|\d\d[,;\t]\D)(.*)"
)
"""A line that starts with a count and a colon, and not with a time of day."""

_GROUPED = re.compile(r"[1-9]\d{0,2}([,.' _\u00a0\u202f\u2019])\d{3}(\1\d{3})*")
_DECIMAL = re.compile(r"[+-]?(\d+([.,]\d*)?|\.\d+)([eE][+-]?\d{1,3})?")


def shown(value: object) -> str:
    """A piece of a file as a message quotes it: short, and on one line."""
    text = repr(value)
    return text if len(text) <= 70 else f"{text[:60]}...{text[-1]}"


def is_number(text: str) -> bool:
    return bool(_DECIMAL.fullmatch(text) or _GROUPED.fullmatch(text))


def read_count(text: str, *, grouping: str = ",") -> int:
    """A whole number of voters, 0 or more.

    ``1,000`` is a thousand or one, by country, and so is ``1.000``. ``grouping`` holds the marks that the
    rest of the file shows to be thousands separators; with the others, such a count is refused.

    >>> read_count("12.0"), read_count("1 000 000"), read_count("1e15")
    (12, 1000000, 1000000000000000)
    """
    if len(text) > limits.COUNT_DIGITS:
        raise InputError(f"the count {shown(text)} has more than {limits.COUNT_DIGITS} digits")
    if text.isdecimal():
        return int(text)
    if grouped := _GROUPED.fullmatch(text):
        if grouped[1] in ",." and grouped[1] not in grouping and not grouped[2]:
            raise InputError(f"the count {text} could be a decimal or thousands; write it with digits only")
        return int(text.replace(grouped[1], ""))
    if not _DECIMAL.fullmatch(text):
        raise InputError(f"the count {shown(text)} is not a number" if text else "the count is missing")
    number = Decimal(text.replace(",", "."))
    if number < 0:
        raise InputError(f"the count {text} is negative")
    if number.adjusted() >= limits.COUNT_DIGITS:
        raise InputError(f"the count {text} has more than {limits.COUNT_DIGITS} digits")
    if number != int(number):
        raise InputError(f"the count {text} is not a whole number")
    _, digits, exponent = number.as_tuple()
    if int(exponent) > 0 and len("".join(map(str, digits)).rstrip("0")) > 2:
        raise InputError(f"the count {text} looks rounded by a spreadsheet; write all its digits")
    return int(number)
