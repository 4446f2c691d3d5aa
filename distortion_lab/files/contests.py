"""Choosing one contest of a file that may hold several."""

import re
from collections.abc import Sequence

from distortion_lab.base.errors import option
from distortion_lab.files.ballot_box import fold, listing
from distortion_lab.files.counts import shown
from distortion_lab.files.source import Source


def pick_contest(source: Source, names: Sequence[str], wanted: str | None) -> int:
    """The place in ``names`` of the only ranked contest, or of the one that is wanted.

    ``wanted`` is a contest's name, or whole words of it that no other contest has.

    >>> pick_contest(Source("cvr.csv"), ["Council, Ward 10", "Council, Ward 1"], "ward 1")
    1
    """
    if not names:
        raise source.error(None, "there is no ranked contest")
    fitting = list(range(len(names))) if wanted is None else _fitting(names, wanted)
    if not fitting:
        raise source.error(None, f"there is no ranked contest {shown(wanted)}, only {listing(names, 40)}")
    if len(fitting) > 1:
        choices = listing((names[place] for place in fitting), 40)
        raise source.error(None, f"choose among the contests {choices} with {option('contest')}")
    source.contest = names[fitting[0]]
    if fold(source.contest) != fold(wanted or ""):
        source.notices.append(f"read the contest {shown(source.contest)}")
    return fitting[0]


def check_contest(source: Source, wanted: str | None) -> None:
    """After reading a file that names no contests, refuse to pass it off as one, unless its title agrees."""
    if wanted is not None and source.contest is None and not _fitting([source.title or ""], wanted):
        cause = f"it holds one election, which it does not call {shown(wanted)}"
        raise source.error(None, f"{cause}; leave out {option('contest')}")


def _fitting(names: Sequence[str], wanted: str) -> list[int]:
    words = re.compile(rf"(?<!\w){re.escape(fold(wanted))}(?!\w)")
    return (
        [place for place, name in enumerate(names) if name == wanted]
        or [place for place, name in enumerate(names) if words.fullmatch(fold(name))]
        or [place for place, name in enumerate(names) if words.search(fold(name))]
    )
