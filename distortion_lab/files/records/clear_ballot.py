"""Clear Ballot's CSV export, with headings such as ``Choice_11_1:CONTEST:RANK:RULE:CANDIDATE:PARTY``."""

import re

from distortion_lab.base.errors import InputError
from distortion_lab.files.ballot_box import BallotBox
from distortion_lab.files.counts import shown
from distortion_lab.files.options import Options
from distortion_lab.files.records.fields import read_rank
from distortion_lab.files.records.mark_columns import MarkColumn, read_marks
from distortion_lab.files.rows import rows_of, workbook_mentions
from distortion_lab.files.source import Source

_CHOICE = re.compile(r"Choice_\d+_\d+:", re.IGNORECASE)
_SIGN = re.compile(rf'([,;\t|]) *"?{_CHOICE.pattern}[^:]*:[^:]*:', re.IGNORECASE)
_RANKED = re.compile(r"[^:]*:(.+?):(\d+):[^:]*:(.+):[^:]*", re.DOTALL)
_UNRANKED = re.compile(r".*\D:(Vote For|Number of Winners)", re.IGNORECASE | re.DOTALL)


def recognises(source: Source) -> bool:
    return workbook_mentions(source, _CHOICE) if source.members else any(map(_SIGN.search, source.head[:10]))


def read_clear_ballot(source: Source, options: Options) -> BallotBox:
    with source.located(rows_of(source, options, _SIGN)) as rows:
        header = [cell.strip() for cell in next((row for row in rows if any(map(_CHOICE.search, row))), ())]
        columns = []
        for place, heading in enumerate(header):
            if not _CHOICE.match(heading):
                continue
            if ranked := _RANKED.fullmatch(heading):
                columns.append(MarkColumn(place, ranked[1].strip(), read_rank(ranked[2]), ranked[3].strip()))
            elif not _UNRANKED.match(heading):
                raise InputError(
                    f"expected Choice_ID:CONTEST:RANK:RULE:CANDIDATE:PARTY, not {shown(heading)}"
                )
        return read_marks(source, options, rows, columns, header)
