"""A table in CSV or TSV, and how it is told from a ranking on each line."""

import re
from collections.abc import Sequence

from distortion_lab.base.errors import InputError
from distortion_lab.files.ballot_box import BallotBox
from distortion_lab.files.counts import COUNTED
from distortion_lab.files.formats import FORMATS
from distortion_lab.files.misreads.check import forcing, looks_like, not_ballots
from distortion_lab.files.options import Options
from distortion_lab.files.source import Source
from distortion_lab.files.tables.count_prefixes import with_count_prefixes
from distortion_lab.files.tables.delimited import delimited_table
from distortion_lab.files.tables.header import Evidence, find_header
from distortion_lab.files.tables.headings import role_of, sounds_like_a_title, speaks_of_ranking
from distortion_lab.files.tables.read import read_table
from distortion_lab.files.tables.table import Row

_TITLE_ROWS = 2
_REMARK = re.compile(r"#(?![,;\t])|candidates\s*:", re.IGNORECASE)


def recognises(source: Source) -> bool:
    lines = [line for line in source.head if not _REMARK.match(line)] or [""]
    if 2 * sum(bool(COUNTED.match(line)) for line in lines) >= len(lines):
        return not COUNTED.match(lines[0]) and _has_a_header(source)
    return source.suffix in FORMATS["csv"].suffixes or _is_delimited(lines)


def read_csv(source: Source, options: Options) -> BallotBox:
    table = delimited_table(source, options)
    expected = options.format or options.describe_a_table or source.suffix in FORMATS["csv"].suffixes
    if not (expected or _shows_a_table(table.sample, source.head)):
        raise not_ballots(source, source.head, f"if it is a table of them, give {forcing('csv')}")
    return read_table(source, table, options)


def _shows_a_table(sample: Sequence[Row], lines: Sequence[str]) -> bool:
    """Whether text that nothing calls a table is one. Code and prose split at commas too, but unevenly."""
    header = find_header(sample)
    if header and header.evidence >= Evidence.CANDIDATES:
        return True
    above = (header and header.row) or 0
    rows = [cells for _, cells in sample[above:]]
    even = 10 * sum(len(cells) == len(rows[0]) for cells in rows) >= 9 * len(rows)
    if header and header.row is not None:
        return (even and above <= _TITLE_ROWS) or any(map(speaks_of_ranking, rows[0]))
    return bool(header) or not looks_like(lines)


def _has_a_header(source: Source) -> bool:
    """Whether lines that start like ``2:`` or ``10:15`` stand under a table's header, not a title."""
    try:
        sample = with_count_prefixes(delimited_table(source, Options())).sample
    except InputError:
        return False
    header = find_header(sample)
    if header is None or header.row is None:
        return False
    headings, *rows = (cells for _, cells in sample[header.row :])
    if _REMARK.match(headings[0]) or len(headings) < max(2, *map(len, rows), 0):
        return False
    titled = any(heading.isdecimal() or sounds_like_a_title(heading) for heading in headings)
    return (
        header.evidence > Evidence.CANDIDATES
        or bool(role_of(headings[0]))
        or (header.evidence == Evidence.CANDIDATES and not (titled and len(headings) < 3))
    )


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
