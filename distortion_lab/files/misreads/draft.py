"""A reading that has yet to be believed, and what speaks for it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

Signs: TypeAlias = Iterator[tuple[int | None, str]]
"""Lines, each with what is amiss there."""

ENOUGH_BALLOTS = 8
"""With fewer, a pattern in honest ballots may well be chance."""

LONGEST = 300
"""The characters of an entry that a pattern looks at."""


class Grounds(NamedTuple):
    """What speaks for a reading, and so how much it takes to doubt it."""

    force: str
    """The option that makes the reading in spite of a sign."""
    headed: bool = False
    """A heading says that these are rankings."""
    counted: bool = False
    arrows: bool = False
    in_cells: bool = False
    """Each rank has a cell under a heading, so nothing was cut out of a longer text."""

    @property
    def weak(self) -> bool:
        return not (self.headed or self.counted or self.arrows)


@dataclass(frozen=True)
class Draft:
    sample: Mapping[int, Sequence[str]]
    """The entries of the first ballots, by line."""
    names: Mapping[str, Sequence[str]]
    """The folded names in each entry of the whole file."""
    line_of: Callable[[str], int]
    """Where an entry first stands."""

    @cached_property
    def ballots(self) -> dict[int, list[str]]:
        """The names on each ballot of the sample that has any, by line."""
        named = {line: [n for e in entries for n in self.names[e]] for line, entries in self.sample.items()}
        return {line: names for line, names in named.items() if names}

    @cached_property
    def support(self) -> Counter[str]:
        """On how many ballots of the sample each name stands."""
        return Counter(name for names in self.ballots.values() for name in set(names))

    @cached_property
    def known(self) -> set[str]:
        return {name for names in self.names.values() for name in names}

    def hides(self, text: str, name: str) -> bool:
        """Whether ``text`` may be the candidate ``name`` with something added: no ballot has the two."""
        return name in self.known and not any(name in each and text in each for each in self.ballots.values())
