"""What ``worst-case`` can settle. Importing this loads no solver."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar, Final, TypeAlias

from distortion_lab.base.objectives import OBJECTIVES, Objective
from distortion_lab.worst_case_checker import MAX_CANDIDATES as MAX_CANDIDATES


@dataclass(frozen=True)
class LeastProtection:
    """Asked for in place of an objective: the least mutual minority protection of a winner."""

    name: ClassVar[str] = "protection"


Quantity: TypeAlias = Objective | LeastProtection
QUANTITIES: Final = (*OBJECTIVES, LeastProtection.name)
"""What may be asked for as the objective."""

LINEAR_RULES: Final = ("core", "plurality", "borda", "veto", "irv", "minimax", "copeland")
"""These, and every scoring vector, have a form as linear rows."""


def is_linear(rule: str) -> bool:
    return rule in LINEAR_RULES or rule.startswith("scores=")


def covers(rule: str, k: int | None, m: int, objective: str) -> bool:
    """Whether ``worst-case`` settles an objective for the rule of this name, with m candidates.

    >>> covers("irv", None, 5, "utilitarian"), covers("schulze", None, 5, "utilitarian")
    (True, False)
    """
    return is_linear(rule) and objective in QUANTITIES and (k or 1) <= m <= MAX_CANDIDATES
