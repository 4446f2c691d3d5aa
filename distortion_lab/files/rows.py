"""The rows of a format that is CSV underneath, whichever delimiter a spreadsheet has saved it with."""

import re
from collections.abc import Iterator
from dataclasses import replace

from distortion_lab.files.options import Options
from distortion_lab.files.source import Source
from distortion_lab.files.tables.delimited import delimited_table
from distortion_lab.files.tables.table import Row


def rows_of(source: Source, options: Options, sign: re.Pattern[str]) -> Iterator[Row]:
    """The rows that are not blank. ``sign`` finds a line near the top, and its group is the delimiter."""
    seen = next((found[1] for found in map(sign.search, source.head) if found), ",")
    return delimited_table(source, replace(options, delimiter=options.delimiter or seen)).rows()
