"""The worst cases and counterexamples that an audit saved."""

from __future__ import annotations

import shutil
import weakref
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from distortion_lab import checker
from distortion_lab.audit.findings import Finding
from distortion_lab.base.display import ballot_rows, html_table
from distortion_lab.base.errors import InputError
from distortion_lab.base.exact import readable
from distortion_lab.base.text import counted
from distortion_lab.certificates.certificate import Certificate
from distortion_lab.election.io import read_election
from distortion_lab.election.model import Election


class AuditLocation:
    """Where an audit's files are. A temporary folder lasts for as long as something refers to this."""

    def __init__(self, folder: Path, *, temporary: bool = False) -> None:
        self.folder, self.shown = folder.absolute(), None if temporary else folder
        if temporary:
            weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)

    def certificate(self, name: str) -> Certificate:
        path = self.folder / name
        if not path.resolve().is_relative_to(self.folder.resolve()):
            raise InputError(f"{self.folder}: the certificate {name!r} lies outside the audit's folder")
        try:
            document: Any = checker.load(str(path))
            return Certificate(document, tuple(checker.check(document)))
        except (checker.Malformed, checker.FalseProof) as error:
            raise InputError(f"{path}: the saved certificate does not verify: {error}") from None


@dataclass(frozen=True, kw_only=True, repr=False)
class Case(Finding):
    """A saved finding: the worst case for a bound, or a counterexample to it.

    A counterexample is shrunk. Its ``number`` and ``origin`` are those of the election that it came from,
    and all else describes the small one. ``files`` are its certificates, relative to the audit's folder.
    """

    files: tuple[str, ...]
    _place: AuditLocation = field(compare=False)

    @cached_property
    def certificate(self) -> Certificate:
        """The first of ``files``, checked. Where there is a second, it proves membership of the core."""
        return self._place.certificate(self.files[0])

    def certificates(self) -> dict[str, Certificate]:
        """Each of ``files``, checked."""
        return {name: self._place.certificate(name) for name in self.files}

    @property
    def election(self) -> Election:
        return read_election(self.certificate.document["election"])

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"files": list(self.files)}

    def __repr__(self) -> str:
        bound = "no bound" if self.bound is None else f"{self.source}: {self.bound}, {self.verdict}"
        size = f"{counted(self.voters, 'voter')}, {counted(self.candidates, 'candidate')}"
        at = "" if self.k is None else f" at k = {self.k}"
        value = f"{self.objective or self.name} {readable(self.value)}{at}"
        under = "" if self.rule is None else f" wins {self.rule} and"
        return f"<Case: {self.candidate!r}{under} has {value} ({bound}); {size}>"

    def _repr_html_(self) -> str:
        return html_table(repr(self)[1:-1], ["voters", "ranking"], ballot_rows(self.election.ballots))
