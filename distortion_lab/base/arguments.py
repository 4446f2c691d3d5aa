"""Arguments that take one value or many."""

from collections.abc import Iterable
from typing import Any


def one_or_many(given: Any) -> list[Any]:
    """The values as a list. Text is one value.

    >>> one_or_many("ab"), one_or_many(3), one_or_many(range(2))
    (['ab'], [3], [0, 1])
    """
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
