"""The files of an audit folder, and reading them with care. ``docs/audits.md`` describes the format."""

from __future__ import annotations

import json
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Final

from distortion_lab.base.errors import InputError

FORMAT: Final = "distortion-lab-audit"

SETTINGS: Final = "audit.json"
RESULTS: Final = "results.json"
ROWS: Final = "rows.csv"
SUMMARY: Final = "summary.csv"
WORST: Final = "worst"
COUNTEREXAMPLES: Final = "counterexamples"
GIVEN: Final = "given"

_BLOCK: Final = 2**20


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn whatever goes wrong in making sense of an audit's file into one line that names it."""
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror or error}") from None
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path}: this file of the audit is damaged: {cause}") from None


def read_json(path: Path) -> dict[str, Any]:
    with reading(path):
        return {**json.loads(path.read_bytes())}


def json_text(document: object) -> str:
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def rules_of(settings: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple(settings.get("rules") or [settings["rule"]])


def version_of(settings: Mapping[str, Any]) -> int:
    """Several rules need version 2, since a reader of version 1 would pool them."""
    return 2 if "rules" in settings else 1


def is_audit(folder: Path) -> bool:
    try:
        return read_json(folder / SETTINGS).get("format") == FORMAT
    except InputError:
        return False


def read_header(folder: Path) -> dict[str, Any]:
    """The contents of ``audit.json``, in a version of the format that this release knows."""
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder")
    if not (folder / SETTINGS).is_file():
        raise InputError(f"{folder}: this is not an audit: it has no {SETTINGS}")
    header = read_json(folder / SETTINGS)
    if header.get("format") != FORMAT:
        raise InputError(f"{folder}: this is not an audit: its {SETTINGS} is of another kind")
    with reading(folder / SETTINGS):
        expected = version_of(header.get("settings", {}))
    if header.get("version") != expected:
        raise InputError(
            f"{folder}: the audit has format version {header.get('version')!r}, and this release reads "
            f"version 1, or 2 with several rules; upgrade distortion_lab"
        )
    return header


def committed_rows(folder: Path, size: int, checksum: int) -> Iterator[bytes]:
    """The first ``size`` bytes of the rows, in blocks. Any that follow are from after the last checkpoint."""
    path, left, found = folder / ROWS, size, 0
    with reading(path), path.open("rb") as stream:
        while block := stream.read(min(left, _BLOCK)):
            left, found = left - len(block), zlib.crc32(block, found)
            yield block
    if left or found != checksum:
        raise InputError(f"{path}: the file was changed after the audit wrote it")
