"""Signs that entries were split out of something that does not list candidates from best to worst.

Almost any text can be split into names. Each sign is a trait that such a misreading has and an election has
not. Signs that a few honest ballots could show by chance need more ballots.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import NamedTuple, TypeAlias

from distortion_lab.base.errors import option
from distortion_lab.files.ballot_box import fold, listing
from distortion_lab.files.counts import shown
from distortion_lab.files.entries import LIKE_MISSING, Draft
from distortion_lab.files.name_habits import ids_by_name, pads_ballots
from distortion_lab.files.source import Source

_Signs: TypeAlias = Iterator[tuple[int | None, str]]
"""Lines, each with what is amiss there."""

_KINDS = {
    "markup, such as XML or HTML": re.compile(r"</[a-zA-Z]|<[a-zA-Z][^<>]*(?:=|/>)|^<[a-zA-Z!?][^<>]*>$"),
    "rankings with their counts at the end": re.compile(r"[)\]] ?[:x*]? ?\d+$|, ?\w+ : \d+$"),
    "program code or settings": re.compile(
        r'[{}]$|[=(].*\w\)?;$|^[\w."-]+ ?[:=] |^\[[^,]+\]$|^\\[a-z]+|\w\(.*\)'
    ),
    "prose": re.compile(r"(?<![^\W\d])(?:[^\W\d]++[,;:.]? ){6}[^\W\d]"),
}
_CUT_TAG = re.compile(r"<[/!?a-z][^>]*$")
_SYNTAX = re.compile(r"^[^{]*\}|\{[^}]*$|^[-+=*_~#/\\|]{3,}$|^\d+[,;] ?[^\d ]|[,;]$| > ")
_CONNECTIVE = re.compile(r"over|then|beats|and|[&/\\+*:.]+")
_NUMBER = r"-?\d+(?:\.\d+)?"
_TAG_FIRST = re.compile(r"(?P<number>\d+)(?P<mark> ?[.):=-] ?)(?P<name>\D.*)")
_TAG_LAST = re.compile(rf"(?P<name>.*?\S)(?P<mark> ?[(\[]| ?[/:=] ?| )(?P<number>{_NUMBER})[)\]]?")
_COUNTED_NAME = re.compile(r"\d+ ?(?:[:*×]|x ) ?(.+)|(.+?)(?: ?[*^×]| :) ?\d+")
_COUNT_AT_THE_END = re.compile(r"(.+?) ?(?:[(\[]\d\d?[)\]]|: ?\d+)")
_ENOUGH_BALLOTS = 8
_MOST_WORDS = 8
_LONGEST = 300
"""Characters of an entry that a pattern looks at."""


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


def looks_like(lines: Sequence[str]) -> str | None:
    """What lines that cannot be read as ballots seem to be.

    >>> looks_like(["[server]", "port = 80"])
    'program code or settings'
    """
    for kind, pattern in _KINDS.items():
        if 2 * sum(bool(pattern.search(line[:_LONGEST])) for line in lines) >= len(lines) > 0:
            return kind
    return None


def check_draft(source: Source, grounds: Grounds, draft: Draft) -> None:
    """Refuse at the first sign of a misreading."""
    case = _Inspection(draft, grounds)
    in_names = chain(case.cut_brackets(), case.syntax(), case.counts_in_names(), case.numbers_in_names())
    in_ballots = chain(case.ranks_for_names(), case.marks_for_names(), case.labels(), case.strangers())
    for line, cause in chain(in_names, case.several_ids(), in_ballots):
        raise source.error(line, f"{cause}; to read the names as they stand, give {grounds.force}")


@dataclass(frozen=True)
class _Inspection:
    draft: Draft
    grounds: Grounds

    @cached_property
    def entries(self) -> list[Sequence[str]]:
        """The entries of each ballot of the sample. A line that declares candidates is no ballot."""
        return [entries for _, count, entries in self.draft.sample if count]

    @cached_property
    def ballots(self) -> dict[int, list[str]]:
        """The folded names on each ballot of the sample, by its line."""
        voted = ((line, entries) for line, count, entries in self.draft.sample if count)
        named = {line: [name for e in entries for name in self.draft.names[e]] for line, entries in voted}
        return {line: names for line, names in named.items() if names}

    @cached_property
    def support(self) -> Counter[str]:
        """On how many ballots of the sample each name stands."""
        return Counter(name for names in self.ballots.values() for name in set(names))

    @cached_property
    def known(self) -> set[str]:
        return {name for names in self.draft.names.values() for name in names}

    @property
    def enough(self) -> float:
        """How many ballots make a rare name telling. In a tally, which lists each ranking once, none do."""
        return float("inf") if self.grounds.counted else 3 if self.grounds.weak else _ENOUGH_BALLOTS

    def cut_brackets(self) -> _Signs:
        """A bracket that opens in one name and closes in another: ``(1`` and ``3) : 58``."""
        for left, right in ("()", "[]", "{}"):
            depth = {name: name.count(left) - name.count(right) for name in self.known}
            for line, names in self.ballots.items() if any(depth.values()) else ():
                for first, last in pairwise(name for name in names if depth[name]):
                    if depth[first] > 0 > depth[last]:
                        yield line, f"a bracket opens in {shown(first)} and closes in {shown(last)}"

    def syntax(self) -> _Signs:
        """Pieces of markup or code, and words that join the names."""
        headed, weak = self.grounds.headed, self.grounds.weak
        patterns = [_CUT_TAG] * (self.grounds.arrows or not headed) + [_SYNTAX] * (not headed)
        for entry, names in self.draft.names.items():
            odd = any(pattern.search(name[:_LONGEST]) for pattern in patterns for name in names)
            joins = (
                weak and _CONNECTIVE.fullmatch(fold(entry)) and all(e[0] != entry for e in self.entries if e)
            )
            odd = odd or ("\t" in entry.strip() and len(names) == 1 and not self.grounds.in_cells)
            if joins or (odd and not entry.strip().startswith('"')):
                yield (
                    self.draft.line_of(entry),
                    f"{shown(entry.strip())} looks like markup or code, not a name",
                )

    def counts_in_names(self) -> _Signs:
        """A count stuck to a candidate's name: ``2: Ana``, ``Ana * 2``, or ``Ana (2)`` to end a ranking."""
        inner = {entry for entries in self.entries for entry in [e for e in entries if e][:-1]}
        for entry, names in self.draft.names.items():
            text = fold(entry[:_LONGEST])
            found = _COUNTED_NAME.fullmatch(text)
            if not (found or self.grounds.in_cells or entry in inner or (text in names and ":" not in text)):
                found = _COUNT_AT_THE_END.fullmatch(text)
            name = found[found.lastindex or 0] if found else ""
            if name in self.known and not any(
                name in each and text in each for each in self.ballots.values()
            ):
                yield self.draft.line_of(entry), f"{shown(entry.strip())} seems to hold a count"

    def numbers_in_names(self) -> _Signs:
        """Ranks or scores, as in ``C01[2]`` and ``Ana/5``: a name has several, but one on a ballot."""
        texts = {entry: fold(entry[:_LONGEST]) for entry, names in self.draft.names.items() if names}
        found = {
            entry: _TAG_FIRST.fullmatch(text) or _TAG_LAST.fullmatch(text) for entry, text in texts.items()
        }
        tags = {entry: tag for entry, tag in found.items() if tag and any(map(str.isalpha, tag["name"]))}
        numbers = defaultdict(set)
        for tag in tags.values():
            numbers[tag["name"]].add(tag["number"])
        varied = [name for name, seen in numbers.items() if len(seen) > 1]
        marks = {tag["mark"] for tag in tags.values()}
        all_scored = marks == {"/"} and len(tags) == len(texts) and not self.grounds.headed
        if not (len(varied) > 1 or all_scored) or 2 * len(tags) < len(texts):
            return
        ballots = [
            each for entries in self.entries if len(each := [tags[e] for e in set(entries) if e in tags]) > 1
        ]
        twice = sum(len({tag["name"] for tag in each}) < len(each) for each in ballots)
        like_ranks = any(len({t["number"] for t in each if len(t["number"]) < 4}) > 1 for each in ballots)
        many = len(ballots) >= _ENOUGH_BALLOTS
        if marks == {" "}:  # as honest names often have
            telling = (
                like_ranks
                and not self.grounds.in_cells
                and not self.grounds.arrows
                and (many or len(varied) > 2)
            )
        else:
            telling = like_ranks or many
        if telling and 10 * twice <= len(ballots):
            examples = listing(
                (e.strip() for e, tag in tags.items() if not varied or tag["name"] == varied[0]), 3
            )
            yield None, f"names such as {examples} seem to hold a rank, or a number like a score"

    def several_ids(self) -> _Signs:
        for name, forms in ids_by_name(sorted(self.known), self.ballots.values()).items():
            if len(forms) > 1 and not name.startswith("write"):
                yield None, f"{shown(name)} could be any of {listing(forms)}, so it needs its id"

    def ranks_for_names(self) -> _Signs:
        """Lists such as ``2,,1,`` and ``1,1,2``, whose places are candidates and whose numbers are ranks."""
        if (
            self.grounds.in_cells
            or self.grounds.arrows
            or not all(n.isdecimal() or n in "/*" for n in self.known)
        ):
            return
        lists = [[entry.strip() for entry in entries] for entries in self.entries]
        odd = sum("" in each[:-1] or len(set(each)) < len(each) or each[-1:] == [""] for each in lists)
        if 4 * odd >= len(lists) > 0 and max(map(len, lists)) - min(map(len, lists)) < 2:
            cause = "the numbers seem to be the ranks written in each box, and not candidates"
            yield None, f"{cause}; give each candidate a column, headed by the name"

    def marks_for_names(self) -> _Signs:
        """Words for an empty rank that would pass for candidates."""
        ballots = self.ballots.values()
        for word in sorted(self.known & (LIKE_MISSING | {"0", "-1"})):
            if pads_ballots(word, ballots):
                advice = f"if it marks no choice, give {option('blank', word)}"
                yield None, f"{shown(word)} fills several ranks of a ballot; {advice}"
        if "under" in self.known and self.known - {"over", "under"} and self.support["under"] < len(ballots):
            apart = "over" in self.known and not any("over" in each and "under" in each for each in ballots)
            if apart or not any("under" in each[:-1] for each in ballots):
                yield None, "'under' could be a candidate or a mark; write marks 'undervote' and 'overvote'"

    def labels(self) -> _Signs:
        """Each ballot starts or ends with a name that no other has, while its other names recur."""
        longer = {line: names for line, names in self.ballots.items() if len(names) > 1}
        for end in (0, -1):
            alone = {line: names[end] for line, names in longer.items() if self.support[names[end]] == 1}
            if len(alone) < 2 or 10 * len(alone) < 9 * len(longer):
                continue
            rest = [name for names in longer.values() for name in names if name != names[end]]
            familiar = 2 * sum(self.support[name] > 1 for name in rest) > len(rest)
            glued = not self.grounds.in_cells and all(
                self._holds_a_name(name, end) for name in alone.values()
            )
            if glued or (familiar and len(alone) >= self.enough):
                line, name = next(iter(alone.items()))
                yield (
                    line,
                    f"each ballot has a name of its own, such as {shown(name)}, like an id or a remark",
                )

    def _holds_a_name(self, text: str, end: int) -> bool:
        """Whether the text is a candidate's name with a label before it (``end`` is 0) or after it."""
        cuts = re.finditer(r"[\s,;|:-]+", text[:_LONGEST])
        return any((text[: cut.start()] if end else text[cut.end() :]) in self.known for cut in cuts)

    def strangers(self) -> _Signs:
        """Many names on one ballot each, as the words of a text are."""
        once = sum(times == 1 for times in self.support.values())
        wordy = once >= 10 and 3 * once >= len(self.support) and 5 * once >= len(self.ballots)
        nearly_all = once >= _ENOUGH_BALLOTS and 10 * once >= 9 * self.support.total()
        if len(self.ballots) >= self.enough and (nearly_all or (wordy and self.grounds.weak)):
            yield None, f"{once:,} of {len(self.support):,} candidates are named on one ballot each"
        long = {name for name, times in self.support.items() if times == 1 and name.count(" ") >= _MOST_WORDS}
        lines = [line for line, names in self.ballots.items() if long.intersection(names)]
        if 2 * len(lines) >= len(self.ballots) > 1 and not (self.grounds.counted or self.grounds.in_cells):
            yield lines[0], "this looks like prose: most lines hold a long name that no other line has"
