"""From the bytes of a file to UTF-8, whatever encoding it was saved in."""

import codecs
import re

from distortion_lab.base.errors import BallotFileError, InputError, option

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook; save it as .xlsx or CSV",
    b"BZh9": "a bzip2 archive; unpack it first",
    b"7z\xbc\xaf": "a 7z archive; unpack it first",
    b"\xfd7zXZ": "an xz archive; unpack it first",
    b"%PDF-": "a PDF, not a ballot file",
    b"{\\rtf": "rich text; save it as plain text",
    b"version https://git-lfs": "a Git LFS pointer, not the data; run git lfs pull",
}
_FENCED = re.compile(rb"(\s*+)```\w*+(.*)```\s*+", re.DOTALL)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']((?!utf)[\w-]+)""", re.IGNORECASE)


def utf8_text(name: str, data: bytes, encoding: str | None, notices: list[str]) -> bytes:
    """The text of the file ``name``, with no byte-order mark. What is not text is refused."""
    for start, kind in _NOT_TEXT.items():
        if data[:100].lstrip().startswith(start):
            raise BallotFileError(name, None, f"this is {kind}")
    if data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:257]:
        raise BallotFileError(name, None, "this is a tar archive; unpack it first")
    encoding = encoding or marked_encoding(data)
    try:
        if encoding or not data.isascii():
            data = data.decode(encoding or "utf-8").encode()
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try utf-8, utf-16 or cp1252") from None
    except UnicodeError as error:
        if encoding:
            raise _undecodable(name, data, error, encoding) from None
        if declared := _XML_ENCODING.match(data[:200]):
            return utf8_text(name, data, declared[1].decode(), notices)
        data = _legacy_text(name, data, error, notices).encode()
    # Files that were joined end to end have a mark in the middle, and DOS editors end with Ctrl-Z.
    data = data.replace(codecs.BOM_UTF8, b"").removesuffix(b"\x1a")
    if fenced := _FENCED.fullmatch(data):  # copied from a chat or a README
        data = fenced[1] + fenced[2]
    if (place := data.find(b"\0")) >= 0:
        raise BallotFileError(name, line_at(data, place), "this is not a text file: it holds a zero byte")
    return data


def _legacy_text(name: str, data: bytes, error: UnicodeError, notices: list[str]) -> str:
    """Read as Windows-1252, unless the bytes look like damaged UTF-8 or like another script."""
    mixed = re.search(rb"[\xc3-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]", data)
    if mixed or re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d\0]", data):
        raise _undecodable(name, data, error, "UTF-8 or Windows-1252")
    start = getattr(error, "start", 0)
    before = re.split(rb"[\s,;\"]", data[max(0, start - 20) : start])[-1]
    word = before + re.split(rb"[\s,;\"]", data[start : start + 20])[0]
    notices.append(
        f"not UTF-8, so read as Windows-1252; if {word.decode('cp1252')!r} on line "
        f"{line_at(data, start)} is misspelt, give {option('encoding')}"
    )
    return data.decode("cp1252")


def _undecodable(name: str, data: bytes, error: UnicodeError, encoding: str) -> BallotFileError:
    line = line_at(data, error.start) if isinstance(error, UnicodeDecodeError) else None
    return BallotFileError(
        name, line, f"this is not {encoding} text; say what it is with {option('encoding')}"
    )


def line_at(data: bytes, place: int) -> int:
    return max(data.count(b"\n", 0, place), data.count(b"\r", 0, place)) + 1


def marked_encoding(data: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if 8 * max(even, odd) > min(len(data), 2000) and 8 * min(even, odd) < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
