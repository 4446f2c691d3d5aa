"""The CSV that VoteKit saves a profile as: ``(NAME:CODE)`` pairs, and then a set of codes for each rank."""

import re
from collections.abc import Iterator, Sequence

from distortion_lab.base.errors import InputError
from distortion_lab.base.text import counted
from distortion_lab.files.ballot_box import BallotBox
from distortion_lab.files.counts import read_voters, shown
from distortion_lab.files.options import Options
from distortion_lab.files.rows import rows_of
from distortion_lab.files.source import Source

_FIRST_LINE = re.compile(r'"?VoteKit[ \w]*Profile', re.IGNORECASE)
_BREAK = re.compile(r'Ranking_\d+"? *([,;\t|]) *"?&')
_PAIR = re.compile(r"\((.+?)(?::(?:str|int))?:([^:]+)\)", re.DOTALL)
_SET = re.compile(r"\{(.*)\}|(?:frozen)?set\(\)|")
_CODE = re.compile(r"""\s*+(?:'([^']*)'|"([^"]*)"|(\d+))\s*+(?:,|$)""")


def recognises(source: Source) -> bool:
    return any(map(_FIRST_LINE.match, source.head[:5])) or any(map(_BREAK.search, source.head[:20]))


def read_votekit(source: Source, options: Options) -> BallotBox:
    box = BallotBox(source)
    with source.located(rows_of(source, options, _BREAK)) as rows:
        if not any(row[0].strip() == "Candidates" for row in rows):
            raise InputError("the line 'Candidates' is missing")
        codes = _candidates(box, next(rows, ()))
        header = next((cells for row in rows if "Weight" in (cells := [cell.strip() for cell in row])), [])
        ranks = [place for place, heading in enumerate(header) if re.fullmatch(r"Ranking_\d+", heading)]
        if not ranks:
            raise InputError("there are no columns Ranking_1 and Weight; a profile of scores is not read")
        weight = header.index("Weight")
        for row in rows:
            if len(row) < weight + 2 or not row[weight - 1].strip() == row[weight + 1].strip() == "&":
                raise InputError(f"expected {counted(len(ranks), 'rank')}, and then the weight between two &")
            marks = [
                (rank, c) for rank, place in enumerate(ranks, 1) for c in _tier(row[place].strip(), codes)
            ]
            box.add_marks(read_voters(row[weight].strip(), options.scale_weights, grouping=""), marks)
    return box


def _candidates(box: BallotBox, cells: Sequence[str]) -> dict[str, int]:
    codes: dict[str, int] = {}
    for cell in filter(None, map(str.strip, cells)):
        if not (pair := _PAIR.fullmatch(cell)) or pair[2] in codes:
            raise InputError(f"expected a name and its own code, such as '(Ana:0)', not {shown(cell)}")
        codes[pair[2]] = box.declare(pair[1])
    return codes


def _tier(cell: str, codes: dict[str, int]) -> Iterator[int]:
    members = _SET.fullmatch(cell)
    if not members or _CODE.sub("", members[1] or ""):
        raise InputError(f"expected a set of codes, such as {{'0'}}, not {shown(cell)}")
    for code in map("".join, _CODE.findall(members[1] or "")):
        if code in codes:
            yield codes[code]
        elif code != "~":  # VoteKit's sign for an empty rank
            raise InputError(f"no candidate has the code {shown(code)}")
