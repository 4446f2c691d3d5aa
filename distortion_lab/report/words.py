"""The words and rounded numbers that tables, plots and pages share."""

from __future__ import annotations

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal, localcontext
from fractions import Fraction

from distortion_lab.analysis.notes import reading
from distortion_lab.base.exact import INF, Value
from distortion_lab.base.text import counted
from distortion_lab.election import Election, Ties


def setting(election: Election, ties: Ties | None = None) -> str:
    """The size of an election, and how its ties were read if it has any."""
    voters = voters_text(election.num_voters, in_full_below=10**24)
    size = f"{voters}, {counted(election.num_candidates, 'candidate')}"
    return size if ties is None else size + reading(election, ties)


def rounded(value: Value | int, places: int = 2, rounding: str = ROUND_HALF_EVEN) -> str:
    """A number in few characters.

    >>> [rounded(each) for each in (Fraction(17, 7), Fraction(3), Fraction(1001, 3), 10**9, INF)]
    ['2.43', '3', '333.7', '1.0e9', '∞']
    """
    if value == INF:
        return "∞"
    exact = Fraction(value)
    with localcontext(Context(rounding=rounding)):
        number = Decimal(exact.numerator) / exact.denominator
        if exact >= 10**5 or 0 < exact < Fraction(1, 10**places):
            return f"{number:.1e}".replace("e+", "e")
        return (
            f"{number:,.{0 if exact.denominator == 1 or exact >= 1000 else 1 if exact >= 100 else places}f}"
        )


def rounded_interval(lower: Value, upper: Value, places: int = 2) -> str:
    """A value, or an interval rounded outwards, so that it still holds the value.

    >>> rounded_interval(Fraction(8, 3), Fraction(10, 3))
    '2.66 to 3.34'
    """
    if lower == upper:
        return rounded(lower, places)
    return f"{rounded(lower, places, ROUND_FLOOR)} to {rounded(upper, places, ROUND_CEILING)}"


def voters_text(voters: int, *, in_full_below: int = 10**7) -> str:
    return counted(voters, "voter") if voters < in_full_below else f"{rounded(voters)} voters"
