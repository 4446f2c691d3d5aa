"""``worst_case`` and ``worst_case_table``: search within the time limit, and check each certificate."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product
from typing import Any

from distortion_lab import worst_case_checker as checker
from distortion_lab.base.clock import Clock, Progress
from distortion_lab.base.errors import InputError
from distortion_lab.base.exact import Number, exact_text
from distortion_lab.base.objectives import MEDIAN, Utilitarian
from distortion_lab.certificates.certificate import Certificate
from distortion_lab.worst_cases.questions import RuleAtSize, read_quantities, read_subjects
from distortion_lab.worst_cases.reach import Quantity
from distortion_lab.worst_cases.results import WorstCase
from distortion_lab.worst_cases.search import bounds_on
from distortion_lab.worst_cases.table import WorstCaseTable

_STEPS, _SEARCH_STEPS = 100, 60  # of progress, for each result. The rest are for checking it.


def worst_case(
    rule: Any,
    candidates: int,
    objective: str = "utilitarian",
    *,
    k: int | None = None,
    alpha: Number | None = MEDIAN,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> WorstCase:
    """The supremum of a winner's distortion, over all elections of this many candidates, with a certificate.

    The ballots are complete and strict, there may be any number of voters, and a tie counts as a win under
    every way of breaking it.

    Parameters
    ----------
    rule
        ``core``, ``plurality``, ``borda``, ``veto``, ``irv``, ``minimax``, ``copeland``, a scoring vector
        such as ``scores=5:2:1:0``, or a ``LinearRule``.
    candidates
        Their number, from 1 to 6.
    objective
        ``utilitarian``, ``percentile``, ``egalitarian``, or ``protection`` for a winner's least protection.
    k
        The number of approvals, which the core needs and no other rule takes.
    alpha
        The percentile.
    time_limit
        Seconds for the search, after which the result is a proven interval. Checking it comes on top.
    progress
        Called with the steps done and the steps in all.

    Returns
    -------
    A ``WorstCase``, with the value, the worst election and the certificate.

    Raises
    ------
    InputError
        If the rule has no form as linear rows, or the size is out of reach.

    Examples
    --------
    >>> worst_case("irv", 4)
    <WorstCase: irv, m = 4: utilitarian distortion 7/2 (3.5000)>
    """
    clock = Clock(time_limit, progress)
    subjects, quantities = read_subjects(rule, candidates, k), read_quantities(objective, alpha)
    if len(subjects) * len(quantities) > 1:
        raise InputError(
            "worst_case takes one rule, size and objective, and for the core one k, as in k=2; "
            "worst_case_table takes several"
        )
    return table_of(subjects, quantities, clock).results[0]


def worst_case_table(
    rules: Any,
    candidates: int | Iterable[int],
    objectives: str | Iterable[str] = "utilitarian",
    *,
    k: int | Iterable[int] | None = None,
    alpha: Number | None = MEDIAN,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> WorstCaseTable:
    """The worst case of each rule, for each number of candidates and each objective.

    Parameters
    ----------
    rules, candidates, objectives
        One or several of what ``worst_case`` takes. The objective ``all`` stands for all four.
    k
        For the core: one number of approvals, or several. By default, each from 1 to m.
    alpha, progress
        As for ``worst_case``.
    time_limit
        Seconds for the whole table. Each result gets an even share of what is left.

    Returns
    -------
    A ``WorstCaseTable``.

    Raises
    ------
    InputError
        If a rule has no form as linear rows, or a size is out of reach.

    Examples
    --------
    >>> [str(each.value) for each in worst_case_table(["borda", "irv"], [3, 4])]
    ['5', '7', '3', '7/2']
    """
    clock = Clock(time_limit, progress)
    return table_of(read_subjects(rules, candidates, k), read_quantities(objectives, alpha), clock)


def table_of(subjects: list[RuleAtSize], quantities: list[Quantity], clock: Clock) -> WorstCaseTable:
    """The small sizes go first, so that the time that they do not need is left for the large."""
    asked = list(enumerate(product(subjects, quantities)))
    asked.sort(key=lambda each: (each[1][0].pieces.ballots.m, each[1][1] == Utilitarian()))
    results = {}
    for done, (at, (subject, quantity)) in enumerate(asked):
        stage = clock.stage(_STEPS * done, _STEPS * done + _SEARCH_STEPS, _STEPS * len(asked))
        results[at] = _proved(subject, quantity, Clock(clock.remaining / (len(asked) - done), stage.report))
        clock.report(_STEPS * (done + 1), _STEPS * len(asked))
    return WorstCaseTable(tuple(results[at] for at in sorted(results)))


def _proved(subject: RuleAtSize, quantity: Quantity, clock: Clock) -> WorstCase:
    bounds = bounds_on(quantity, subject.pieces, clock)
    lower, upper = exact_text(bounds.lower), exact_text(bounds.upper)
    value = {"value": lower} if lower == upper else {"value": None, "lower": lower, "upper": upper}
    document = {
        "format": checker.FORMAT,
        "version": checker.VERSION,
        "claim": {"kind": "worst-case", **subject.claim, "objective": quantity.name, **value, **bounds.claim},
        "proof": bounds.proof,
        "election": subject.pieces.ballots.election(bounds.counts).to_json(),
    }
    try:
        return WorstCase(subject.name, Certificate(document, tuple(checker.check(document))))
    except checker.Malformed as error:
        raise InputError(f"the certificate would be past the checker's limits: {error}") from None
