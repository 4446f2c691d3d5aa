"""Users' own rules, as linear rows."""

from fractions import Fraction
from math import inf

import pytest

from distortion_lab import InputError
from distortion_lab.worst_cases.compute import worst_case, worst_case_table
from distortion_lab.worst_cases.linear_rule import LinearRule
from tests.worst_cases.support import all_proved, margins, value_in


def irv_rounds(ballot):
    """One order of elimination is enough, as the others are its renamings."""
    left = sorted(ballot)
    while len(left) > 1:
        top, dropped = min(left, key=ballot.index), left.pop()
        yield from ((top == c) - (top == dropped) for c in left)


def test_irv_as_rows_has_irvs_worst_cases():
    table = worst_case_table(LinearRule("my IRV", irv_rounds), 4, "all")
    for own, built_in in zip(table, all_proved("irv", None, 4), strict=True):
        assert (own.rule, own.value, own.thresholds) == ("my IRV", built_in.value, built_in.thresholds)


def test_the_certificate_states_the_rows_and_not_the_name():
    result = worst_case(LinearRule("Borda", lambda ballot: Fraction(1, 2) - ballot.index("a")), 2)
    assert result.certificate.claim["pieces"] == [[{"strict": False, "numbers": [1, -1]}]]
    assert "Borda" not in result.certificate.text() and "meets the rows" in result.certificate.proved[0]


def test_a_strict_row_can_put_the_supremum_out_of_reach():
    weak, strict = (worst_case(LinearRule("Condorcet", **{kind: margins}), 4) for kind in ("rows", "strict"))
    assert (weak.value, weak.attained, strict.value, strict.attained) == (3, True, 3, False)
    undominated = LinearRule("undominated", strict=lambda ballot: [each > 0 for each in margins(ballot)])
    utilitarian, egalitarian = worst_case_table(undominated, 3, ["utilitarian", "egalitarian"])
    assert (utilitarian.value, utilitarian.attained, egalitarian.value) == (inf, False, 3)
    assert value_in(utilitarian.counterexample(10**7), "utilitarian") > 10**7


def test_rows_that_single_out_a_rival_hold_as_stated():
    rule = LinearRule("beats b", lambda ballot: margins(ballot)[0])
    for result in worst_case_table(rule, 4, "all"):
        ballots = [(voters, [name for (name,) in ranking]) for voters, ranking in result.election.ballots]
        assert sum(voters * margins(ballot)[0] for voters, ballot in ballots) >= 0
        assert result.value == value_in(result.election, result.objective, result.alpha)
    assert worst_case(rule, 4).value == inf


def test_a_union_is_as_bad_as_its_worst_piece():
    unanimous = LinearRule("unanimous", lambda ballot: -(ballot[0] != "a"))
    third = LinearRule("a third", lambda ballot: 2 if ballot[0] == "a" else -1)
    never = LinearRule("never", strict=lambda ballot: 0)
    assert [each.value for each in worst_case_table(unanimous, 3, "all")] == [1, 1, 1, 3]
    union = worst_case(never | unanimous | third, 3)
    assert (union.rule, union.value) == ("never or unanimous or a third", 5)


@pytest.mark.parametrize(
    ("make", "m", "message"),
    [
        (lambda: LinearRule("x"), 3, "a function of a ballot"),
        (lambda: LinearRule("x", lambda ballot: -1), 3, "no election with 3 candidates"),
        (lambda: LinearRule("x", lambda ballot: None), 3, "gives the ballot a>b>c must be a number"),
        (lambda: LinearRule("x", lambda ballot: [1] * ballot.index("a")), 3, "0 to a>b>c and 1 to b>a>c"),
        (lambda: LinearRule("x", lambda ballot: range(201)), 3, "the limit is 200"),
        (lambda: LinearRule("x", lambda ballot: 10**30), 3, "30 digits"),
        (lambda: LinearRule("x", lambda b: [i * (b == tuple("bcdefa")) for i in range(20)]), 6, "is 2,000"),
        (lambda: [LinearRule("irv", margins), "irv"], 3, "two different rules"),
    ],
)
def test_errors(make, m, message):
    with pytest.raises(InputError, match=message):
        worst_case_table(make(), m)
