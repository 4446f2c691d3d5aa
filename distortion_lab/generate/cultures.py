"""The cultures: distributions over elections, by name."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Final

from distortion_lab.base.errors import InputError, unknown_name
from distortion_lab.base.exact import rational

CULTURES: Final[dict[str, Fraction | None]] = {
    "impartial": None,
    "impartial-anonymous": None,
    "urn": Fraction(1, 10),
    "mallows": Fraction(4, 5),
    "euclidean": Fraction(2),
    "single-peaked": None,
}
"""Each culture, and the value of its parameter unless another is given. Origins rely on these."""

CULTURES_HELP: Final = ", ".join(name + (f"[={usual}]" if usual else "") for name, usual in CULTURES.items())

_MAX_PARAMETER: Final = 100


@dataclass(frozen=True, slots=True)
class Culture:
    """A distribution over profiles. As text it is its name, with ``=VALUE`` for another parameter."""

    name: str
    parameter: Fraction | None

    def __str__(self) -> str:
        return self.name if self.parameter == CULTURES[self.name] else f"{self.name}={self.parameter}"


def read_culture(text: str) -> Culture:
    """Read ``NAME`` or ``NAME=VALUE``.

    >>> print(read_culture("mallows=0.5"), read_culture("mallows=0.8"))
    mallows=1/2 mallows
    """
    given, equals, value = str(text).partition("=")
    name = given.strip().lower().replace("_", "-")
    if name not in CULTURES:
        raise unknown_name("culture", given, CULTURES)
    if not equals:
        return Culture(name, CULTURES[name])
    if CULTURES[name] is None:
        raise InputError(f"the culture {name} has no parameter, but was given {value!r}")
    parameter = rational(value, f"the parameter of {name}")
    if name == "euclidean":
        if parameter.denominator != 1 or not 1 <= parameter <= _MAX_PARAMETER:
            raise InputError(f"euclidean takes from 1 to {_MAX_PARAMETER} dimensions, not {value}")
    elif not 0 <= parameter <= (most := 1 if name == "mallows" else _MAX_PARAMETER):
        raise InputError(f"the parameter of {name} must be from 0 to {most}, not {value}")
    return Culture(name, parameter)
