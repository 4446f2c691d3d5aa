"""A whole ranking in one piece of text: ``a > b = c``, ``a;b;c;``, ``a, {b, c}`` or ``['a', 'b']``."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain, islice, pairwise

from distortion_lab.base.errors import InputError
from distortion_lab.files.ballot_box import fold
from distortion_lab.files.counts import shown
from distortion_lab.files.notation import literal
from distortion_lab.files.source import Source

LIST = "list"
_MARKS = (";", ">", "|", "\n", ",")
_ARROW = re.compile(r"->|=>|>+|[≻→]")
_TILDE = re.compile(r"\s~\s|[∼≈]")
_BACKWARDS = re.compile(r"\s<\s|^(?!.*>).*\w<\w|>=|[≥≽⪰≺≤]")
_NUMBERED = re.compile(r"\s*(\d{1,4})[.):]\s+(.*)", re.DOTALL)
_PLACE = re.compile(r"\d[.):]\s")
_PRINTED_LIST = re.compile(r"\[[^\[\]]*\]")
_COMPOUND = re.compile(r"[;>|\n,≻→]")


def has_mark(text: str, mark: str) -> bool:
    if mark == LIST:
        return literal(text) is not None
    return bool(_ARROW.search(text)) if mark == ">" else mark in text


def split(text: str, mark: str, *, numbered: bool = True) -> list[str]:
    """The entries of a ranking, from best to worst. With ``numbered``, a list may count its places.

    >>> split("a, {b, c}", ","), split("1. a;2. b;", ";")
    (['a', ' {b, c}'], ['a', 'b'])
    """
    if mark == LIST:
        entries = literal(text)
        return [text] if entries is None else entries
    if mark == "," and text[:1] == "[" and _PRINTED_LIST.fullmatch(text):
        text = text[1:-1]
    if mark == ">":
        text = text if text.isascii() and "~" not in text else _TILDE.sub("=", text)
        entries = re.findall(r'(?:"[^"]*"|[^>≻→])+', text) if '"' in text else _ARROW.split(text)
    elif "{" in text:
        entries = re.findall(rf"(?:\{{[^{{}}]*\}}|[^{re.escape(mark)}])+", text)
    else:
        entries = text.split() if mark == " " else text.split(mark)
    if entries and not entries[-1].strip():
        entries.pop()
    if numbered and text[:1] == "1" and entries and _NUMBERED.match(entries[0]):
        places = [m for place, e in enumerate(entries, 1) if (m := _NUMBERED.match(e)) and int(m[1]) == place]
        if len(places) == len(entries):
            return [m[2] for m in places]
    return entries


def numbers_are_places(texts: Iterable[str], mark: str) -> bool:
    """Whether ``1. Park`` says that Park is first. If such numbers come out of turn, it is a name."""
    return not any(
        _NUMBERED.match(entry) for text in texts if _PLACE.search(text) for entry in split(text, mark)
    )


def check_direction(source: Source, line: int, text: str) -> None:
    if ("<" in text or ">=" in text or not text.isascii()) and _BACKWARDS.search(text):
        cause = f"write {shown(text)} from best to worst, with > between ranks and = for a tie"
        raise source.error(line, cause)


def best_mark(texts: Iterable[str]) -> str | None:
    """What separates the entries of these rankings: the mark that the most of them hold, or None.

    Names often hold a comma, so a comma yields to a mark that a tenth as many rankings hold.
    """
    sample = []
    plain: list[str] = []
    for text in texts:
        if _COMPOUND.search(text) or text.startswith("["):
            sample.append(text)
            if len(sample) == 500:
                break
        elif len(plain) < 500:
            plain.append(text)
    held = {mark: float(sum(has_mark(text, mark) for text in sample)) for mark in (LIST, *_MARKS)}
    held[","] /= 10
    held["|"] /= 2
    if held[">"] and not any(text.endswith(";") or "<" in text for text in sample):
        held[">"] *= 2  # in a > b; c the semicolon does not rank
    mark = max(held, key=held.__getitem__)
    if mark == "," and any("=" in text for text in sample) and not order_varies(sample, mark):
        return None  # ties among names that hold commas
    if held[mark]:
        return mark
    return " " if not any("=" in text for text in plain) and order_varies(plain, " ") else None


def order_varies(texts: Iterable[str], mark: str) -> bool:
    """Whether two entries come in both orders, which the parts of one name never do."""
    rankings = [[fold(entry) for entry in split(text, mark)] for text in islice(set(texts), 500)]
    adjacent = {pair for ranking in rankings for pair in pairwise(ranking) if pair[0] != pair[1]}
    adjacent |= {(ranking[0], ranking[-1]) for ranking in rankings if len(set(ranking)) == len(ranking) > 2}
    return any((after, before) in adjacent for before, after in adjacent)


def comma_is_doubtful(texts: Iterable[str]) -> bool:
    """Whether the texts could as well be names such as ``Li, Jo``: one comma at most, and no part shared."""
    distinct = list(set(texts))
    return (
        any("," in text for text in distinct)
        and all(text.count(",") < 2 for text in distinct)
        and not recurring(distinct, ",")
    )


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


def names_in(text: str, mark: str) -> set[str]:
    """Roughly the folded names in a ranking: enough to see whether two rankings share any."""
    return set(chain.from_iterable(map(_names_at_one_rank, split(text, mark))))


@lru_cache(maxsize=1024)
def _names_at_one_rank(entry: str) -> tuple[str, ...]:
    return tuple(filter(None, map(fold, re.split("[=|]", entry.strip(" {}")))))


def recurring(texts: Sequence[str], mark: str) -> set[str]:
    """The names that are in more than one of the rankings."""
    uses = Counter(name for text in texts for name in names_in(text, mark))
    return {name for name, times in uses.items() if times > 1}
