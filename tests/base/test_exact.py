import math
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from distortion_lab.base.errors import InputError
from distortion_lab.base.exact import decimal_text, rational, read_alpha


def test_a_float_is_the_simplest_fraction_that_rounds_to_it():
    for denominator in range(1, 60):
        for numerator in range(-denominator, 2 * denominator):
            assert rational(numerator / denominator, "x") == Fraction(numerator, denominator)
    rng = random.Random(0)
    for number in [5e-324, math.nextafter(1, 0), 0.1 + 0.2, *(rng.random() for _ in range(200))]:
        found = rational(number, "x")
        assert float(found) == number
        assert float(found.limit_denominator(found.denominator - 1)) != number


@pytest.mark.parametrize("given", ["0.9", " 9/10 ", "9e-1", ".9", Decimal("0.9"), np.float64(0.9)])
def test_alpha_is_read_exactly(given):
    assert read_alpha(given) == Fraction(9, 10)


@pytest.mark.parametrize(
    "given", [1, "1", -0.1, "3/2", "1/0", "", "half", "nan", math.inf, False, "1e999999999"]
)
def test_a_bad_alpha_is_refused(given):
    with pytest.raises(InputError, match="alpha must be"):
        read_alpha(given)


def test_decimals_of_huge_values_keep_their_digits():
    assert decimal_text(Fraction(2 * 10**30 + 1, 2)) == f"{10**30}.5000"
