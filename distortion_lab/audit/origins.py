"""From the ``origin`` of a row back to its election."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from distortion_lab.audit import layout
from distortion_lab.base.errors import InputError
from distortion_lab.election.io import read_election
from distortion_lab.election.model import Election
from distortion_lab.files.archives import content_digest
from distortion_lab.generate.draw import drawn_election
from distortion_lab.generate.profiles import profile_election


def regenerate(origin: str, **reading: Any) -> Election:
    """The election that the ``origin`` of an audit's row names.

    Parameters
    ----------
    origin
        A recipe for a random election, a profile, or ``file:PATH``.
    reading
        Options of ``read_election``, for a file.

    Returns
    -------
    Election
        The same ballots that the audit saw, if a file has not changed.

    Raises
    ------
    InputError
        If the text is no origin, or its election is kept only in the audit's folder.

    Examples
    --------
    >>> regenerate("random:urn:n=20:m=5:seed=1:trial=7").num_voters
    20
    >>> regenerate("profile:2abc+cba").counts
    (2, 1)
    """
    origin = str(origin)
    if origin.startswith("file:"):
        return read_election(origin.removeprefix("file:"), **reading)
    if origin.startswith("given:"):
        raise InputError(f"the election {origin} is kept in its audit's folder, which must be named too")
    election = drawn_election(origin) or profile_election(origin)
    if election is None:
        raise InputError(
            f"{origin!r} is not the origin of an audit's row, such as random:urn:n=20:m=5:seed=1:trial=7"
        )
    return election


def given_file(origin: str) -> str:
    """Where an audit keeps an election that did not come from a file of its own."""
    return f"{layout.GIVEN}/{int(origin.removeprefix('given:'))}.json"


def audited_election(origin: str, folder: Path, settings: Mapping[str, Any]) -> Election:
    """The election of an origin as the audit in ``folder`` saw it. A file that has changed is an error."""
    digest = settings["files"].get(origin)
    if not origin.startswith(("file:", "given:")):
        return regenerate(origin)
    if digest is None:
        raise InputError(f"the audit read no election from {origin}")
    if origin.startswith("given:"):
        return read_election(folder / given_file(origin))
    return read_unchanged(origin, digest, settings["reading"], lambda line: None)


class ChangedFile(InputError):
    """A file that no longer has the bytes that the audit recorded."""


def read_unchanged(
    origin: str, digest: str | None, reading: Mapping[str, Any], on_notice: Callable[[str], object]
) -> Election:
    path = origin.removeprefix("file:")
    try:
        found = content_digest(path)
    except InputError as error:
        if digest is None:
            raise
        raise ChangedFile(str(error)) from None
    if found != digest:
        raise ChangedFile(f"{path}: the file has changed since the audit began")
    return read_election(path, **reading, on_notice=on_notice)
