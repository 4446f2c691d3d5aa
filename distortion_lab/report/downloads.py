"""Files that a page carries within itself, for its reader to save."""

from __future__ import annotations

import base64
import gzip
import re
import unicodedata
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Final, NamedTuple

from distortion_lab.certificates.certificate import Certificate
from distortion_lab.report.tables import Tabular, format_table

if TYPE_CHECKING:
    import pandas as pd

_BALLOTS: Final = '\n "election": '


class Download(NamedTuple):
    """A file: the numbered parts, one after another."""

    name: str
    parts: tuple[int, ...]


class Downloads:
    """Pieces of text, each stored once however many files hold it.

    The browser only unpacks and joins them. It never reads a number, so none is rounded.
    """

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self._election: Any = None
        self._ballots = ""

    def file(self, name: str, *parts: str) -> Download:
        return Download(name, tuple(self._numbers.setdefault(part, len(self._numbers)) for part in parts))

    def certificate(self, name: str, certificate: Certificate) -> Download:
        """Byte for byte what ``Certificate.save`` writes, with the ballots as a part of their own."""
        hollow = replace(certificate, document=certificate.document | {"election": None})
        before, after = hollow.text().split(_BALLOTS + "null")
        before += _BALLOTS
        if certificate.document["election"] != self._election:
            self._election = certificate.document["election"]
            self._ballots = certificate.text()[len(before) : -len(after)]
        return self.file(name, before, self._ballots, after)

    def ballots(self, name: str) -> Download | None:
        """The election of the last certificate, as JSON that every command reads."""
        return self.file(name, self._ballots, "\n") if self._ballots else None

    def tables(self, stem: str, table: Tabular | pd.DataFrame) -> dict[str, Download]:
        """A table in each format, by the format's name."""
        return {
            label: self.file(f"{stem}.{suffix}", format_table(table, label.lower()))
            for label, suffix in (("CSV", "csv"), ("Markdown", "md"), ("LaTeX", "tex"))
        }

    def packed(self) -> list[str]:
        """Each part, in gzip and then base 64, which can hold no markup."""
        return [base64.b64encode(gzip.compress(part.encode(), 6, mtime=0)).decode() for part in self._numbers]


def file_name(*words: object) -> str:
    """The words as a stem that any file system takes.

    >>> file_name(3, "Zoé </script>", "1/2-percentile")
    '3-zoe-script-1-2-percentile'
    """
    plain = (unicodedata.normalize("NFKD", str(word)).encode("ascii", "ignore").decode() for word in words)
    return "-".join(re.findall("[a-z0-9]+", " ".join(word[:40] for word in plain).lower()))
