"""The real elections of an audit: files, folders of files, and elections given as objects."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from distortion_lab.audit import layout
from distortion_lab.audit.origins import read_unchanged
from distortion_lab.base.errors import InputError, unknown_name
from distortion_lab.base.text import counted
from distortion_lab.election.io import read_election
from distortion_lab.election.model import Election
from distortion_lab.files.archives import content_digest
from distortion_lab.files.formats import SUFFIXES, is_ballot_file
from distortion_lab.files.options import Options, several
from distortion_lab.files.read import is_export

Notify = Callable[[str], object]


@dataclass(frozen=True)
class Inputs:
    """``digests`` has each origin's SHA-256, or None for a file that cannot be opened."""

    digests: dict[str, str | None]
    given: dict[str, Election]
    reading: dict[str, Any]

    def read(self, origin: str, notify: Notify) -> Election:
        return self.given.get(origin) or read_unchanged(origin, self.digests[origin], self.reading, notify)


def gather(sources: Any, reading: Mapping[str, Any] | None, out: Path | None, notify: Notify) -> Inputs:
    """List the inputs in a fixed order. Only those that cannot be read twice are read now."""
    inputs = Inputs({}, {}, _read_options(reading or {}))
    if sources is None:
        sources = ()
    for source in sources if isinstance(sources, list | tuple | Iterator) else [sources]:
        if not isinstance(source, str | os.PathLike) or _is_stream(source):
            if not isinstance(source, Election):
                source = read_election(source, **inputs.reading, on_notice=notify)
            origin = f"given:{len(inputs.given) + 1}"
            inputs.given[origin] = source
            inputs.digests[origin] = hashlib.sha256(json.dumps(source.to_json()).encode()).hexdigest()
            continue
        name = os.fsdecode(source)
        paths = _walk(Path(name), "format" in inputs.reading, out, notify) if os.path.isdir(name) else [name]
        for path in paths:
            if out and Path(os.path.realpath(path)).is_relative_to(os.path.realpath(out)):
                raise InputError(f"{path}: the audit would write over this input; choose another folder")
            try:
                inputs.digests[f"file:{path}"] = content_digest(path)
            except InputError:
                inputs.digests[f"file:{path}"] = None
    return inputs


def _read_options(reading: Mapping[str, Any]) -> dict[str, Any]:
    known = {field.name: field.default for field in fields(Options)}
    options: dict[str, Any] = {}
    for name, value in sorted(reading.items()):
        if name not in known:
            raise unknown_name("reading option", name, known)
        if value is not None:
            options[name] = list(several(value)) if known[name] == () else value
    Options(**options)
    return options


def _is_stream(path: str | os.PathLike[str]) -> bool:
    return path == "-" or (os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path))


def _walk(top: Path, take_all: bool, out: Path | None, notify: Notify) -> list[str]:
    """The ballot files in and below a folder. Hidden files and the folders of audits are passed over."""
    taken: list[str] = []
    left: list[str] = []

    def report(error: OSError) -> None:
        notify(f"{error.filename}: cannot list the folder: {error.strerror}")

    for folder, below, names in os.walk(top, onerror=report):
        here = Path(folder)
        below[:] = sorted(name for name in below if not name.startswith("."))
        if layout.is_audit(here) or (out and os.path.realpath(here) == os.path.realpath(out)):
            below.clear()
            continue
        if is_export(folder):
            taken.append(here.as_posix())
            below.clear()
            continue
        for path in (here / name for name in sorted(names) if not name.startswith(".")):
            wanted = (take_all or is_ballot_file(path)) and not _is_stream(path)
            (taken if wanted else left).append(path.as_posix())
    if not taken:
        raise InputError(f"{top}: the folder has no ballot files, whose names end in {' '.join(SUFFIXES)}")
    if left:
        notify(f"{top}: passed over {counted(len(left), 'file')} not named like ballots, such as {left[0]}")
    return taken
