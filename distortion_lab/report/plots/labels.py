"""Names and places as a plot can show them."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Final

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from distortion_lab.base.text import printable
from distortion_lab.election import Election

FONT: Final = "DejaVu Sans"  # it comes with matplotlib

_LONGEST: Final = 36


class Labels(dict[str, str]):
    r"""A label for each name, and the ``fonts`` that draw them all.

    A character that no installed font has is spelled out. A long name loses the words that all long names
    share, and then its middle. If that makes two labels alike, or spells any out, all are numbered.

    >>> list(Labels(["Ana", "Bo\n"]).values())
    ['Ana', 'Bo\\n']
    >>> names = [f"To build a new {what} by the old harbour" for what in ("pool", "hotel")]
    >>> list(Labels(names).values())
    ['… pool …', '… hotel …']
    """

    def __init__(self, names: Sequence[str]) -> None:
        texts = [unicodedata.normalize("NFC", printable(name)) for name in names]
        self.fonts, missing = _fonts_for(frozenset("".join(texts)))
        spelled = {ord(char): char.encode("unicode_escape").decode() for char in missing}
        labels = list(map(_shortened, _without_shared_words([text.translate(spelled) for text in texts])))
        if missing or len({label.strip() for label in labels}) < len(labels):
            labels = [f"#{number} {label}" for number, label in enumerate(labels, 1)]
        super().__init__(zip(names, labels, strict=True))


def _without_shared_words(texts: list[str]) -> list[str]:
    long = {text: text.split(" ") for text in texts if len(text) > _LONGEST}
    if len(long) < 2:
        return texts
    start = _shared(list(long.values()))
    end = _shared([words[start:][::-1] for words in long.values()])
    cut = {
        text: " ".join(["…"] * bool(start) + words[start : len(words) - end] + ["…"] * bool(end))
        for text, words in long.items()
    }
    return [cut.get(text, text) for text in texts]


def _shared(names: list[list[str]]) -> int:
    """How many first words all have in common, leaving each at least one."""
    most = min(map(len, names)) - 1
    return next((i for i in range(most) if len({words[i] for words in names}) > 1), most)


def _shortened(text: str) -> str:
    tail = _LONGEST // 3
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - tail - 1]}…{text[-tail:]}"


@cache
def _fonts_for(characters: frozenset[str]) -> tuple[tuple[str, ...], frozenset[str]]:
    """Font families that between them have these characters, and the characters that none has."""
    families, missing = [], characters
    for family in _families():
        try:
            font = FT2Font(font_manager.findfont(font_manager.FontProperties(family=[family])))
        except (OSError, RuntimeError):  # a damaged font file
            continue
        found = {char for char in missing if font.get_char_index(ord(char))}
        if found or family == FONT:
            families.append(family)
        if not (missing := missing - found):
            break
    return tuple(families), missing


def _families() -> Iterable[str]:
    """Those with a regular face, sans serif first. The last-resort fonts draw a box for everything."""
    regular = {
        font.name
        for font in font_manager.fontManager.ttflist
        if (font.style, font.weight) == ("normal", 400)
        and "lastresort" not in font.name.lower().replace(" ", "")
    }
    return sorted(regular | {FONT}, key=lambda name: (name != FONT, "Sans" not in name, name))


def place_on(election: Election, ballot: int, candidate: int) -> str:
    """A candidate's place on a ballot, with = before a place that is shared.

    >>> [place_on(Election("abc", [(1, "a")]), 0, c) for c in range(3)]
    ['1st', '=2nd', '=2nd']
    """
    ranks = election.ranks[ballot]
    place, shared = 1 + int((ranks < ranks[candidate]).sum()), (ranks == ranks[candidate]).sum() > 1
    ending = "th" if place // 10 % 10 == 1 else {1: "st", 2: "nd", 3: "rd"}.get(place % 10, "th")
    return f"{'=' if shared else ''}{place}{ending}"
