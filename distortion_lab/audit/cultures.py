"""Random elections. The origin of each is a recipe, and its seed is a hash of that recipe alone."""

from __future__ import annotations

import hashlib
import re
from dataclasses import dataclass
from fractions import Fraction
from string import ascii_lowercase
from typing import Any, Final

import numpy as np

from distortion_lab.base.errors import InputError, unknown_name
from distortion_lab.base.exact import rational
from distortion_lab.election.model import Election

CULTURES: Final[dict[str, Fraction | None]] = {
    "impartial": None,
    "impartial-anonymous": None,
    "urn": Fraction(1, 10),
    "mallows": Fraction(4, 5),
    "euclidean": Fraction(2),
    "single-peaked": None,
}
"""Each culture, and the value of its parameter unless another is given. Origins rely on these."""

MAX_CANDIDATES: Final = 1000
MAX_RANKS: Final = 10**7  # voters times candidates
_MAX_PARAMETER: Final = 100

_ORIGIN: Final = re.compile(r"random:([^:]+):n=(\d{1,9}):m=(\d{1,9}):seed=(\d{1,40}):trial=(\d{1,40})")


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


def check_size(voters: int, candidates: int) -> None:
    if not (voters >= 1 and 1 <= candidates <= MAX_CANDIDATES and voters * candidates <= MAX_RANKS):
        raise InputError(
            f"cannot draw {voters:,} voters over {candidates:,} candidates: the limits are 1 to "
            f"{MAX_CANDIDATES:,} candidates, and 1 to {MAX_RANKS:,} for voters times candidates"
        )


def random_origin(culture: Culture, voters: int, candidates: int, seed: int, trial: int) -> str:
    return f"random:{culture}:n={voters}:m={candidates}:seed={seed}:trial={trial}"


def random_election(origin: str) -> Election | None:
    """The election of an origin that ``random_origin`` wrote, or None for any other text."""
    if not (match := _ORIGIN.fullmatch(origin)):
        return None
    culture, (n, m, seed, trial) = read_culture(match[1]), map(int, match.groups()[1:])
    check_size(n, m)
    digest = hashlib.sha256(random_origin(culture, n, m, seed, trial).encode()).digest()
    orders = np.asarray(_orders(culture, n, m, int.from_bytes(digest[:16])))
    return Election.from_ranks(candidate_names(m), orders.argsort(axis=1))


def candidate_names(m: int) -> list[str]:
    return list(ascii_lowercase[:m]) if m <= len(ascii_lowercase) else [f"c{c + 1}" for c in range(m)]


def _orders(culture: Culture, n: int, m: int, seed: int) -> Any:
    """For each voter, the candidates from best to worst."""
    parameter = float(culture.parameter or 0)
    if culture.name == "euclidean":  # given a seed, prefsampling puts the voters on top of the candidates
        points = np.random.default_rng(seed).random((m + n, int(parameter)))
        return np.stack([((points[m:] - place) ** 2).sum(axis=1) for place in points[:m]], 1).argsort(axis=1)

    from prefsampling import ordinal

    if culture.name == "urn":
        return ordinal.urn(n, m, parameter, seed=seed)
    if culture.name == "mallows":
        return ordinal.mallows(n, m, parameter, seed=seed)
    plain = {
        "impartial": ordinal.impartial,
        "impartial-anonymous": ordinal.impartial_anonymous,
        "single-peaked": ordinal.single_peaked_walsh,
    }
    return plain[culture.name](n, m, seed=seed)
