"""The one table of file formats. It serves detection, ``--from``, and the search of a folder for ballots."""

from __future__ import annotations

from importlib import import_module
from pathlib import PurePath
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from distortion_lab.files.ballot_box import BallotBox
    from distortion_lab.files.options import Options
    from distortion_lab.files.source import Source


class Format(NamedTuple):
    """A module of this package with ``recognises(source)`` and ``reader(source, options)``, loaded late."""

    module: str
    reader: str
    suffixes: tuple[str, ...]

    def recognises(self, source: Source) -> bool:
        return bool(import_module(self.module, __package__).recognises(source))

    def read(self, source: Source, options: Options) -> BallotBox:
        box: BallotBox = getattr(import_module(self.module, __package__), self.reader)(source, options)
        return box


FORMATS = {
    "json": Format(".election_json", "read_json", (".json",)),
    "preflib": Format(".preflib", "read_preflib", (".soc", ".soi", ".toc", ".toi")),
    "blt": Format(".blt", "read_blt", (".blt",)),
    "scot": Format(".scottish_csv", "read_scot", ()),
    "xlsx": Format(".xlsx", "read_xlsx", (".xlsx",)),
    "csv": Format(".csv_table", "read_csv", (".csv", ".tsv", ".tab")),
    "text": Format(".text", "read_text", (".txt",)),
}
"""In the order in which detection tries them."""

SUFFIXES = tuple(dict.fromkeys(suffix for each in FORMATS.values() for suffix in each.suffixes))


def is_ballot_file(path: PurePath) -> bool:
    """Whether a file is named like one of ballots."""
    return path.suffix.lower() in SUFFIXES
