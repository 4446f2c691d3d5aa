"""The constructions that ``reproduce`` knows, and the parameters that each takes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Final

CONSTRUCTIONS: Final[Mapping[str, tuple[str, ...]]] = {
    "lemma-3": ("k", "m", "delta"),
    "theorem-6": ("k", "alpha"),
    "theorem-7": ("alpha", "delta"),
    "egalitarian": ("k", "m"),
    "appendix-flow": ("k", "m"),
    "seven-five": (),
    "two-bloc": ("level", "m", "size"),
}
