"""Rankings that are Python lists or dicts, put into a ballot box."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from fractions import Fraction
from numbers import Real
from typing import Any, TypeAlias

from distortion_lab.base.errors import InputError, unknown_name
from distortion_lab.files.ballot_box import SKIPPED, BallotBox, marks_of
from distortion_lab.files.counts import shown
from distortion_lab.files.election_json import exact_count
from distortion_lab.files.source import Source
from distortion_lab.files.tables.table import as_cell

Counted: TypeAlias = Iterable[tuple[Any, Any]]
"""Counts, each with a ranking."""


def is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def candidate_name(candidate: object) -> str:
    """A candidate as text. None, NaN and the empty string are no candidate."""
    if isinstance(candidate, bool) or not (candidate is None or isinstance(candidate, str | Real)):
        raise InputError(f"a candidate is a name or a number, not {shown(candidate)}")
    return str(as_cell(candidate))


def tiers_of(ranking: Any) -> list[list[str]]:
    if isinstance(ranking, Mapping):  # {candidate: rank}
        by_rank: dict[Any, list[str]] = {}
        for candidate, rank in ranking.items():
            if rank is not None and not isinstance(rank, Real):
                raise InputError(f"the rank of {shown(candidate)} is {shown(rank)}, not a number")
            if as_cell(rank):
                by_rank.setdefault(rank, []).append(candidate_name(candidate))
        return [by_rank[rank] for rank in sorted(by_rank)]
    if not is_collection(ranking) or isinstance(ranking, Set):
        raise InputError(f"a ranking is a list from best to worst, not {shown(ranking)}")
    return [
        [str(entry)]
        if type(entry) in (str, int)
        else tied_names(entry)
        if is_collection(entry)
        else [candidate_name(entry)]
        for entry in ranking
    ]


def tied_names(members: Iterable[Any]) -> list[str]:
    names = list(map(candidate_name, members))
    return sorted(names) if isinstance(members, Set) else names


def fill_box(
    source: Source,
    ballots: Counted,
    declared: Mapping[Any, Any] | None,
    blank: Sequence[str] = (),
    *,
    scale: bool = False,
) -> BallotBox:
    """``declared`` maps each candidate to a name. Without it, candidates come in order of appearance."""
    box = BallotBox(source)
    skips = {"", *blank}
    if declared is None:
        ballots = list(ballots)
        seen = {name: None for _, _, tiers in _parsed(ballots, scale) for tier in tiers for name in tier}
        names = [name for name in seen if name not in skips]
        if all(name.lstrip("-").isdecimal() and name.count("-") < 2 and len(name) < 30 for name in names):
            names.sort(key=int)
            if names and names[0][0] == "-":
                raise InputError(f"{names[0]} is no candidate; if it marks no choice, give blank={names[0]}")
        declared = dict(zip(names, names, strict=True))
    numbers = {
        candidate_name(candidate): box.declare(candidate_name(name)) for candidate, name in declared.items()
    }
    for number, count, tiers in _parsed(ballots, scale):
        try:
            ranks = [[numbers[name] for name in tier if name not in skips] for tier in tiers]
        except KeyError as error:
            raise InputError(
                f"ballot {number}: {unknown_name('candidate', error.args[0], numbers)}"
            ) from None
        while ranks and not ranks[-1]:
            ranks.pop()
        box.repairs[SKIPPED] += count * (not all(ranks))
        box.add(count, marks_of(ranks))
    return box


def _parsed(ballots: Counted, scale: bool) -> Iterator[tuple[int, int | Fraction, list[list[str]]]]:
    for number, (count, ranking) in enumerate(ballots, 1):
        try:
            yield number, exact_count(count, scale), tiers_of(ranking)
        except InputError as error:
            raise InputError(f"ballot {number}: {error}") from None
