"""Writing an audit's folder, so that a run which ends at any moment can be resumed.

Rows are appended in order. A checkpoint replaces ``results.json``, which says how many bytes of the rows
count. A resumed run cuts off the rest, and goes on from the next election.
"""

from __future__ import annotations

import json
import os
import sys
import time
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, Final

from distortion_lab import __version__
from distortion_lab.audit import layout
from distortion_lab.audit.rows import ROW_COLUMNS, csv_bytes, named, summary_csv
from distortion_lab.audit.tally import Tally
from distortion_lab.base.atomic import write_file
from distortion_lab.base.errors import InputError

_CHECKPOINT_SECONDS: Final = 1.0
_SCRATCH: Final = ".*.partial"  # what an atomic write leaves when it is killed


class Store:
    """An audit's folder, held by this process alone. ``tally`` has the totals of the rows so far."""

    def __init__(self, folder: Path, rows: IO[bytes], planned: int, rules: Sequence[str]) -> None:
        self.folder, self._rows, self._planned, self._rules = folder, rows, planned, rules
        self.tally, self.complete = Tally(), False
        self._size = self._checksum = 0
        self._saved, self._unsaved = time.monotonic(), False
        if (folder / layout.RESULTS).exists():
            self._resume(layout.read_json(folder / layout.RESULTS))
        else:
            rows.truncate(0)
            self.append(csv_bytes([named(ROW_COLUMNS, rules)]), Tally())
            self.checkpoint()

    def _resume(self, results: Mapping[str, Any]) -> None:
        with layout.reading(self.folder / layout.RESULTS):
            self.tally, self.complete = Tally.from_json(results), bool(results["complete"])
            self._size, self._checksum = int(results["rows_bytes"]), int(results["rows_crc32"])
        for _ in layout.committed_rows(self.folder, self._size, self._checksum):
            pass
        if not self.complete:
            self._rows.truncate(self._size)

    def append(self, rows: bytes, tally: Tally) -> None:
        self._unsaved = False  # an interrupt in here leaves rows and totals at odds, which must not be saved
        with _writing(self.folder / layout.ROWS):
            rest = memoryview(rows)
            while rest:  # with no buffer, which would fail once more as it closed
                rest = rest[self._rows.write(rest) :]
        self._size, self._checksum = self._size + len(rows), zlib.crc32(rows, self._checksum)
        self.tally.add(tally)
        self._unsaved = True
        self.checkpoint_if_due()

    def checkpoint_if_due(self) -> None:
        if time.monotonic() > self._saved + _CHECKPOINT_SECONDS:
            self.checkpoint()

    def checkpoint(self) -> None:
        if self._unsaved:
            self._save(False, [], [])

    def finish(self, worst: Sequence[object], counterexamples: Sequence[object]) -> None:
        """Mark the audit complete. The files of its cases are written already."""
        self._unsaved = False
        write_file(self.folder / layout.SUMMARY, summary_csv(self.tally.summary(), self._rules))
        self._save(True, worst, counterexamples)

    def _save(self, complete: bool, worst: Sequence[object], counterexamples: Sequence[object]) -> None:
        with _writing(self.folder / layout.ROWS):
            os.fsync(self._rows.fileno())
        results = {
            "complete": complete,
            "planned": self._planned,
            "rows_bytes": self._size,
            "rows_crc32": self._checksum,
            **self.tally.to_json(),
            "worst_cases": worst,
            "counterexamples": counterexamples,
        }
        write_file(self.folder / layout.RESULTS, layout.json_text(results))
        self._saved, self._unsaved = time.monotonic(), False


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write the file: {error.strerror or error}") from error


@contextmanager
def open_store(folder: Path, settings: Mapping[str, Any], planned: int) -> Iterator[Store]:
    """Begin an audit in a new or empty folder, or take up the one with these settings that is there."""
    try:
        _check_folder(folder, settings)
        folder.mkdir(parents=True, exist_ok=True)
        rows = (folder / layout.ROWS).open("ab", buffering=0)
    except OSError as error:
        raise InputError(f"{folder}: cannot write the audit there: {error.strerror or error}") from None
    with rows:
        _lock(rows, folder)
        if not _check_folder(folder, settings):  # again, now that no other run can change it
            header = {"format": layout.FORMAT, "version": layout.version_of(settings), "release": __version__}
            write_file(folder / layout.SETTINGS, layout.json_text(header | {"settings": settings}))
        for part in ("", layout.WORST, layout.COUNTEREXAMPLES, layout.GIVEN):
            for scratch in (folder / part).glob(_SCRATCH):
                scratch.unlink()
        store = Store(folder, rows, planned, layout.rules_of(settings))
        try:
            yield store
        finally:
            store.checkpoint()


def _check_folder(folder: Path, settings: Mapping[str, Any]) -> bool:
    """Whether the folder holds this audit. Anything else in it is an error."""
    try:
        folder.stat()
    except FileNotFoundError:
        return False
    if not folder.is_dir():
        raise InputError(f"{folder}: this is a file, and an audit needs a folder")
    foreign = [
        path
        for path in folder.iterdir()
        if not path.match(_SCRATCH) and (path.name != layout.ROWS or path.stat().st_size)
    ]
    if not (folder / layout.SETTINGS).exists():
        if foreign:
            raise InputError(f"{folder}: the folder is not empty and is not an audit; choose another")
        return False
    header = layout.read_header(folder)
    with layout.reading(folder / layout.SETTINGS):
        difference = next(_differences(header["settings"], settings), None)
    if difference:
        raise InputError(f"{folder}: the folder holds an audit with different settings: {difference}")
    return True


def _differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    for name, value in new.items():
        if name == "files":
            for origin in old[name] | value:
                if origin not in old[name] or origin not in value:
                    yield f"{origin} is {'new' if origin in value else 'no longer among the inputs'}"
                elif old[name][origin] != value[origin]:
                    yield f"{origin} has changed"
            if list(old[name]) != list(value):
                yield "the files come in another order"
        elif old.get(name) != value and name.endswith("_digest"):
            yield f"the code of the {name.removesuffix('_digest')} has changed"
        elif old.get(name) != value:
            yield f"{name} is {json.dumps(old.get(name))} there, and {json.dumps(value)} here"


def _lock(rows: IO[bytes], folder: Path) -> None:
    """The system frees the lock when the process ends, so a killed run leaves none behind."""
    try:
        if sys.platform == "win32":
            import msvcrt

            rows.seek(2**40)  # a locked byte cannot be read, so lock one past all rows
            msvcrt.locking(rows.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(rows, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise InputError(f"{folder}: another audit is running in this folder") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot lock the folder: {error.strerror or error}") from None
