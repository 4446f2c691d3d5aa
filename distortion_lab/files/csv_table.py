"""A table in CSV or TSV, and how it is told from a ranking on each line."""

import re

from distortion_lab.files.ballot_box import BallotBox
from distortion_lab.files.blt import code_of
from distortion_lab.files.counts import COUNTED
from distortion_lab.files.formats import FORMATS
from distortion_lab.files.options import Options
from distortion_lab.files.source import Source
from distortion_lab.files.tables.delimited import delimited_table
from distortion_lab.files.tables.read import read_table


def recognises(source: Source) -> bool:
    lines = list(filter(code_of, source.head)) or [""]
    if 2 * sum(bool(COUNTED.match(line)) for line in lines) >= len(lines):
        return False
    return source.suffix in FORMATS["csv"].suffixes or _is_delimited(lines)


def read_csv(source: Source, options: Options) -> BallotBox:
    return read_table(source, delimited_table(source, options), options)


def _is_delimited(lines: list[str]) -> bool:
    """Whether lines have cells. Those with > are a table only under a header, since names hold commas too."""
    if len(lines) > 1 and all(re.fullmatch(r"\d*[,;\t][\d,;\t]*", line) for line in lines[1:]):
        return True
    ranked = [place for place, line in enumerate(lines) if re.search("[>≻→]", line)]
    if any(re.fullmatch(r'"(?:[^"]|"")*+"', lines[place]) for place in ranked):
        return True  # a whole ranking in quotes is a cell
    if not ranked or 4 * len(ranked) < len(lines):
        return 2 * sum(bool(re.search("[,;\t|]", line)) for line in lines) > len(ranked) * 4
    return any(
        any(mark in line for line in lines[: ranked[0]]) and all(mark in line for line in lines[ranked[0] :])
        for mark in ",;\t"
    )
