"""The rows of an audit: their columns, and the way to CSV and back with nothing lost."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from operator import itemgetter
from typing import TYPE_CHECKING, Any, Final

from distortion_lab.base.exact import read_value
from distortion_lab.base.text import spreadsheet_text, unguarded

if TYPE_CHECKING:
    import pandas as pd

SIDE_BOUNDS: Final = {
    "protection": "theorem_3",
    "sharper-protection": "theorem_3_sharpened",
    "weighted-core": "lemma_1",
    "majority": "lemma_2",
    "undominated": "lemma_6",
    "dominator-score": "lemma_7",
}
"""The bounds that are tried beside a row's own, and the column that holds the verdict on each."""

ROW_COLUMNS: Final = (
    "election", "culture", "voters", "candidates", "k", "candidate", "objective", "alpha", "value", "decimal",
    "lower", "upper", "rival", "bound", "slack", "verdict", "protection", *SIDE_BOUNDS.values(), "certified",
    "origin",
)  # fmt: skip

SUMMARY_COLUMNS: Final = (
    "culture", "k", "objective", "alpha", "rows", "worst", "mean", "least_slack", "holds", "tight",
    "violated", "not_applicable", "unfinished", "inexact",
)  # fmt: skip

_NAMES: Final = ("rule", "candidate", "rival")  # the only cells that begin with a user's text
_COUNTS: Final = ("election", "voters", "candidates", "protection", "rows", *SUMMARY_COLUMNS[-6:])
_EXACT: Final = ("alpha", "value", "lower", "upper", "bound", "slack", "worst", "least_slack")


def csv_bytes(records: Iterable[Sequence[object]]) -> bytes:
    """Lines of CSV. None is an empty cell. The caller guards names with ``spreadsheet_text``."""
    text = io.StringIO()
    csv.writer(text).writerows(records)
    return text.getvalue().encode(errors="surrogatepass")


def named(columns: tuple[str, ...], rules: Sequence[str]) -> tuple[str, ...]:
    """A table's header. With several rules, the first column names the rule."""
    return ("rule", *columns) if len(rules) > 1 else columns


def summary_csv(records: Iterable[Sequence[Any]], rules: Sequence[str]) -> bytes:
    if len(rules) > 1:
        records = ((spreadsheet_text(rule), *rest) for rule, *rest in records)
    return csv_bytes([named(SUMMARY_COLUMNS, rules), *records])


def select(blocks: Iterable[bytes], columns: Sequence[str], rules: Sequence[str]) -> Iterator[Sequence[str]]:
    """Some cells of each row, as text, in constant memory. ``rule`` is there even if there is only one."""
    lines = csv.reader(_lines(blocks))
    added = [spreadsheet_text(rules[0])]
    pick = itemgetter(*map([*next(lines), "rule"].index, columns))
    return (pick(cells + added) for cells in lines)


def _lines(blocks: Iterable[bytes]) -> Iterator[str]:
    rest = b""
    for block in blocks:
        *whole, rest = (rest + block).split(b"\n")
        yield from (line.decode(errors="surrogatepass") + "\n" for line in whole)


def read_csv(data: bytes) -> pd.DataFrame:
    """The table that ``csv_bytes`` wrote, under its header. No cell's type is guessed.

    >>> from fractions import Fraction
    >>> table = read_csv(csv_bytes([("candidate", "value"), ("007", Fraction(17, 7)), ("NA", None)]))
    >>> table.to_dict("list")
    {'candidate': ['007', 'NA'], 'value': [Fraction(17, 7), None]}
    """
    import pandas as pd

    lines = csv.reader(io.TextIOWrapper(io.BytesIO(data), "utf-8", "surrogatepass", newline=""))
    header = next(lines)
    readers = [lru_cache(maxsize=4096)(_kind(name)[0]) for name in header]  # equal cells share one object
    columns: list[list[Any]] = [[] for _ in header]
    for line in lines:
        for column, read, cell in zip(columns, readers, line, strict=True):
            column.append(read(cell) if cell else None)
    series = {}
    for name, column in zip(header, columns, strict=True):
        try:
            series[name] = pd.Series(column, dtype=_kind(name)[1])
        except OverflowError:  # more voters than a machine integer holds
            series[name] = pd.Series(column, dtype=object)
    return pd.DataFrame(series)


def _kind(column: str) -> tuple[Callable[[str], object], Any]:
    """How a column's cells are read, and its type in pandas."""
    if column in _EXACT:
        return read_value, object
    if column in _COUNTS:
        return int, "int64"
    if column == "k":
        return int, "Int64"
    if column in ("decimal", "mean"):
        return float, "float64"
    if column == "certified":
        return "True".__eq__, "bool"
    return unguarded if column in _NAMES else str, object
