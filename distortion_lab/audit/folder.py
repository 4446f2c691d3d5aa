"""An audit as users get it, read from its folder."""

from __future__ import annotations

import os
import shutil
import weakref
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from distortion_lab import checker
from distortion_lab.audit import layout
from distortion_lab.audit.findings import VERDICTS, Finding, read_finding
from distortion_lab.audit.origins import audited_election
from distortion_lab.audit.rows import SUMMARY_COLUMNS, csv_bytes, read_csv
from distortion_lab.audit.tally import Tally
from distortion_lab.base.display import ballot_rows, html_table
from distortion_lab.base.errors import InputError
from distortion_lab.base.exact import readable
from distortion_lab.base.text import counted
from distortion_lab.certificates.certificate import Certificate
from distortion_lab.election.io import read_election
from distortion_lab.election.model import Election

if TYPE_CHECKING:
    import pandas as pd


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
        return f"<Case: {self.candidate!r} has {value} ({bound}); {size}>"

    def _repr_html_(self) -> str:
        return html_table(repr(self)[1:-1], ["voters", "ranking"], ballot_rows(self.election.ballots))


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Audit:
    """What an audit found. One that is not ``complete`` has its rows so far, and no saved cases yet."""

    settings: Mapping[str, Any]
    """All that decides the rows, as ``audit.json`` holds it."""
    complete: bool
    planned: int
    """The elections and files that the whole audit takes up."""
    elections: int
    row_count: int
    violations: int
    """The rows in which some bound is violated."""
    certified: int
    """The rows whose certificates were built and checked."""
    skipped: Mapping[str, str]
    """The reason why each file, by its origin, could not be read or judged."""
    checks: Mapping[str, Mapping[str, int]]
    """For each bound by name, the number of rows with each verdict."""
    worst_cases: tuple[Case, ...]
    counterexamples: tuple[Case, ...]
    _summary: tuple[tuple[object, ...], ...]
    _committed: tuple[int, int]
    _place: AuditLocation

    @property
    def path(self) -> Path | None:
        """The folder, or None if the audit was run without ``out``."""
        return self._place.shown

    def rows(self) -> pd.DataFrame:
        """A row for each election, k, winner, objective and α. Exact values are Fractions or ``math.inf``."""
        return read_csv(b"".join(layout.committed_rows(self._place.folder, *self._committed)))

    def summary(self) -> pd.DataFrame:
        """A row for each culture, k, objective and α. Only ``mean`` is a float."""
        return read_csv(csv_bytes([SUMMARY_COLUMNS, *self._summary]))

    def election(self, origin: str) -> Election:
        """The election of a row, from its ``origin``. A file is read as the audit read it."""
        return audited_election(origin, self._place.folder, self.settings)

    def to_json(self) -> dict[str, Any]:
        summary = [
            {
                column: cell if cell is None or isinstance(cell, int) else str(cell)
                for column, cell in zip(SUMMARY_COLUMNS, record, strict=True)
            }
            for record in self._summary
        ]
        return {
            "elections": self.elections,
            "violations": self.violations,
            "rows": self.row_count,
            "certified": self.certified,
            "planned": self.planned,
            "complete": self.complete,
            "out": None if self.path is None else str(self.path),
            "settings": self.settings,
            "skipped": [{"origin": origin, "reason": reason} for origin, reason in self.skipped.items()],
            "checks": self.checks,
            "summary": summary,
            "worst_cases": [case.to_json() for case in self.worst_cases],
            "counterexamples": [case.to_json() for case in self.counterexamples],
        }

    def __repr__(self) -> str:
        counts = (self.elections, "election"), (self.row_count, "row"), (self.violations, "violation")
        state = "" if self.complete else "; not complete"
        return f"<Audit: {', '.join(counted(*each) for each in counts)}{state}>"

    def _repr_html_(self) -> str:
        rows = ([name, *(f"{counts[each]:,}" for each in VERDICTS)] for name, counts in self.checks.items())
        return html_table(
            repr(self)[1:-1], ["bound", *VERDICTS], rows, f"Ties are read as {self.settings['ties']}."
        )


def open_audit(path: str | os.PathLike[str]) -> Audit:
    """Read the folder that an audit wrote, whether it is complete, interrupted or still running."""
    return read_audit(AuditLocation(Path(path)))


def read_audit(place: AuditLocation) -> Audit:
    folder = place.shown or place.folder
    header = layout.read_header(folder)
    with layout.reading(folder / layout.SETTINGS):
        settings = {**header["settings"]}
    results = layout.read_json(folder / layout.RESULTS)
    with layout.reading(folder / layout.RESULTS):
        tally = Tally.from_json(results)
        worst, counterexamples = (
            tuple(
                Case(**vars(read_finding(each)), files=tuple(each["files"]), _place=place) for each in cases
            )
            for cases in (results["worst_cases"], results["counterexamples"])
        )
        return Audit(
            settings=settings,
            complete=bool(results["complete"]),
            planned=int(results["planned"]),
            elections=tally.elections,
            row_count=tally.rows,
            violations=tally.violations,
            certified=tally.certified,
            skipped=dict(tally.skipped),
            checks=tally.verdicts(),
            worst_cases=worst,
            counterexamples=counterexamples,
            _summary=tuple(tally.summary()),
            _committed=(int(results["rows_bytes"]), int(results["rows_crc32"])),
            _place=place,
        )
