"""Dominion's CSV export, whose four header rows hold the election, contests, candidates and id headings."""

import re
from collections import deque

from distortion_lab.base.errors import InputError
from distortion_lab.files.ballot_box import BallotBox
from distortion_lab.files.counts import shown
from distortion_lab.files.options import Options
from distortion_lab.files.records.fields import read_rank
from distortion_lab.files.records.mark_columns import MarkColumn, read_marks
from distortion_lab.files.rows import rows_of, workbook_mentions
from distortion_lab.files.source import Source

_IDS = re.compile(r'^[="\s]*CvrNumber"? *(?:([,;\t|])|$)', re.IGNORECASE)
_CONTEST = re.compile(r"\((?:Vote For|Number of (?:positions|ranks)) ?=", re.IGNORECASE)
_RANKED = re.compile(r"(.*)\([^()]*Number of ranks ?= ?\d+[^()]*\)", re.IGNORECASE | re.DOTALL)
_CANDIDATE = re.compile(r"(.+)\((\d+)\)", re.DOTALL)


def recognises(source: Source) -> bool:
    if source.members:
        return workbook_mentions(source, re.compile(">CvrNumber<")) and workbook_mentions(source, _CONTEST)
    top = source.head[:10]
    return any(map(_IDS.match, top)) and any(map(_CONTEST.search, top))


def read_dominion_csv(source: Source, options: Options) -> BallotBox:
    with source.located(rows_of(source, options, _IDS)) as rows:
        header: deque[list[str]] = deque(maxlen=3)
        for row in rows:
            header.append([cell.strip() for cell in row])
            if _IDS.match(row[0]):
                break
        if len(header) < 3 or not _IDS.match(header[-1][0]):
            raise InputError("expected a row of contests and one of candidates, above the row of CvrNumber")
        contests, candidates, _ = header
        columns = []
        for place, heading in enumerate(contests):
            label = candidates[place] if place < len(candidates) else ""
            if ranked := _RANKED.fullmatch(heading):
                if not (candidate := _CANDIDATE.fullmatch(label)):
                    raise InputError(f"expected a candidate and a rank, such as 'Ana(1)', not {shown(label)}")
                columns.append(
                    MarkColumn(place, ranked[1].strip(), read_rank(candidate[2]), candidate[1].strip())
                )
            elif not _CONTEST.search(heading) and _CANDIDATE.fullmatch(label):
                raise InputError(f"the column of {shown(label)} has no contest above it")
        return read_marks(source, options, rows, columns, contests)
