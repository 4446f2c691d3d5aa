"""RAIRE: a count of contests; ``Contest,ID,M,`` and M candidates for each; ``ID,BALLOT,`` and a ranking."""

import re
from collections.abc import Sequence
from itertools import islice

from distortion_lab.base.errors import InputError
from distortion_lab.base.text import counted
from distortion_lab.files.ballot_box import BallotBox
from distortion_lab.files.contests import pick_contest
from distortion_lab.files.counts import read_count, shown
from distortion_lab.files.options import Options
from distortion_lab.files.rows import rows_of
from distortion_lab.files.source import PADDING, Source

_CONTEST = re.compile(r'^"?Contest"? *([,;\t|])[^,;\t|]+\1 *"?\d+"? *\1', re.IGNORECASE)


def recognises(source: Source) -> bool:
    top = source.head[:10]
    return any(map(_CONTEST.match, top)) and any(line.strip(f'"{PADDING}').isdecimal() for line in top)


def read_raire(source: Source, options: Options) -> BallotBox:
    box = BallotBox(source)
    with source.located(rows_of(source, options, _CONTEST)) as rows:
        first = _trimmed(next(rows, ()))
        if len(first) != 1 or not first[0].isdecimal():
            raise InputError(f"expected the number of contests, not {shown(','.join(first))}")
        promised = read_count(first[0])
        contests = dict(_contest(_trimmed(row)) for row in islice(rows, min(promised, 10**6)))
        if len(contests) != promised:
            raise InputError(f"the file promises {counted(promised, 'contest')}, but has {len(contests):,}")
        chosen = list(contests)[pick_contest(source, list(contests), options.contest)]
        source.title = f"Contest {chosen}"
        for name in contests[chosen]:
            box.declare(name)
        for row in map(_trimmed, rows):
            if row[0] not in contests or len(row) < 2:
                raise InputError(f"expected a contest's id and a ballot's id, not {shown(','.join(row))}")
            if row[0] == chosen:
                box.add_marks(1, [(rank, box.declared(name)) for rank, name in enumerate(row[2:], 1) if name])
    return box


def _trimmed(row: Sequence[str]) -> list[str]:
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _contest(row: list[str]) -> tuple[str, list[str]]:
    """A contest's id and its candidates. The winner and the like may follow them."""
    if len(row) < 4 or row[0].lower() != "contest":
        raise InputError(f"expected a contest such as 'Contest,1,2,Ana,Bo', not {shown(','.join(row))}")
    end = next((p for p in range(3, len(row)) if row[p].lower() in ("winner", "order", "informal")), len(row))
    if read_count(row[2]) != end - 3:
        raise InputError(f"the contest promises {row[2]} candidates, but names {end - 3:,}")
    return row[1], row[3:end]
