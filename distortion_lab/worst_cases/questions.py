"""What is asked of ``worst_case``: read, and refused if need be, before any search begins."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from distortion_lab.base.arguments import one_or_many
from distortion_lab.base.errors import InputError, option, unknown_name
from distortion_lab.base.exact import Number, whole
from distortion_lab.base.objectives import OBJECTIVES, read_objectives
from distortion_lab.rules.lists import read_rules
from distortion_lab.rules.rule import Rule
from distortion_lab.rules.scoring import ScoringVector
from distortion_lab.worst_case_checker import MAX_CANDIDATES, MAX_ROW_DIGITS
from distortion_lab.worst_cases import pieces as forms
from distortion_lab.worst_cases.ballots import all_ballots
from distortion_lab.worst_cases.linear_rule import LinearRule, stated_pieces
from distortion_lab.worst_cases.pieces import Pieces
from distortion_lab.worst_cases.reach import LINEAR_RULES, QUANTITIES, LeastProtection, Quantity, is_linear


class RuleAtSize(NamedTuple):
    """A rule among m candidates: its name for people, the keys of a claim that state it, and its pieces."""

    name: str
    claim: dict[str, Any]
    pieces: Pieces


def read_subjects(
    rules: Any, candidates: int | Iterable[int], k: int | Iterable[int] | None
) -> list[RuleAtSize]:
    """Each rule at each size, and the core at each k up to that size."""
    sizes = _numbers(candidates, "the number of candidates")
    if sizes[-1] > MAX_CANDIDATES:
        raise InputError(
            f"a worst case over all elections is out of reach for {sizes[-1]:,} candidates: "
            f"the limit is {MAX_CANDIDATES}. An audit can sample larger elections"
        )
    read = _linear_rules(rules)
    ks = range(1, sizes[-1] + 1) if k is None else _numbers(k, "k")
    if k is not None and not any(map(_is_core, read)):
        raise InputError(f"{option('k')} is for the rule core, and none of these rules takes it")
    if ks[-1] > sizes[-1]:
        raise InputError(f"k = {ks[-1]} needs as many candidates, and there are only {sizes[-1]}")
    return [
        _at_size(rule, m, each)
        for rule in read
        for m in sizes
        for each in ([each for each in ks if each <= m] if _is_core(rule) else [None])
    ]


def read_quantities(objectives: str | Iterable[str], alpha: Number | None) -> list[Quantity]:
    """In the usual order, with protection last."""
    names = [each for name in one_or_many(objectives) for each in (QUANTITIES if name == "all" else [name])]
    for name in names or [""]:
        if name not in QUANTITIES:
            raise unknown_name("objective", name, QUANTITIES)
    costs = read_objectives([name for name in names if name in OBJECTIVES], alpha)
    return [*costs, *[LeastProtection()] * (LeastProtection.name in names)]


def _numbers(given: int | Iterable[int], what: str) -> list[int]:
    return sorted({whole(number, what, 1) for number in one_or_many(given) or [given]})


def _is_core(rule: Rule | LinearRule) -> bool:
    return isinstance(rule, Rule) and rule.is_core


def _linear_rules(given: Any) -> list[Rule | LinearRule]:
    rules: dict[str, Rule | LinearRule] = {}
    for entry in one_or_many(given) or [[]]:
        for rule in [entry] if isinstance(entry, LinearRule) else _built_in(entry):
            other = rules.setdefault(rule.name, rule)
            if other is not rule and LinearRule in (type(rule), type(other)):
                raise InputError(f"two different rules are named {rule.name!r}")
    return list(rules.values())


def _built_in(given: Any) -> list[Rule]:
    """A rule that is named by its code, as in FILE.py:NAME, is refused before that code is loaded."""
    for name in given.split(",") if isinstance(given, str) else []:
        if ":" in name and "scores=" not in given.lower():
            raise _not_linear(name)
    rules = read_rules(given)
    for rule in rules:
        if rule.digest is not None or not is_linear(rule.name):
            raise _not_linear(rule.name, within_the_core=rule.digest is None and rule.k != "none")
    return rules


def _not_linear(name: str, *, within_the_core: bool = False) -> InputError:
    if within_the_core:
        instead = "Its winners are in the k-core, so the worst case of the rule core bounds it"
    else:
        instead = f"The rules with one are {', '.join(LINEAR_RULES)}, scores=..., and in Python a LinearRule"
    return InputError(
        f"the rule {name} has no known form as linear rows, so its worst case cannot be proved, "
        f"but an audit can test it on sampled elections. {instead}"
    )


def _at_size(rule: Rule | LinearRule, m: int, k: int | None) -> RuleAtSize:
    ballots = all_ballots(m)
    claim: dict[str, Any] = {"rule": rule.name, "k": k, "candidates": m}
    if isinstance(rule, LinearRule):
        claim["rule"] = "rows"
        pieces, claim["pieces"] = stated_pieces(rule, ballots)
    elif k is not None:
        pieces = forms.core(ballots, k)
    elif isinstance(rule.elect, ScoringVector):
        points = rule.elect.points(m)
        pieces, claim["rule"] = forms.scoring(ballots, points), str(ScoringVector(points))
    else:
        pieces = forms.WITHOUT_PARAMETERS[rule.name](ballots)
    if abs(pieces.all_rows.rows).max(initial=0) >= 10**MAX_ROW_DIGITS:
        raise InputError(
            f"the numbers of {rule.name:.80} are too long: "
            f"over their common denominator, the limit is {MAX_ROW_DIGITS} digits"
        )
    return RuleAtSize(rule.name, claim, pieces)
