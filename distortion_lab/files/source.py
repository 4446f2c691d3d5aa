"""From a path to lines of text: size limits, encodings and line ends are settled here, once."""

from __future__ import annotations

import codecs
import io
import os
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from importlib import resources
from itertools import islice
from pathlib import PurePath
from typing import IO

from distortion_lab.base.errors import BallotFileError, InputError, unknown_name
from distortion_lab.files import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook; save it as .xlsx or CSV",
    b"\x1f\x8b": "a gzip archive; unpack it first",
    b"\xfd7zXZ": "an xz archive; unpack it first",
    b"%PDF-": "a PDF, not a ballot file",
    b"<?xml": "XML, not a ballot file",
    b"<!DOCTYPE": "a web page, not a ballot file",
    b"<!doctype": "a web page, not a ballot file",
    b"<html": "a web page, not a ballot file",
    b"{\\rtf": "rich text; save it as plain text",
    b"version https://git-lfs": "a Git LFS pointer, not the data; run git lfs pull",
}
_FENCED = re.compile(rb"(\s*+)```\w*+(.*)```\s*+", re.DOTALL)
_BLOCK = 2**20


@dataclass
class Source:
    """The bytes of a file, the name that messages give it, and what is gathered while reading it."""

    name: str
    data: bytes = b""
    notices: list[str] = field(default_factory=list)
    title: str | None = None
    contest: str | None = None
    """The contest that was read, if the file names its contests."""

    @property
    def suffix(self) -> str:
        return PurePath(self.name).suffix.lower()

    def error(self, line: int | None, cause: str) -> BallotFileError:
        return BallotFileError(self.name, line, cause)

    def lines(self) -> IO[str]:
        """The lines of a decoded source. Each ends in one line feed, whatever the file has."""
        return io.TextIOWrapper(io.BytesIO(self.data), encoding="utf-8", newline=None)

    def filled_lines(self) -> Iterator[tuple[int, str]]:
        """The lines that are not blank, trimmed, each with its number."""
        for number, line in enumerate(self.lines(), 1):
            if text := line.strip():
                yield number, text

    @cached_property
    def head(self) -> list[str]:
        """The first filled lines of a decoded source, by which its format is recognised."""
        return [line for _, line in islice(self.filled_lines(), 200)]

    def decode(self, encoding: str | None) -> None:
        """Turn the data into UTF-8 with no byte-order mark."""
        for start, kind in _NOT_TEXT.items():
            if self.data[:100].lstrip().startswith(start):
                raise self.error(None, f"this is {kind}")
        encoding = encoding or _marked_encoding(self.data)
        try:
            text = self.data.decode(encoding or "utf-8")
            self.data = text.encode()
        except LookupError:
            raise InputError(f"unknown encoding {encoding!r}; try utf-8, utf-16 or cp1252") from None
        except UnicodeError as error:
            if encoding:
                raise self._undecodable(error, encoding) from None
            self.data = self._legacy_text(error).encode()
        # Files that were joined end to end have a mark in the middle, and DOS editors end with Ctrl-Z.
        self.data = self.data.replace(codecs.BOM_UTF8, b"").removesuffix(b"\x1a")
        if fenced := _FENCED.fullmatch(self.data):  # copied from a chat or a README
            self.data = fenced[1] + fenced[2]
        if (place := self.data.find(b"\0")) >= 0:
            raise self.error(self._line_at(place), "this is not a text file: it holds a zero byte")
        self._limit_lines()

    def _legacy_text(self, error: UnicodeError) -> str:
        """Read as Windows-1252, unless the bytes look like damaged UTF-8 or like another script."""
        mixed = re.search(rb"[\xc3-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]", self.data)
        if mixed or re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d\0]", self.data):
            raise self._undecodable(error, "UTF-8 or Windows-1252")
        start = getattr(error, "start", 0)
        before = re.split(rb"[\s,;\"]", self.data[max(0, start - 20) : start])[-1]
        word = before + re.split(rb"[\s,;\"]", self.data[start : start + 20])[0]
        self.notices.append(
            f"not UTF-8, so read as Windows-1252; if {word.decode('cp1252')!r} on line "
            f"{self._line_at(start)} is misspelt, give --encoding"
        )
        return self.data.decode("cp1252")

    def _undecodable(self, error: UnicodeError, encoding: str) -> BallotFileError:
        line = self._line_at(error.start) if isinstance(error, UnicodeDecodeError) else None
        return self.error(line, f"this is not {encoding} text; name its encoding with --encoding")

    def _line_at(self, place: int) -> int:
        return max(self.data.count(b"\n", 0, place), self.data.count(b"\r", 0, place)) + 1

    def _limit_lines(self) -> None:
        if self._line_at(len(self.data)) > limits.BALLOTS + limits.CANDIDATES:
            raise self.error(None, f"the file has more lines than the limit of {limits.BALLOTS:,} ballots")
        if self.data[:100].lstrip().startswith((b"{", b"[")):  # JSON may well be one line
            return
        start = 0
        while start + limits.LINE_BYTES < len(self.data):
            end = max(self.data.rfind(mark, start, start + limits.LINE_BYTES) for mark in (b"\n", b"\r"))
            if end < 0:
                raise self.error(self._line_at(start), f"the line is over {limits.LINE_BYTES:,} bytes long")
            start = end + 1


def open_source(path: str | os.PathLike[str]) -> Source:
    """Load a file, standard input (``-``) or an example (``example:NAME``)."""
    name = os.fsdecode(path)
    if name.startswith("example:"):
        return Source(name, _example(name.removeprefix("example:")))
    try:
        if path == "-":
            name = "standard input"
            if sys.stdin is None:
                raise BallotFileError(name, None, "it is closed")
            return Source(name, _within_limit(name, getattr(sys.stdin, "buffer", sys.stdin)))
        with open(name, "rb") as stream:
            if os.fstat(stream.fileno()).st_size > limits.FILE_BYTES:
                raise _too_big(name)
            return Source(name, _within_limit(name, stream))
    except InputError:
        raise
    except FileNotFoundError:
        raise BallotFileError(name, None, "there is no such file") from None
    except IsADirectoryError:
        raise BallotFileError(name, None, "this is a folder, not a ballot file") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise BallotFileError(name, None, f"cannot read the file: {cause}") from None


def stream_source(stream: IO[bytes] | IO[str]) -> Source:
    """Load an open file, binary or text."""
    name = getattr(stream, "name", None)
    name = name if isinstance(name, str) else "the open file"
    try:
        return Source(name, _within_limit(name, stream))
    except UnicodeError:
        raise BallotFileError(name, None, "it was opened in the wrong encoding; pass its path") from None


def _within_limit(name: str, stream: IO[bytes] | IO[str]) -> bytes:
    data = io.BytesIO()
    while block := stream.read(_BLOCK):
        data.write(block.encode() if isinstance(block, str) else block)
        if data.tell() > limits.FILE_BYTES:
            raise _too_big(name)
    return data.getvalue()


def _too_big(name: str) -> BallotFileError:
    return BallotFileError(name, None, f"the file is larger than the limit of {limits.FILE_BYTES:,} bytes")


def _example(name: str) -> bytes:
    folder = resources.files("distortion_lab") / "examples"
    examples = {PurePath(entry.name).stem: entry for entry in folder.iterdir() if entry.is_file()}
    if name not in examples:
        raise unknown_name("example", name, sorted(examples))
    return examples[name].read_bytes()


def _marked_encoding(data: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if 8 * max(even, odd) > min(len(data), 2000) and 8 * min(even, odd) < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
