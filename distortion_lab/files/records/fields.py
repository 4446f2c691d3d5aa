"""The fields of a record, whether it came from JSON or from XML."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from distortion_lab.base.errors import InputError
from distortion_lab.files.ballot_box import tidy
from distortion_lab.files.counts import shown
from distortion_lab.files.source import Source

WRITE_IN = "Write-in"
REDACTED = "left out {} whose marks are redacted"


def many(record: Any, key: str) -> list[Any]:
    """The values of a field that may be missing, single or repeated."""
    value = record.get(key)
    return value if isinstance(value, list) else [] if value is None else [value]


def text(record: Any, *keys: str) -> str:
    """The first of these fields that the record fills, as text. Empty if there is none."""
    for key in keys:
        values = many(record, key)
        if values and values[0] != {}:
            if len(values) > 1 or not isinstance(values[0], str | int | Decimal):
                raise InputError(f"{key} should be one text or number, not {shown(record[key])}")
            return tidy(label(values[0])).encode().decode()  # an escape can spell half a character
    return ""


def label(value: object) -> str:
    """An id or a rank as text. A program that passed it through floats has made 7 into 7.0."""
    return str(value).removesuffix(".0") if isinstance(value, Decimal) else str(value)


def read_rank(value: object) -> int:
    written = label(value)
    if not (written.isdecimal() and len(written) < 6 and int(written)):
        raise InputError(f"a mark's rank must be a whole number from 1, not {shown(value)}")
    return int(written)


def told_apart(names: Mapping[str, str]) -> list[str]:
    """The names that belong to some ids, each with its id if it is shared or missing.

    >>> told_apart({"4": "Mayor", "5": "Council", "6": "Council"})
    ['Mayor', 'Council (5)', 'Council (6)']
    """
    uses = Counter(names.values())
    return [f"{name} ({key})" if name and uses[name] > 1 else name or key for key, name in names.items()]


@contextmanager
def shaped_like(source: Source, kind: str) -> Iterator[None]:
    """Turn a field that is missing, or of the wrong type, into an error that names the file."""
    try:
        with source.at(None):
            yield
    except KeyError as error:
        raise source.error(None, f"a record lacks {shown(error.args[0])}, which {kind} has") from None
    except (TypeError, AttributeError, UnicodeError):
        raise source.error(None, f"a record has a field of another type than {kind} has") from None
