import warnings
from fractions import Fraction

import pytest

import distortion_lab as dl
from distortion_lab.base.objectives import Egalitarian, Percentile, Utilitarian, read_objectives
from tests.support import SEVEN_FIVE


def test_objectives_are_values_in_the_usual_order():
    chosen = read_objectives(["egalitarian", "percentile", "utilitarian", "percentile"], "0.9")
    assert chosen == (Utilitarian(), Percentile(Fraction(9, 10)), Egalitarian())
    assert len(set(chosen)) == 3 and list(map(str, chosen))[1] == "9/10-percentile"


@pytest.mark.parametrize(
    "call",
    [
        lambda **alpha: dl.distortion(SEVEN_FIVE, "a", **alpha),
        lambda **alpha: dl.certify(SEVEN_FIVE, "a", "egalitarian", **alpha),
        lambda **alpha: dl.analyze(SEVEN_FIVE, objectives="utilitarian", **alpha),
        lambda **alpha: dl.pairwise_distortions(SEVEN_FIVE, **alpha),
        lambda **alpha: dl.plot_pairwise(SEVEN_FIVE, **alpha),
        lambda **alpha: dl.plot_metric(SEVEN_FIVE, **alpha),
    ],
)
def test_an_alpha_that_is_given_but_unused_warns_once_at_the_callers_line(call):
    with pytest.warns(UserWarning, match="alpha='1/2' is not used") as caught:
        call(alpha="1/2")
    assert [each.filename for each in caught] == [__file__]
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        call()


def test_the_command_line_speaks_of_flags(cli):
    status, _, err = cli("analyze", "example:town", "--objective", "utilitarian", "--alpha", "0.9")
    assert (status, err) == (0, "warning: --alpha 9/10 is not used: it is for --objective percentile\n")
    assert cli("analyze", "example:town", "--objective", "utilitarian").err == ""
    assert cli("analyze", "example:town", "--alpha", "0.9").err == ""
