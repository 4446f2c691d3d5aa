"""One bound held against one candidate of one election, and which of two such findings to keep."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any, Final, TypeAlias

from distortion_lab.audit.rows import SIDE_BOUNDS
from distortion_lab.base.exact import INF, Value, read_value
from distortion_lab.cores.bounds import MIN_PROTECTION, SOURCES, BoundVerdict

CLAIM: Final = "claim"
"""The name of a bound that the user claims."""

VERDICTS: Final[tuple[BoundVerdict, ...]] = ("holds", "tight", "violated", "not applicable", "unfinished")

_EXACT: Final = ("alpha", "value", "bound")

Topic: TypeAlias = tuple[str, str, str, int, Fraction | int]


@dataclass(frozen=True, kw_only=True)
class Finding:
    """``name`` is the bound's: an objective for Theorems 4, 5 and 8, ``claim``, or one of the side bounds.

    ``value`` is what the bound limits: a distortion, a protection level, or for Lemma 7 a score. It is only
    a lower bound unless ``exact``. ``number`` and ``origin`` are those of the election's rows.
    ``rule`` is None unless the audit has several.
    """

    name: str
    objective: str | None
    k: int | None
    alpha: Fraction | None
    candidate: str
    rival: str | None
    value: Value
    exact: bool
    bound: Fraction | None
    verdict: BoundVerdict
    voters: int
    candidates: int
    number: int
    origin: str
    rule: str | None = None

    @property
    def source(self) -> str:
        """Where the bound is stated, such as ``Theorem 4``."""
        return SOURCES.get(self.name, "the claim")

    def to_json(self) -> dict[str, Any]:
        document = {each.name: getattr(self, each.name) for each in fields(Finding)}
        if self.rule is None:
            del document["rule"]
        return document | {name: str(document[name]) for name in _EXACT if document[name] is not None}


def read_finding(document: Mapping[str, Any]) -> Finding:
    given = {each.name: document[each.name] for each in fields(Finding) if each.name != "rule"}
    given["rule"] = document.get("rule")
    return Finding(**given | {name: read_value(given[name]) for name in _EXACT if given[name] is not None})


def topic(finding: Finding) -> Topic:
    """Findings on one topic compete for one saved case. A row's bound has one for each rule, k and α."""
    if finding.name in SIDE_BOUNDS:
        return finding.name, "", "", 0, 0
    return finding.name, finding.rule or "", finding.objective or "", finding.k or 0, finding.alpha or 0


def severity(finding: Finding) -> tuple[Value, ...]:
    """Greater is worse: a violation first, then the largest distortion, or the nearest to a side bound.

    Of findings that are alike in all this, the one from the smaller election makes the better example.
    """
    value, bound = finding.value, finding.bound
    measure: tuple[Value, ...]
    if bound is None or finding.name not in SIDE_BOUNDS:
        measure = value, -(bound or Fraction(0))
    elif finding.name in MIN_PROTECTION:
        measure = bound - value, finding.candidates - value
    else:
        measure = value / bound if bound and value != INF else value, value
    return finding.verdict == "violated", bound is not None, *measure, -finding.candidates, -finding.voters
