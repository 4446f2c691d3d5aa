"""The rule whose winners an audit judges: the core, a built-in rule, or the user's own."""

from __future__ import annotations

import inspect
import random
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Final, Literal

import numpy as np

from distortion_lab.audit import classic
from distortion_lab.audit.user_code import UserCodeError, fingerprint, load, name_of
from distortion_lab.base.errors import InputError, describe, unknown_name
from distortion_lab.cores.sequential import approval_veto
from distortion_lab.cores.simultaneous import simultaneous_veto
from distortion_lab.election.model import Election


@dataclass(frozen=True)
class Rule:
    """``k`` says which k the rule has: any, always 1, always m, or none. ``elect`` is None for the core.

    A rule that is not built in has a ``digest``.
    """

    name: str
    elect: Callable[..., Any] | None
    k: Literal["any", "1", "m", "none"] = "none"
    needs_strict: bool = False
    digest: str | None = None

    def winners(self, election: Election, k: int | None, origin: str) -> list[str]:
        """The winners, in the election's order."""
        assert self.elect is not None
        if self.needs_strict and not election.is_strict:
            raise InputError(f"the rule {self.name} needs complete ballots with no ties")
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


_BUILT_IN: Final[Mapping[str, Rule]] = {
    rule.name: rule
    for rule in (
        Rule("core", None, "any"),
        Rule("plurality", classic.plurality),
        Rule("borda", classic.borda),
        Rule("copeland", classic.copeland),
        Rule("irv", classic.irv),
        Rule("approval-veto", approval_veto, "any", needs_strict=True),
        Rule("plurality-veto", approval_veto, "1", needs_strict=True),
        Rule("vote-by-veto", approval_veto, "m", needs_strict=True),
        Rule("simultaneous-veto", simultaneous_veto, "any"),
    )
}


def read_rule(rule: Any) -> Rule:
    """A function takes an election, and k too if it has a parameter of that name that is not yet fixed."""
    if isinstance(rule, str):
        if ":" not in rule:
            if (name := rule.lower().replace("_", "-")) not in _BUILT_IN:
                raise unknown_name("rule", rule, _BUILT_IN)
            return _BUILT_IN[name]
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
