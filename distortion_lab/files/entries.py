"""Ballots that spell out their candidates' names: a table's cells, or the pieces of a line of text.

An *entry* is what stands at one rank: a name, several names that tie, a skipped rank or an overvote.
"""

from __future__ import annotations

import ast
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import TypeAlias

from distortion_lab.base.errors import InputError
from distortion_lab.base.text import unguarded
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
from distortion_lab.files.counts import shown
from distortion_lab.files.source import Source

Typed: TypeAlias = tuple[int, int, Sequence[str]]
"""A ballot's line, its count, and its entries from best to worst."""

SKIPS = frozenset(["", "skipped", "undervote", "under vote", "(blank)", "-", "--", "–", "—", "~"])
LIKE_MISSING = frozenset(
    ["na", "n/a", "nan", "null", "none", "blank", "unranked", "not ranked", "no preference", "no opinion"]
)
"""Names in their own right, but no rank where a rank is expected."""

UNCALCULATED = "#UNCALCULATED!"
"""Stands for a workbook's formula that was saved without its value."""

_OVERVOTES = frozenset(["overvote", "over vote"])
_SHEET_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!)")
_BRACKETED_TIE = re.compile(r"\{[^{}]*+\}|(?=.*[,=])(?:\([^()]*+\)|\[[^\[\]]*+\])")
_WHOLE = re.compile(r"(\d+)\.0")


def cell_text(cell: str) -> str:
    """A cell's text, without the guards that keep a spreadsheet from computing it.

    >>> cell_text("'=1+1"), cell_text('="007"'), cell_text("'Tis")
    ('=1+1', '007', "'Tis")
    """
    text = cell.strip()
    if text == UNCALCULATED:
        raise InputError("a formula was saved without its value; open the workbook and save it again")
    if _SHEET_ERROR.fullmatch(text):
        raise InputError(f"a cell holds the spreadsheet error {text}")
    if text.startswith("'"):
        return unguarded(text)
    return text[2:-1] if re.fullmatch(r'="[^"]*"', text) else text


def literal(text: str) -> list[str] | None:
    """The entries of a printed Python or JSON collection, a tie being one entry. None for other text.

    >>> literal("['a', ('b', 3)]"), literal("[sic]")
    (['a', "{'b', '3'}"], None)
    """
    if not text.endswith((")", "]", "}")) or not text.startswith(("(", "[", "{", "frozenset(", "set(")):
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            node = _unwrapped(ast.parse(text, mode="eval").body)
        if not isinstance(node, ast.List | ast.Tuple | ast.Set):
            return None
        return [_entry(_unwrapped(item)) for item in node.elts]
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _unwrapped(node: ast.expr) -> ast.expr:
    if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("set", "frozenset"):
        return node.args[0] if node.args else ast.Set([])
    return node


def _entry(node: ast.expr) -> str:
    if isinstance(node, ast.List | ast.Tuple | ast.Set):
        return "{" + ", ".join(repr(_entry(item)) for item in node.elts) + "}"
    if not isinstance(node, ast.Constant):
        raise ValueError
    name = "" if node.value is None else str(node.value)
    name.encode()  # an escape can spell half a character, which is no name
    return name


class _Meanings:
    """What each distinct entry of one file means. That depends on which names also stand alone."""

    def __init__(self, box: BallotBox, entries: Iterable[str], blank: Collection[str], ties: str) -> None:
        self.box, self.ties = box, ties
        self.skips = SKIPS | set(map(fold, blank))
        self.alone = set(map(fold, entries)) - self.skips
        self.ties_inferred: list[str] = []
        self.doubtful: list[str] = []

    def names(self, entry: str) -> list[str] | None:
        """The names at this rank, or None for an overvote."""
        if fold(entry) in self.skips:
            return []
        names = [tidy(part) for part in self._parts(cell_text(entry)) if fold(part) not in self.skips]
        if any(fold(name) in _OVERVOTES for name in names):
            return None
        # A column with gaps that went through pandas says 3.0 where the others say 3.
        return [m[1] if (m := _WHOLE.fullmatch(name)) and m[1] in self.alone else name for name in names]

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

    def report(self) -> None:
        notices = self.box.source.notices
        if self.ties_inferred:
            notices.append(f"read as ties, since their parts are candidates: {listing(self.ties_inferred)}")
        if self.doubtful:
            mark = self.ties[0]
            notices.append(f"read as single names: {listing(self.doubtful)}; a tie is written a{mark}b")
        alike: dict[str, list[str]] = {}
        for name in self.box.names:
            letters = filter(str.isalnum, unicodedata.normalize("NFKD", fold(name)))
            alike.setdefault("".join(letters) or name, []).append(name)
        if close := [name for group in alike.values() if len(group) > 1 for name in group]:
            notices.append(f"kept apart, though they differ only in accents or punctuation: {listing(close)}")
        if missing := [name for name in self.box.names if fold(name) in LIKE_MISSING]:
            notices.append(f"read as names: {listing(missing)}; if one marks a skipped rank, give --blank")


def fill_typed(
    source: Source, ballots: Callable[[], Iterator[Typed]], blank: Collection[str], *, ties: str
) -> BallotBox:
    """Read ``ballots()`` twice: for the entries it uses, and then into a box.

    The characters of ``ties`` always join the names of a tie.
    """
    box = BallotBox(source, typed=True)
    uses = _uses(source, ballots())
    meanings = _Meanings(box, uses, blank, ties)
    tiers: dict[str, list[int] | None] = {}
    spellings: Counter[str] = Counter()
    for entry, times in uses.items():
        try:
            names = meanings.names(entry)
            tiers[entry] = None if names is None else marks_of([map(box.candidate, names)])
        except InputError as error:
            line = next(line for line, _, entries in ballots() if entry in entries)
            raise source.error(line, str(error)) from None
        for name in names or ():
            spellings[name] += times
    box.respell(spellings)
    meanings.report()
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


def _uses(source: Source, ballots: Iterator[Typed]) -> Counter[str]:
    uses: Counter[str] = Counter()
    batch: list[str] = []
    bound = limits.CANDIDATES
    for line, _, entries in ballots:
        batch += entries
        if len(batch) > 2**14:
            uses.update(batch)
            batch.clear()
            if len(uses) > bound:  # ties and spellings make more entries than candidates
                bound = 2 * len(uses)
                try:
                    check_candidates(len({fold(name) for e in uses for name in re.split("[|=;,{}]", e)}) // 2)
                except InputError as error:
                    raise source.error(line, str(error)) from None
    uses.update(batch)
    return uses


def check_separated(names: Sequence[str]) -> None:
    """Where no ballot has two entries, refuse names such as ``abc`` and ``bac``: they are whole rankings."""
    seen: dict[str, str] = {}
    for name in names:
        parts = fold(name).split("/")
        pairs = ["/".join(sorted(pair)) for pair in pairwise(parts)]
        for key in ("".join(sorted(fold(name))), *pairs) if len(name) > 2 else ():
            if (other := seen.setdefault(key, name)) != name:
                raise InputError(
                    f"{shown(other)} and {shown(name)} look like rankings; put > between the names"
                )
