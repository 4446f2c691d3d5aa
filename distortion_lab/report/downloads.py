"""Files that a page carries within itself, for its reader to save."""

from __future__ import annotations

import base64
import gzip
import pickle
import re
import unicodedata
from collections.abc import Callable
from dataclasses import replace
from itertools import chain, product
from typing import Any, Final, NamedTuple, TypeAlias

from distortion_lab.analysis.results import Analysis
from distortion_lab.base.clock import Clock
from distortion_lab.base.errors import InputError
from distortion_lab.base.memory import collector_paused
from distortion_lab.certificates.build import certifier
from distortion_lab.certificates.certificate import Certificate

_BALLOTS: Final = '\n "election": '
_LEAST_SECONDS: Final = 1.0  # for the certificates under any time limit, which is enough for most elections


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

    def tables(self, stem: str, table: Callable[[str], str]) -> dict[str, Download]:
        """The text that ``table`` gives for each format, by the format's name."""
        return {
            label: self.file(f"{stem}.{suffix}", table(label.lower()))
            for label, suffix in (("CSV", "csv"), ("Markdown", "md"), ("LaTeX", "tex"))
        }

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_election": None}  # it is large, and only saves writing the ballots again

    def packed(self) -> list[str]:
        """Each part, in gzip and then base 64, which can hold no markup."""
        return [base64.b64encode(gzip.compress(part.encode(), 6, mtime=0)).decode() for part in self._numbers]


Certified: TypeAlias = tuple[Downloads, dict[tuple[str, str], Download | str]]
"""The files, and for each candidate and objective its certificate, or else why there is none."""


@collector_paused()
def certify_all(analysis: Analysis, clock: Clock) -> Certified:
    """The least distortions go first. That of each objective is certified however little time is left."""
    downloads, certify = Downloads(), certifier(analysis.election)
    clock = Clock(max(clock.remaining, _LEAST_SECONDS), clock.report)
    ranked = (
        sorted((row.distortions[objective] for row in analysis.candidates), key=lambda each: each.upper)
        for objective in analysis.objectives
    )
    results = list(chain.from_iterable(zip(*ranked, strict=True)))
    found: dict[tuple[str, str], Download | str] = dict.fromkeys(
        product(analysis.election.candidates, analysis.objectives), "the time limit left no time for it"
    )
    for done, result in enumerate(results):
        clock.report(done, len(results))
        if done >= len(analysis.objectives) and clock.passed():
            break
        key, number = (result.candidate, result.objective), analysis.election.index(result.candidate) + 1
        try:
            name = file_name(number, result.candidate, result.cost) + ".json"
            found[key] = downloads.certificate(name, certify(result))
        except InputError as error:  # past the checker's limits
            found[key] = str(error)
    return downloads, found


def certify_pickled(analysis: bytes) -> Certified:
    return certify_all(pickle.loads(analysis), Clock())


def file_name(*words: object) -> str:
    """The words as a stem that any file system takes.

    >>> file_name(3, "Zoé </script>", "1/2-percentile")
    '3-zoe-script-1-2-percentile'
    """
    plain = (unicodedata.normalize("NFKD", str(word)).encode("ascii", "ignore").decode() for word in words)
    return "-".join(re.findall("[a-z0-9]+", " ".join(word[:40] for word in plain).lower()))
