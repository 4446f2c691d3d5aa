"""What a user can say about a file, where detection is not enough."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from distortion_lab.base.arguments import one_or_many
from distortion_lab.base.errors import InputError, unknown_name
from distortion_lab.files.formats import FORMATS

WRITTEN_FORMATS = ("json", "preflib", "blt", "csv")
LAYOUTS = ("ranks", "grid", "cell", "long")
BEST_ENDS = ("lowest", "highest")

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " ", "pipe": "|"}


@dataclass(frozen=True)
class Options:
    """The options of ``read_election``, checked. None stands for "detect it"."""

    format: str | None = None
    layout: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | int | None = None
    header_row: int | None = None
    columns: tuple[str, ...] = ()
    count_column: str | None = None
    blank: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    contest: str | None = None
    best: str | None = None
    scale_weights: bool = False

    def __post_init__(self) -> None:
        if self.format not in (None, *FORMATS):
            transposed = [name for name in FORMATS if sorted(name) == sorted(str(self.format))]
            raise unknown_name("format", self.format, transposed or FORMATS)
        if self.layout not in (None, *LAYOUTS):
            raise unknown_name("layout", self.layout, LAYOUTS)
        if self.best not in (None, *BEST_ENDS):
            raise unknown_name("best end of a grid", self.best, BEST_ENDS)
        if self.header_row is not None and not (isinstance(self.header_row, int) and self.header_row >= 0):
            raise InputError(f"the header row must be a line number, or 0 for none, not {self.header_row!r}")
        if self.delimiter is not None:
            delimiter = _DELIMITER_NAMES.get(self.delimiter, self.delimiter)
            if not isinstance(delimiter, str) or len(delimiter) != 1 or delimiter in '"\r\n\0':
                raise InputError(f"the delimiter must be one character, or 'tab', not {self.delimiter!r}")
            object.__setattr__(self, "delimiter", delimiter)

    @property
    def describe_a_table(self) -> bool:
        """Whether any option is set that only a table can use."""
        given = (self.layout, self.delimiter, self.sheet, self.header_row, self.count_column, self.best)
        return bool(self.columns) or any(option is not None for option in given)


def several(given: str | int | Iterable[str | int] | None) -> tuple[str, ...]:
    """An option that takes one value or many, as a tuple of text."""
    return () if given is None else tuple(map(str, one_or_many(given)))
