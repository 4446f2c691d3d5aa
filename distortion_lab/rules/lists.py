"""Several rules at once, as every command that takes ``--rule`` reads them."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, TypeAlias

from distortion_lab.base.errors import InputError
from distortion_lab.rules.rule import Rule, read_rule

RulesLike: TypeAlias = str | Callable[..., Any] | Iterable[str | Callable[..., Any]]
"""A rule or several. Text may hold several names, joined by commas."""


def read_rules(rules: RulesLike) -> list[Rule]:
    """The rules in the order given, each once. Different rules that share a name are numbered.

    >>> [rule.name for rule in read_rules(["borda, IRV", "scores=1:0.5", "borda"])]
    ['borda', 'irv', 'scores=1:1/2']
    """
    several = isinstance(rules, Iterable) and not isinstance(rules, str) and not callable(rules)
    entries: Iterable[Any] = rules if several else [rules]  # type: ignore[assignment]
    given = (each for entry in entries for each in (_names(entry) if isinstance(entry, str) else [entry]))
    distinct = list({(rule.name, rule.digest): rule for rule in map(read_rule, given)}.values())
    if not distinct:
        raise InputError("name at least one rule")
    taken = Counter(rule.name for rule in distinct if rule.digest is None)  # a built-in rule keeps its name
    for place, rule in enumerate(distinct):
        if rule.digest is not None:
            taken[rule.name] += 1
            if taken[rule.name] > 1:
                distinct[place] = replace(rule, name=f"{rule.name} ({taken[rule.name]})")
    return distinct


def _names(text: str) -> Iterator[str]:
    """The parts between commas, but for commas in the path of a file that exists, as in FILE.py:NAME."""
    parts = text.split(",")
    while parts:
        runs = (",".join(parts[:end]).strip() for end in range(len(parts), 0, -1) if ":" in parts[end - 1])
        name = next((run for run in runs if os.path.isfile(run.rpartition(":")[0])), parts[0].strip())
        del parts[: name.count(",") + 1]
        if re.fullmatch(r"[-+./\d]+", name) and "scores=" in text:
            raise InputError(
                f"the entries of a scoring vector are joined by colons, as scores=5:2:1:0, not {text!r}"
            )
        if name:
            yield name
