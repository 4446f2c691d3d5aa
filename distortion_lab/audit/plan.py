"""What an audit asks of each election."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from distortion_lab.audit.claims import Claim, read_claim
from distortion_lab.audit.sources import whole_numbers
from distortion_lab.base.arguments import one_or_many
from distortion_lab.base.clock import Clock
from distortion_lab.base.errors import InputError
from distortion_lab.base.exact import INF, Number, read_alpha
from distortion_lab.base.objectives import (
    MEDIAN,
    OBJECTIVES,
    Objective,
    Percentile,
    Utilitarian,
    objective_named,
    read_objectives,
)
from distortion_lab.cores.bounds import least_alpha
from distortion_lab.election.model import Ties, read_ties
from distortion_lab.rules.lists import RulesLike, read_rules
from distortion_lab.rules.rule import Rule
from distortion_lab.rules.user_code import fingerprint


@dataclass(frozen=True)
class Plan:
    """None stands for the paper's bounds (``claim``), every k (``ks``), and α = k/(k+1) (``alphas``)."""

    rules: tuple[Rule, ...]
    claim: Claim | None
    ks: tuple[int, ...] | None
    objectives: tuple[str, ...]
    alphas: tuple[Fraction, ...] | None
    ties: Ties
    certify: bool
    time_limit: float | None

    @property
    def several(self) -> bool:
        """Only then do rows, totals and cases name their rule."""
        return len(self.rules) > 1

    def runs(self, m: int) -> list[tuple[Rule, int | None]]:
        """Each rule, with each k that it is tried at among m candidates."""
        return [
            (rule, k) for rule in self.rules for k in rule.ks_for(m, self.ks if rule.k == "any" else None)
        ]

    def costs(self, k: int | None) -> list[Objective]:
        """Each objective, and the percentile once for each α."""
        alphas = self.alphas or (MEDIAN if k is None else least_alpha(k),)
        return list(dict.fromkeys(objective_named(name, a) for name in self.objectives for a in alphas))

    def to_json(self) -> dict[str, Any]:
        function, names = self.claim and self.claim.function, [rule.name for rule in self.rules]
        return {
            "rule": ",".join(names),
            **({"rules": names} if self.several else {}),
            "rule_digest": ",".join(rule.digest for rule in self.rules if rule.digest) or None,
            "bound": self.claim and self.claim.text,
            "bound_digest": function and fingerprint(function),
            "k": self.ks and list(self.ks),
            "objectives": list(self.objectives),
            "alpha": self.alphas and list(map(str, self.alphas)),
            "ties": self.ties,
            "certify": self.certify,
            "time_limit": self.time_limit,
        }


def read_plan(
    rule: RulesLike,
    bound: Any,
    k: int | Iterable[int] | None,
    objectives: str | Iterable[str] | None,
    alpha: Number | Iterable[Number] | None,
    ties: str,
    certify: bool,
    time_limit: float | None,
) -> Plan:
    chosen, claim = tuple(read_rules(rule)), None if bound is None else read_claim(bound)
    if k is not None and all(each.k != "any" for each in chosen):
        raise InputError(f"the rule {chosen[0].name} has no k to choose")
    for each in chosen:
        if claim and "k" in claim.variables and each.k == "none":
            raise InputError(f"the bound {claim.text} depends on k, and the rule {each.name} has no k")
    if objectives is None:
        objectives = Utilitarian.name if claim else OBJECTIVES
    wanted = [objective.name for objective in read_objectives(one_or_many(objectives), None)]
    alphas = None if alpha is None else tuple(sorted(set(map(read_alpha, one_or_many(alpha)))))
    if not wanted or alphas == ():
        raise InputError(f"{'alpha' if wanted else 'objectives'} needs at least one value")
    if alphas and Percentile.name not in wanted:
        raise InputError("alpha is for the percentile objective, which is not among those chosen")
    Clock(time_limit)
    return Plan(
        chosen,
        claim,
        None if k is None else whole_numbers(k, "k"),
        tuple(wanted),
        alphas,
        read_ties(ties),
        bool(certify),
        None if time_limit is None or time_limit == INF else float(time_limit),
    )
