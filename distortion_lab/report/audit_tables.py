"""An audit's tables, for any format."""

from __future__ import annotations

from collections.abc import Iterator

from distortion_lab.audit.folder import Audit
from distortion_lab.audit.rows import named
from distortion_lab.audit.tables import files_layout, means_layout
from distortion_lab.base.errors import InputError
from distortion_lab.report.cells import Table
from distortion_lab.report.tables import format_table


def has_generated(audit: Audit) -> bool:
    return bool(audit.settings["cultures"] or audit.settings["exhaustive"])


def means_table(audit: Audit, decimals: int | None = None) -> Table:
    header, rows, keys = means_layout(audit.mean_entries, audit.settings, decimals or 3)
    note = "; ".join(filter(None, ["Mean distortion and standard error over elections", _note(audit)]))
    return Table(header, rows, note, keys)


def files_table(audit: Audit) -> Table:
    if not audit.settings["files"]:
        raise InputError("the audit has no files to show one by one")
    header, rows, keys = files_layout(audit.file_entries, audit.settings)
    return Table(header, rows, _note(audit), keys)


def format_audit(audit: Audit, name: str, format: str, decimals: int | None = None) -> str:
    """The table ``means``, ``files`` or ``summary``. CSV is for programs, so it has one number in a cell."""
    if name == "summary":
        summary = audit.summary().rename(columns={"mean": "row_mean"})
        keys = list(named(("culture", "k", "objective", "alpha"), audit.rules))
        return format_table(summary.set_index(keys), format, decimals=decimals)
    table = means_table(audit, decimals) if name == "means" else files_table(audit)
    if format == "csv":
        return format_table(audit.means() if name == "means" else audit.by_file(), format, decimals=decimals)
    parts = _by_objective(table) if (name, format) == ("means", "latex") else [table]
    return "\n\\medskip\n".join(format_table(part, format, decimals=decimals) for part in parts)


def _by_objective(means: Table) -> Iterator[Table]:
    """A table for each objective, which heads the column of cultures. That leaves room for six rules."""
    for objective in dict.fromkeys(row[0] for row in means.rows):
        rows = [row[1:] for row in means.rows if row[0] == objective]
        yield Table([objective, *means.header[2:]], rows, means.note, means.keys - 1)


def _note(audit: Audit) -> str:
    return f"ties read as {audit.settings['ties']}" if audit.has_ties else ""
