"""Telling whether ``2:`` at the start of a row counts its voters, or belongs to a time, an id or a name."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from distortion_lab.files.ballot_box import fold
from distortion_lab.files.tables.header import find_header
from distortion_lab.files.tables.headings import role_of
from distortion_lab.files.tables.table import COUNT_PREFIX, TextTable, ranks_in

_TIME = re.compile(r"[012]?\d:[0-5]\d(?!\d)")


def with_count_prefixes(table: TextTable) -> TextTable:
    """The table, marked as having such counts if its sample shows them."""
    rows = [cells for _, cells in table.sample]
    prefixed = [(cells, found) for cells in rows if (found := COUNT_PREFIX.match(cells[0]))]
    firsts = {fold(cells[0]) for cells, _ in prefixed}
    if all(map(_TIME.match, firsts)):
        return table
    others = {fold(cell) for cells in rows for cell in cells[1:]}
    numbered = sum(any(map(COUNT_PREFIX.match, cells[1:2])) for cells, _ in prefixed)  # 1: Ana, 2: Bo
    if firsts & others or 2 * numbered > len(prefixed):
        return table
    bare = others | {fold(cells[0]) for cells in rows}
    every_row = len(firsts) > 1 and len(prefixed) >= len(rows) - 1

    def is_a_count(cells: Sequence[str], prefix: re.Match[str]) -> bool:
        rest = fold(cells[0][prefix.end() :])
        if ranks_in(rest):
            return rest in bare or any(map(ranks_in, cells[1:])) or not any(cells[1:])
        return not rest or rest in bare or every_row or prefix[0].endswith(":")  # unlike "2001: Odyssey"

    if not any(is_a_count(cells, prefix) for cells, prefix in prefixed):
        return table
    counted = replace(table, count_prefixes=True)
    header = find_header(counted.sample)
    if header is None or header.row is None:
        return counted
    heading = rows[header.row][0]
    all_ids = role_of(heading) and len(prefixed) >= len(rows) - header.row - 1  # such as 4:17
    return table if all_ids or COUNT_PREFIX.match(heading) else counted
