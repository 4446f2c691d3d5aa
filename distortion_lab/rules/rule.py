"""A voting rule, built in or the user's own, and its winners."""

from __future__ import annotations

import inspect
import random
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pkgutil import resolve_name
from typing import Any

import numpy as np

from distortion_lab.base.errors import InputError, describe, unknown_name
from distortion_lab.base.exact import whole
from distortion_lab.election.io import ElectionLike, as_election
from distortion_lab.election.model import Election
from distortion_lab.rules.registry import RULES, Approvals
from distortion_lab.rules.scoring import ScoringVector
from distortion_lab.rules.user_code import UserCodeError, fingerprint, load, name_of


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

    def winners(self, election: Election, k: int | None, origin: str) -> list[str]:
        """The winners, in the election's order."""
        if self.needs_strict and not election.is_strict:
            others = "the classic rules take" if self.digest else "simultaneous-veto takes"
            raise InputError(
                f"the rule {self.name} needs complete ballots with no ties; {others} any ballots"
            )
        try:
            with _seeded(election):
                answer = self.elect(election) if k is None else self.elect(election, k=k)
                answer = getattr(answer, "winners", getattr(answer, "members", answer))
                many = isinstance(answer, Iterable) and not isinstance(answer, str)
                names = list(answer) if many else [answer]
            if not names or not all(isinstance(name, str) for name in names):
                raise InputError(f"it must return a candidate's name, or several, not {answer!r}")
            return [election.candidates[c] for c in sorted(set(map(election.index, names)))]
        except Exception as error:
            raise UserCodeError(f"the rule {self.name} failed on {origin}: {describe(error)}") from error


def winners(election: ElectionLike, rule: str | Callable[..., Any], k: int | None = None) -> list[str]:
    """The winners of a voting rule, in the election's order.

    ``rule`` is a built-in name, a pref_voting method, or a function from an election to its winners' names.
    Unless given, ``k`` is m for the core, and 1 for the simultaneous veto.

    >>> winners("example:town", "borda"), winners("example:town", "core", k=4)
    (['Market'], ['Market', 'Library'])
    """
    election, chosen = as_election(election), read_rule(rule)
    if k is not None or chosen.k != "any":
        (k,) = chosen.ks_for(election.num_candidates, None if k is None else [whole(k, "k", 1)])
    elif inspect.signature(chosen.elect).parameters["k"].default is inspect.Parameter.empty:
        raise InputError(f"the rule {chosen.name} needs k, from 1 to {election.num_candidates}")
    return chosen.winners(election, k, "this election")


def read_rule(rule: Any) -> Rule:
    """A function takes an election, and k too if it has a parameter of that name that is not yet fixed."""
    if isinstance(rule, str):
        if rule.lower().startswith("scores=") and not rule.rpartition(":")[0].endswith(".py"):
            vector = ScoringVector.read(rule.partition("=")[2])
            return Rule(str(vector), vector)
        if ":" not in rule:
            if (name := rule.lower().replace("_", "-")) not in RULES:
                raise unknown_name("rule", rule, [*RULES, "scores=5:2:1:0"])
            function, k, needs_strict = RULES[name]
            return Rule(name, resolve_name(f"distortion_lab.{function}"), k, needs_strict)
        rule = load(rule)
    if any(kind.__module__ == "pref_voting.voting_method" for kind in type(rule).__mro__):
        takes_ties = any(kind.name == "PROFILE_WITH_TIES" for kind in rule.input_types or ())
        digest = fingerprint(partial(rule.vm, algorithm=rule.algorithm))
        return Rule(f"pref_voting:{name_of(rule)}", _PrefVoting(rule), "none", not takes_ties, digest)
    if not callable(rule):
        raise InputError(f"a rule is a name, a function of an election or a pref_voting method, not {rule!r}")
    try:
        takes_k = "k" in inspect.signature(rule).parameters and "k" not in getattr(rule, "keywords", ())
    except ValueError:
        takes_k = False
    return Rule(name_of(rule), rule, "any" if takes_k else "none", digest=fingerprint(rule))


@dataclass(frozen=True)
class _PrefVoting:
    """A pref_voting method as a function of an election. Its candidates are 0..m − 1."""

    method: Any

    def __call__(self, election: Election) -> list[str]:
        from pref_voting.profiles import Profile
        from pref_voting.profiles_with_ties import ProfileWithTies

        counts = list(election.counts)
        if election.is_strict:
            profile = Profile(election.ranks.argsort(axis=1).tolist(), rcounts=counts)
        else:
            ranks = [dict(enumerate(row)) for row in (election.ranks + 1).tolist()]
            profile = ProfileWithTies(ranks, rcounts=counts, candidates=list(range(election.num_candidates)))
        return [election.candidates[c] for c in self.method(profile)]


@contextmanager
def _seeded(election: Election) -> Iterator[None]:
    """Seed the global generators from the ballots, so that a rule that draws lots repeats itself."""
    states = random.getstate(), np.random.get_state()
    seed = zlib.crc32(repr(election.counts).encode(), zlib.crc32(election.ranks.astype("<i2").tobytes()))
    random.seed(seed)
    np.random.seed(seed)
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])
