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
    """A module of this package with ``reader(source, options)``, loaded late.

    It also has ``recognises(source)``, but for xlsx, which unwrapping finds, and text, which is the rest.
    """

    module: str
    reader: str
    suffixes: tuple[str, ...] = ()
    bundled: bool = False
    """Whether it may come as a folder, a zip or a workbook. The source then has ``members`` and no text."""

    def recognises(self, source: Source) -> bool:
        return bool(import_module(self.module, __package__).recognises(source))

    def read(self, source: Source, options: Options) -> BallotBox:
        box: BallotBox = getattr(import_module(self.module, __package__), self.reader)(source, options)
        return box


FORMATS = {
    "dominion-json": Format(".records.dominion_json", "read_dominion_json", bundled=True),
    "hart": Format(".records.hart", "read_hart", bundled=True),
    "nist": Format(".records.nist", "read_nist", (".xml",)),
    "abif": Format(".software.abif", "read_abif", (".abif",)),
    "json": Format(".election_json", "read_json", (".json",)),
    "preflib": Format(".preflib", "read_preflib", (".soc", ".soi", ".toc", ".toi")),
    "blt": Format(".blt", "read_blt", (".blt",)),
    "scot": Format(".scottish_csv", "read_scot"),
    "dominion-csv": Format(".records.dominion_csv", "read_dominion_csv", bundled=True),
    "clear-ballot": Format(".records.clear_ballot", "read_clear_ballot", bundled=True),
    "choiceplus": Format(".records.choiceplus", "read_choiceplus", (".prm",), bundled=True),
    "cvotes": Format(".software.cvotes", "read_cvotes", (".cvotes",)),
    "debian": Format(".software.debian", "read_debian"),
    "raire": Format(".software.raire", "read_raire", (".raire",)),
    "signatures": Format(".software.signatures", "read_signatures"),
    "votekit": Format(".software.votekit", "read_votekit"),
    "xlsx": Format(".tables.workbook", "read_xlsx", (".xlsx",)),
    "csv": Format(".tables.csv_file", "read_csv", (".csv", ".tsv", ".tab")),
    "text": Format(".text", "read_text", (".txt",)),
}
"""In the order in which detection tries them."""

SUFFIXES = (*(suffix for each in FORMATS.values() for suffix in each.suffixes), ".zip")


def is_ballot_file(path: PurePath) -> bool:
    """Whether a file is named like one of ballots, with or without ``.gz`` after it."""
    return suffix_of(path.name) in SUFFIXES


def suffix_of(name: str) -> str:
    return PurePath(name.lower().removesuffix(".gz")).suffix
