"""Writing a file whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from distortion_lab.base.errors import InputError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a scratch path to write, which takes the place of ``path`` if the block succeeds.

    Missing folders are made. A device or a pipe, such as ``/dev/stdout``, is written to, never replaced.
    """
    given = Path(path)
    try:
        if given.is_dir():
            raise InputError(f"{given}: cannot write the file: it is a folder")
        with (_streamed if given.exists() and not given.is_file() else _renamed)(given) as scratch:
            yield scratch
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{given}: cannot write the file: {error.strerror or error}") from error


@contextmanager
def _renamed(path: Path) -> Iterator[Path]:
    target = path.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def _streamed(path: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder, "partial")
        yield scratch
        path.write_bytes(scratch.read_bytes())


def write_file(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write ``content`` to ``path`` atomically. Text is UTF-8, with its line ends as given."""
    with replacing(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)
