"""A voting rule, built in or the user's own, and its winners."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pkgutil import resolve_name
from typing import Any

from distortion_lab.base.clock import Clock
from distortion_lab.base.errors import InputError
from distortion_lab.base.exact import Number, whole
from distortion_lab.base.objectives import MEDIAN, read_objective
from distortion_lab.election.io import ElectionLike, as_election
from distortion_lab.election.model import Election, read_ties
from distortion_lab.rules.own import OwnRule, read_own_rule
from distortion_lab.rules.registry import RULES, RULES_HELP, Approvals
from distortion_lab.rules.scoring import ScoringVector


@dataclass(frozen=True)
class Rule:
    """``elect`` gives the winners. A rule that is not built in has a ``digest`` of its code."""

    name: str
    elect: Callable[..., Any]
    k: Approvals = "none"
    needs_strict: bool = False
    digest: str | None = None

    @property
    def is_core(self) -> bool:
        return self.name == "core" and self.digest is None

    @property
    def is_optimal(self) -> bool:
        """Whether the winners depend on an objective and a reading of ties, which ``elect`` then takes."""
        return self.name == "optimal" and self.digest is None

    def ks_for(self, m: int, chosen: Sequence[int] | None = None) -> list[int | None]:
        """The values of k to try among m candidates: all, or those of ``chosen``, which rise, that fit."""
        if self.k != "any":
            if chosen:
                raise InputError(f"the rule {self.name} has no k to choose")
            return [{"1": 1, "m": m, "none": None}[self.k]]
        if chosen and chosen[0] > m:
            raise InputError(f"k = {chosen[0]} needs as many candidates, and there are only {m}")
        return [k for k in chosen or range(1, m + 1) if k <= m]

    def winners(
        self, election: Election, k: int | None, origin: str, time_limit: float | None = None
    ) -> list[str]:
        """The winners, in the election's order. ``origin`` and ``time_limit`` serve a user's own rule."""
        if isinstance(self.elect, OwnRule):
            return self.elect(election, k, origin, time_limit)
        if self.needs_strict and not election.is_strict:
            raise InputError(
                f"the rule {self.name} needs complete ballots with no ties; "
                "simultaneous-veto takes any ballots"
            )
        answer = self.elect(election) if k is None else self.elect(election, k=k)
        return list(getattr(answer, "winners", answer))


def winners(
    election: ElectionLike,
    rule: str | Callable[..., Any],
    k: int | None = None,
    *,
    objective: str = "utilitarian",
    alpha: Number | None = MEDIAN,
    ties: str = "unknown",
    time_limit: float | None = None,
) -> list[str]:
    """The candidates that a voting rule elects.

    Parameters
    ----------
    election
        An Election, or anything that ``as_election`` takes.
    rule
        A name, such as ``"irv"`` or ``"scores=5:2:1:0"``, a pref_voting method, or a function from an
        election to its winners' names.
    k
        The number of approvals, for a rule that has one. By default, m for the core and 1 for the
        simultaneous veto.
    objective, alpha, ties
        Which distortion the rule ``optimal`` minimises, as in ``distortion``. No other rule depends on them.
    time_limit
        The seconds after which a rule of your own is stopped.

    Returns
    -------
    list of str
        The winners, in the election's order.

    Raises
    ------
    InputError
        If the rule is unknown or fails, ``k`` does not fit, or the rule cannot take these ballots.

    Examples
    --------
    >>> winners("example:town", "borda"), winners("example:town", "core", k=4)
    (['Market'], ['Market', 'Library'])
    """
    election, chosen = as_election(election), read_rule(rule)
    Clock(time_limit)  # refuses a limit that is no number of seconds
    cost, reading = read_objective(objective, alpha), read_ties(ties)
    if k is None and chosen.digest is None and chosen.name in RULES:
        k = {"1": 1, "m": election.num_candidates}.get(RULES[chosen.name].usual_k)
    if k is not None or chosen.k != "any":
        (k,) = chosen.ks_for(election.num_candidates, None if k is None else [whole(k, "k", 1)])
    elif inspect.signature(chosen.elect).parameters["k"].default is inspect.Parameter.empty:
        raise InputError(f"the rule {chosen.name} needs k, from 1 to {election.num_candidates}")
    if chosen.is_optimal:
        return list(chosen.elect(election, cost, reading))
    return chosen.winners(election, k, "this election", time_limit)


def read_rule(rule: Any) -> Rule:
    """One rule, from its name or from anything that ``read_own_rule`` takes."""
    if isinstance(rule, str):
        if rule.lower().startswith("scores=") and not rule.rpartition(":")[0].endswith(".py"):
            vector = ScoringVector.read(rule.partition("=")[2])
            return Rule(str(vector), vector)
        if ":" not in rule:
            if (name := rule.lower().replace("_", "-")) not in RULES:
                near = get_close_matches(name, RULES, 1, 0.8)  # a loose match would be another rule
                hint = f"did you mean {near[0]!r}?" if near else f"the choices are {RULES_HELP}"
                raise InputError(f"unknown rule {rule!r}; {hint}")
            function, k, needs_strict, _ = RULES[name]
            return Rule(name, resolve_name(f"distortion_lab.{function}"), k, needs_strict)
    own = read_own_rule(rule)
    return Rule(own.name, own, "any" if own.takes_k else "none", digest=own.digest)
