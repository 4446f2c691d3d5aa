"""The ballot box that every reader fills. The repairs common to all formats are made and counted here."""

from __future__ import annotations

import math
import unicodedata
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from distortion_lab.base.errors import InputError, unknown_name
from distortion_lab.base.text import counted
from distortion_lab.files import limits
from distortion_lab.files.counts import shown
from distortion_lab.files.source import Source

UNRANKED = np.iinfo(np.int16).max

SKIPPED = "closed up skipped ranks on {}"
OVERVOTE = "ended {} at an overvote"
_REPEATED = "counted a repeated candidate at its best rank on {}"
_EMPTY = "left out {} naming no candidate"

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))


@dataclass(frozen=True)
class Ballots:
    """An election as plain data. In ``ranks[ballot, candidate]`` less is better, and there may be gaps."""

    names: tuple[str, ...]
    ranks: NDArray[np.int16]
    counts: Sequence[int]


def fold(name: str) -> str:
    """What the spellings of one typed name share, whatever their case, spacing and Unicode form.

    >>> fold(" ZOE\u0301  Li") == fold("Zoé Li")
    True
    """
    if not name.isascii():
        lowered = unicodedata.normalize("NFKC", name.translate(_INVISIBLE)).casefold()
        name = unicodedata.normalize("NFKC", lowered)
    return " ".join(name.lower().split())


def tidy(name: str) -> str:
    """A typed name as it is kept: composed, trimmed, and with plain spaces."""
    return (name if name.isascii() else unicodedata.normalize("NFC", name).replace("\u00a0", " ")).strip()


def marks_of(tiers: Iterable[Iterable[int]]) -> list[int]:
    """Tiers of candidates as one list, in which ``~c`` says that c ties with the candidate before it.

    >>> marks_of([[2], [], [0, 1]]) == [2, 0, ~1]
    True
    """
    return [~candidate if place else candidate for tier in tiers for place, candidate in enumerate(tier)]


def listing(names: Iterable[Any], most: int = 6, show: Callable[[Any], str] = shown) -> str:
    """A few names for a message."""
    quoted = list(map(show, names))
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most:,} more" if len(quoted) > most else "")


class BallotBox:
    """Candidates and ballots as they are read. Its errors name no line: the reader adds that."""

    def __init__(self, source: Source, *, typed: bool = False) -> None:
        """With ``typed``, spellings that fold alike are one candidate."""
        self.source = source
        self.names: list[str] = []
        self.entries = 0
        """The calls of ``add`` so far."""
        self.withdrawn: set[int] = set()
        self.repairs: defaultdict[str, int | Fraction] = defaultdict(int)
        """For each notice, with ``{}`` in place of the number, the voters it concerns."""
        self._typed = typed
        self._index: dict[str, int] = {}
        self._ballots: dict[bytes, int | Fraction] = {}

    def declare(self, name: str) -> int:
        """Add a candidate, who must be new."""
        if not name:
            raise InputError(f"candidate {len(self.names) + 1} has no name")
        if self.find(name) is not None:
            raise InputError(f"two candidates are named {shown(name)}, so they cannot be told apart")
        return self.candidate(name)

    def find(self, name: str) -> int | None:
        return self._index.get(fold(name) if self._typed else name)

    def declared(self, name: str) -> int:
        """The number of the candidate so named, who must be known."""
        if (number := self.find(name)) is None:
            raise unknown_name("candidate", name[:200], self.names)
        return number

    def candidate(self, name: str) -> int:
        """The number of the candidate so named, who is added if new."""
        number = self._index.setdefault(fold(name) if self._typed else name, len(self.names))
        if number == len(self.names):
            check_candidates(number + 1)
            self.names.append(name)
        return number

    def add(self, count: int | Fraction, marks: Iterable[int]) -> None:
        """Add a ballot, in the form that ``marks_of`` gives."""
        self.entries += 1
        if count:
            key = array("h", marks).tobytes()
            self._ballots[key] = self._ballots.get(key, 0) + count
        if not self.entries % 1024:
            self._check_size()

    def add_marks(
        self,
        count: int | Fraction,
        marks: Iterable[tuple[int, int]],
        *,
        overvote: int | None = None,
        gaps: bool = False,
    ) -> None:
        """Add a ballot given as pairs of a rank and a candidate, which ends at the rank ``overvote``.

        A skipped rank gets a notice, unless the format has ``gaps``. The ranks 1, 1, 3 skip nothing.
        """
        if overvote is not None:
            marks = [mark for mark in marks if mark[0] < overvote]
            self.repairs[OVERVOTE] += count
        order, before, skipped = [], None, False
        for place, (rank, candidate) in enumerate(sorted(marks), 1):
            order.append(~candidate if rank == before else candidate)
            if rank > place and rank > (before or 0) + 1:
                skipped = True
            before = rank
        if skipped and not gaps:
            self.repairs[SKIPPED] += count
        self.add(count, order)

    @property
    def voters(self) -> int | Fraction:
        return sum(self._ballots.values())

    def _check_size(self) -> None:
        if self.entries > limits.BALLOTS:
            raise InputError(f"there are more ballots than the limit of {limits.BALLOTS:,}")
        if len(self._ballots) * len(self.names) > limits.RANKS:
            raise InputError(
                f"{len(self._ballots):,} distinct ballots times {len(self.names):,} candidates "
                f"is over the limit of {limits.RANKS:,}"
            )

    def close(self, exclude: Sequence[str] = ()) -> Ballots:
        """The election, without the withdrawn and the excluded. The notices go to the source."""
        self._check_size()
        counts = self._whole_counts()
        kept = self._kept(exclude)
        ranks, repeated = self._ranks()
        if len(kept) < len(self.names):
            ranks = ranks[:, kept]
        named = (ranks != UNRANKED).any(axis=1)
        self.repairs[_REPEATED] += sum(compress(counts, repeated.tolist()))
        self.repairs[_EMPTY] += sum(compress(counts, (~named).tolist()))
        self.source.notices += [
            text.format(counted(math.ceil(n), "ballot")) for text, n in self.repairs.items() if n
        ]
        counts = list(compress(counts, named.tolist()))
        if not counts:
            raise InputError("no ballot names a candidate" if self._ballots else "there are no ballots")
        return Ballots(tuple(self.names[c] for c in kept), ranks if named.all() else ranks[named], counts)

    def respell(self, spellings: Counter[str]) -> None:
        """Give each typed name its commonest spelling, or the first of the commonest."""
        groups: dict[int, list[str]] = {}
        for spelling, _ in spellings.most_common():
            groups.setdefault(self.candidate(spelling), []).append(spelling)
        merged = []
        for number, (best, *others) in groups.items():
            self.names[number] = best
            merged += [f"{shown(other)} as {shown(best)}" for other in others]
        if merged:
            some = ", ".join(merged[:6]) + (", ..." if len(merged) > 6 else "")
            self.source.notices.append(f"merged {counted(len(merged), 'other spelling')}: {some}")

    def _whole_counts(self) -> list[int]:
        """The counts, times the least number that makes them all whole."""
        scale = 1
        for denominator in {count.denominator for count in self._ballots.values()}:
            scale = math.lcm(scale, denominator)
            if scale >= 10**limits.COUNT_DIGITS:
                raise InputError(f"as whole counts, the weights have more than {limits.COUNT_DIGITS} digits")
        if scale == 1:
            return list(map(int, self._ballots.values()))
        self.source.notices.append(f"multiplied the weights by {scale:,} to make them whole")
        self.repairs.update({text: n * scale for text, n in self.repairs.items()})
        return [int(count * scale) for count in self._ballots.values()]

    def _kept(self, exclude: Sequence[str]) -> list[int]:
        excluded = set()
        for name in exclude:
            if (number := self.find(name)) is None:
                raise InputError(f"cannot exclude: {unknown_name('candidate', name, self.names)}")
            excluded.add(number)
        for kind, numbers in (("withdrawn", self.withdrawn), ("excluded", excluded - self.withdrawn)):
            if numbers:
                who = listing(self.names[c] for c in sorted(numbers))
                self.source.notices.append(f"left out {counted(len(numbers), f'{kind} candidate')}: {who}")
        kept = sorted(set(range(len(self.names))) - excluded - self.withdrawn)
        if self.names and not kept:
            raise InputError("every candidate is withdrawn or excluded")
        return kept

    def _ranks(self) -> tuple[NDArray[np.int16], NDArray[np.bool_]]:
        """The table of best ranks, and which ballots repeat a candidate. Works a block at a time."""
        m = len(self.names)
        ranks = np.full((len(self._ballots), m), UNRANKED, dtype=np.int16)
        marks = np.frombuffer(b"".join(self._ballots), dtype=np.int16)
        lengths = np.fromiter(map(len, self._ballots), dtype=np.int64, count=len(ranks)) // 2
        ends = np.concatenate(([0], np.cumsum(lengths)))
        if (longest := int(lengths.max(initial=0))) >= UNRANKED:
            raise InputError(f"a ballot has {longest:,} entries, for {counted(m, 'candidate')}")
        step = 2**18 // max(longest, 1)
        for start in range(0, len(ranks), step):
            bounds = ends[start : start + step + 1]
            block = marks[bounds[0] : bounds[-1]]
            rows = np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
            opened = np.concatenate(([0], np.cumsum(block >= 0)))
            tiers = (opened[1:] - opened[bounds[:-1] - bounds[0]][rows]).astype(np.int16)
            cells = rows * m + np.maximum(block, ~block)
            np.minimum.at(ranks[start : start + step].reshape(-1), cells, tiers)
        return ranks, np.count_nonzero(ranks != UNRANKED, axis=1) < lengths


def check_candidates(number: int) -> None:
    if number > limits.CANDIDATES:
        raise InputError(f"there are more candidates than the limit of {limits.CANDIDATES:,}")
