"""Which elections an audit takes up, and in what order."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, product
from typing import Any, Final, NamedTuple

from distortion_lab.audit.inputs import Inputs
from distortion_lab.base.arguments import one_or_many
from distortion_lab.base.errors import InputError
from distortion_lab.base.exact import whole
from distortion_lab.generate.cultures import CULTURES, Culture, read_culture
from distortion_lab.generate.draw import check_size, random_origin
from distortion_lab.generate.profiles import count_profiles, profile_origins

_RANDOM_SIZES: Final = ((3, 10), (3, 4))
_EXHAUSTIVE_SIZES: Final = ((1, 2, 3, 4), (1, 2, 3, 4))
_TRIALS: Final = 20
_LARGEST: Final = 10**30


class Entry(NamedTuple):
    """An election's place in the audit, counted from 1, the label of its kind, and its recipe."""

    number: int
    culture: str
    origin: str


@dataclass(frozen=True)
class Sources:
    """Files come first, then every profile, then the random elections, a trial of each kind in turn."""

    inputs: Inputs
    exhaustive: bool
    cultures: tuple[Culture, ...]
    voters: tuple[int, ...]
    candidates: tuple[int, ...]
    trials: int
    seed: int

    def count(self) -> int:
        sizes = list(product(self.voters, self.candidates))
        profiles = sum(count_profiles(*size) for size in sizes) if self.exhaustive else 0
        return len(self.inputs.digests) + profiles + self.trials * len(self.cultures) * len(sizes)

    def entries(self, done: int = 0) -> Iterator[Entry]:
        """All but the first ``done``."""
        return (Entry(number, *each) for number, each in islice(enumerate(self._all(), 1), done, None))

    def _all(self) -> Iterator[tuple[str, str]]:
        yield from (("files", origin) for origin in self.inputs.digests)
        sizes = list(product(self.candidates, self.voters))
        if self.exhaustive:
            yield from (("exhaustive", origin) for m, n in sizes for origin in profile_origins(n, m))
        for trial in range(1, self.trials + 1):
            for (m, n), culture in product(sizes, self.cultures):
                yield str(culture), random_origin(culture, n, m, self.seed, trial)

    def to_json(self) -> dict[str, Any]:
        return {
            "cultures": list(map(str, self.cultures)),
            "exhaustive": self.exhaustive,
            "voters": list(self.voters),
            "candidates": list(self.candidates),
            "trials": self.trials,
            "seed": self.seed,
            "reading": self.inputs.reading,
            "files": self.inputs.digests,
        }


def read_sources(
    inputs: Inputs,
    cultures: str | Iterable[str] | None,
    exhaustive: bool,
    voters: int | Iterable[int] | None,
    candidates: int | Iterable[int] | None,
    trials: int | None,
    seed: int | None,
    least_k: int,
) -> Sources:
    """Check the choice of elections. With no source named, all cultures are drawn from."""
    if cultures is None:
        cultures = () if inputs.digests or exhaustive else "all"
    given = (
        name
        for each in one_or_many(cultures)
        for name in (each.split(",") if isinstance(each, str) else [each])
    )
    names = [name for each in given for name in (CULTURES if each == "all" else [each])]
    chosen = tuple(dict.fromkeys(map(read_culture, names)))
    if not (chosen or exhaustive or inputs.digests):
        raise InputError("there is nothing to audit: give files, a culture, or every profile")
    if not chosen and (trials is not None or seed is not None):
        raise InputError("trials and a seed are for random elections: name a culture too, or all")
    if not (chosen or exhaustive):
        if voters is not None or candidates is not None:
            raise InputError("voters and candidates are the sizes of generated elections: name a culture too")
        return Sources(inputs, False, (), (), (), 0, 0)
    usual = _EXHAUSTIVE_SIZES if exhaustive else _RANDOM_SIZES
    ns = usual[0] if voters is None else whole_numbers(voters, "the number of voters")
    ms = usual[1] if candidates is None else whole_numbers(candidates, "the number of candidates")
    if ms[-1] < least_k:
        raise InputError(f"k = {least_k} needs at least {least_k} candidates, and the most here is {ms[-1]}")
    check_size(ns[-1], ms[-1])
    return Sources(
        inputs,
        bool(exhaustive),
        chosen,
        ns,
        tuple(m for m in ms if m >= least_k),
        whole_number(_TRIALS if trials is None else trials, "the number of trials") if chosen else 0,
        whole_number(0 if seed is None else seed, "the seed", least=0),
    )


def whole_number(given: Any, what: str, least: int = 1) -> int:
    if whole(given, what, least) > _LARGEST:
        raise InputError(f"{what} must be at most 10^30")
    return int(given)


def whole_numbers(given: Any, what: str) -> tuple[int, ...]:
    """One or more positive whole numbers, in rising order."""
    numbers = tuple(sorted({whole_number(each, what) for each in one_or_many(given)}))
    if not numbers:
        raise InputError(f"{what} needs at least one value")
    return numbers
