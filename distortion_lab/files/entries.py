"""Ballots that spell out their candidates' names: a table's cells, or the pieces of a line of text.

An *entry* is what stands at one rank: a name, several names that tie, a skipped rank or an overvote.
"""

from __future__ import annotations

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from fractions import Fraction
from typing import TypeAlias

from distortion_lab.base.errors import InputError, option
from distortion_lab.files import limits
from distortion_lab.files.ballot_box import (
    OVERVOTE,
    SKIPPED,
    BallotBox,
    check_candidates,
    fold,
    listing,
    marks_of,
    tidy,
)
from distortion_lab.files.misreads.draft import Draft
from distortion_lab.files.name_habits import over_and_under_are_marks, without_ids
from distortion_lab.files.notation import cell_text, literal
from distortion_lab.files.source import Source

Typed: TypeAlias = tuple[int, int | Fraction, Sequence[str]]
"""A ballot's line, its count, and its entries from best to worst."""


def _spellings(*words: str) -> set[str]:
    """The words as records dress them: ``$undervote``, ``under_vote``, ``[undervotes]``."""
    plain = {word.replace(" ", gap) for word in words for gap in ("", " ", "_", "-")}
    return {dress.format(word) for word in plain for dress in ("{}", "${}", "({})", "[{}]", "<{}>")}


SKIPS = frozenset(
    {"", "(blank)", "-", "--", "–", "—", "~"} | _spellings("skipped", "under vote", "under votes")
)
LIKE_MISSING = frozenset(
    {"na", "n/a", "nan", "null", "none", "blank", "unranked", "not ranked"}
    | {"no preference", "no opinion", "no selection", "no choice", "no vote"}
)
"""Names in their own right, but no rank where a rank is expected."""

_OVERVOTES = frozenset(_spellings("over vote", "over votes"))
_BRACKETED_TIE = re.compile(r"\{[^{}]*+\}|(?=.*[,=])(?:\([^()]*+\)|\[[^\[\]]*+\])")
_WHOLE = re.compile(r"(\d+)\.0")
_SAMPLE_ENTRIES = 30_000


def fill_typed(
    source: Source,
    ballots: Callable[[], Iterator[Typed]],
    blank: Collection[str],
    *,
    ties: str,
    check: Callable[[Draft], None] | None = None,
) -> BallotBox:
    """Read ``ballots()`` twice: for the entries it uses, which ``check`` may refuse, and then into a box.

    The characters of ``ties`` always join the names of a tie.
    """

    def line_of(entry: str) -> int:
        return next(line for line, _, entries in ballots() if entry in entries)

    uses, sample = _uses(source, ballots())
    meanings = _Meanings(uses, sample, blank, ties)
    box = BallotBox(source, typed=True)
    tiers: dict[str, list[int] | None] = {}
    spellings: Counter[str] = Counter()
    folded: dict[str, list[str]] = {}
    for entry, times in uses.items():
        try:
            names = meanings.names(entry)
            tiers[entry] = None if names is None else marks_of([map(box.candidate, names)])
        except InputError as error:
            raise source.error(line_of(entry), str(error)) from None
        folded[entry] = list(map(fold, names or ()))
        for name in names or ():
            spellings[name] += times
    if check:
        check(Draft({line: entries for line, count, entries in sample if count}, folded, line_of))
    box.respell(spellings)
    source.notices += meanings.notices(box.names)
    for _, count, entries in ballots():
        marks: list[int] = []
        gap = skipped = False
        for entry in entries:
            if tier := tiers[entry]:
                marks += tier
                skipped = gap
            elif tier is None:
                box.repairs[OVERVOTE] += count
                break
            else:
                gap = True
        if skipped:
            box.repairs[SKIPPED] += count
        box.add(count, marks)
    return box


def _uses(source: Source, ballots: Iterator[Typed]) -> tuple[Counter[str], list[Typed]]:
    """How often each entry is used, and the first ballots."""
    sample: list[Typed] = []
    batch: list[str] = []
    while len(batch) + len(sample) < _SAMPLE_ENTRIES and (ballot := next(ballots, None)):
        sample.append(ballot)
        batch += ballot[2]
    uses: Counter[str] = Counter()
    bound = limits.CANDIDATES
    for line, _, entries in ballots:
        batch += entries
        if len(batch) > 2**14:
            uses.update(batch)
            batch.clear()
            if len(uses) > bound:  # ties and spellings make more entries than candidates
                bound = 2 * len(uses)
                with source.at(line):
                    check_candidates(len({fold(name) for e in uses for name in re.split("[|=;,{}]", e)}) // 2)
    uses.update(batch)
    return uses, sample


class _Meanings:
    """What each distinct entry of one file means. That depends on which names also stand alone."""

    def __init__(self, entries: Collection[str], sample: Sequence[Typed], blank: Collection[str], ties: str):
        self.ties = ties
        self.skips = SKIPS | set(map(fold, blank))
        folded = {entry: fold(entry) for entry in entries}
        ballots = [[folded[entry] for entry in ballot] for _, _, ballot in sample]
        self.overvotes = _OVERVOTES
        if over_and_under_are_marks([e for e in entries if folded[e] not in self.skips], ballots):
            self.skips, self.overvotes = self.skips | {"under"}, _OVERVOTES | {"over"}
        self.alone = set(folded.values()) - self.skips
        self.bare = without_ids(entries, ballots)
        self.ties_inferred: list[str] = []
        self.doubtful: list[str] = []

    def names(self, entry: str) -> list[str] | None:
        """The names at this rank, or None for an overvote."""
        if fold(entry) in self.skips:
            return []
        names = [tidy(part) for part in self._parts(cell_text(entry)) if fold(part) not in self.skips]
        if any(fold(name) in self.overvotes for name in names):
            return None
        # A column with gaps that went through pandas says 3.0 where the others say 3.
        names = [m[1] if (m := _WHOLE.fullmatch(name)) and m[1] in self.alone else name for name in names]
        return [self.bare.get(fold(name), name) for name in names]

    def _parts(self, text: str) -> list[str]:
        if (members := literal(text)) is not None:
            return members
        if _BRACKETED_TIE.fullmatch(text):
            return re.split("[,=]", text[1:-1])
        if "=" in self.ties and '"' in text:
            quoted = re.findall(r'(?:"[^"]*"|[^=])+', text)
            return [re.sub(r'^"([^"]*)"$', r"\1", part.strip()) for part in quoted]
        for mark in self.ties:
            if mark in text and not text.startswith("="):
                return text.split(mark)
        for mark, enough in (("=", any), (";", any), (",", all), ("~", all)):
            parts = text.split(mark)
            if len(parts) > 1 and all(parts) and enough(fold(part) in self.alone for part in parts):
                self.ties_inferred.append(text)
                return parts
        parts = re.split(r"[/&+,]| and | or " if text[:1] not in "([" else r"[\s,]+", text.strip("([])"))
        if "=" in text[1:] or (len(parts) > 1 and all(fold(part) in self.alone for part in parts)):
            self.doubtful.append(text)
        return [text]

    def notices(self, names: Sequence[str]) -> Iterator[str]:
        if self.ties_inferred:
            yield f"read as ties, since their parts are candidates: {listing(self.ties_inferred)}"
        if self.doubtful:
            yield f"read as single names: {listing(self.doubtful)}; a tie is written a{self.ties[0]}b"
        if self.bare:
            yield f"read as one candidate each, with and without an id: {listing(self.bare.values())}"
        alike = defaultdict(list)
        for name in names:
            letters = filter(str.isalnum, unicodedata.normalize("NFKD", fold(name)))
            alike["".join(letters) or name].append(name)
        if close := [name for group in alike.values() if len(group) > 1 for name in group]:
            yield f"kept apart, though they differ only in accents or punctuation: {listing(close)}"
        if missing := [name for name in names if fold(name) in LIKE_MISSING | {"over", "under"}]:
            yield f"read as names: {listing(missing)}; if one marks a skipped rank, give {option('blank')}"
