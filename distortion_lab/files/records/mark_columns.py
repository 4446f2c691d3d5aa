"""Tables with a column of 0s and 1s for each contest, candidate and rank."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from distortion_lab.base.errors import InputError
from distortion_lab.base.text import counted
from distortion_lab.files.ballot_box import BallotBox
from distortion_lab.files.contests import pick_contest
from distortion_lab.files.counts import shown
from distortion_lab.files.options import Options
from distortion_lab.files.records.fields import REDACTED
from distortion_lab.files.source import Source

_MARK = re.compile(r'(?:=")?([01])(?:\.0)?(?: ?\(\d+%\))?"?')  # some exports add how full the oval is
_HIDDEN = re.compile(r"\*+|.*redacted.*", re.IGNORECASE)


class MarkColumn(NamedTuple):
    place: int
    contest: str
    rank: int
    candidate: str


def read_marks(
    source: Source,
    options: Options,
    rows: Iterator[Sequence[str]],
    columns: list[MarkColumn],
    header: Sequence[str],
) -> BallotBox:
    """The ballots of one contest. ``columns`` are those with a rank, of all in the ``header``."""
    width = max((place + 1 for place, heading in enumerate(header) if heading), default=0)
    contests = list(dict.fromkeys(column.contest for column in columns if column.rank > 1))
    contest = contests[pick_contest(source, contests, options.contest)]
    box = BallotBox(source)
    chosen = [column for column in columns if column.contest == contest]
    places = [column.place for column in chosen]
    marks = [(column.rank, box.candidate(column.candidate)) for column in chosen]
    if len(set(marks)) < len(box.names) * max(marks)[0]:
        source.notices.append("some candidates lack a column for some ranks; check that no name is misspelt")
    for row in rows:
        if len(row) < width or any(map(str.strip, row[width:])):
            raise InputError(f"the row has {counted(len(row), 'cell')}, but the header has {width:,}")
        cells = [row[place] for place in places]
        if not {"0", "1"}.issuperset(cells):
            cells = [cell.strip() for cell in cells]
            if not any(cells):  # the contest is not on this ballot
                continue
            if any(map(_HIDDEN.fullmatch, cells)):
                box.repairs[REDACTED] += 1
                continue
            cells = list(map(_digit, cells))
        box.add_marks(1, [mark for mark, cell in zip(marks, cells, strict=True) if cell == "1"])
    return box


def _digit(cell: str) -> str:
    if mark := _MARK.fullmatch(cell or "0"):
        return mark[1]
    raise InputError(f"a mark is 0 or 1, not {shown(cell)}; each row must be one ballot")
