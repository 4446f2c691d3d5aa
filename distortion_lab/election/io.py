"""Elections from files and from Python objects, and back to files."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from distortion_lab.base.errors import BallotFileError, InputError
from distortion_lab.base.text import printable
from distortion_lab.election.model import Election
from distortion_lab.files.document import read_document
from distortion_lab.files.options import Options, several
from distortion_lab.files.read import read_source
from distortion_lab.files.source import Source, open_source


class ReadingNotice(UserWarning):
    """How a table was read, or a repair that was made to its ballots."""


def read_election(
    source: Any,
    *,
    format: str | None = None,
    layout: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | int | None = None,
    header_row: int | None = None,
    columns: str | Iterable[str | int] | None = None,
    count_column: str | int | None = None,
    exclude: str | Iterable[str] | None = None,
    on_notice: Callable[[str], object] | None = None,
) -> Election:
    """Read an election from a path, ``-`` (standard input) or ``example:NAME``."""
    count = None if count_column is None else str(count_column)
    options = Options(
        format, layout, encoding, delimiter, sheet, header_row, several(columns), count, several(exclude)
    )
    origin = open_source(source) if isinstance(source, str | os.PathLike) else Source("the election")
    try:
        box = read_document(origin, source) if isinstance(source, Mapping) else read_source(origin, options)
        ballots = box.close(options.exclude)
    except BallotFileError:
        raise
    except InputError as error:
        raise origin.error(None, str(error)) from None
    for notice in origin.notices:
        line = printable(f"{origin.name}: {notice}")
        if on_notice:
            on_notice(line)
        else:
            warnings.warn(line, ReadingNotice, stacklevel=2)
    return Election.from_ranks(ballots.names, ballots.ranks, ballots.counts)


def as_election(source: Any) -> Election:
    """``source`` itself if it is an Election, and otherwise what ``read_election`` makes of it."""
    return source if isinstance(source, Election) else read_election(source)
