"""The options that mean the same in every command."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Sequence
from typing import Any, NoReturn, TypeAlias

from distortion_lab.base.errors import InputError
from distortion_lab.base.objectives import MEDIAN, OBJECTIVES
from distortion_lab.solvers.methods import METHODS

_LONGEST_RANGE = 1000


class Parser(argparse.ArgumentParser):
    """A parser whose errors are one line, like every other error.

    Flags may not be abbreviated, since a new flag could then break a script.
    """

    def __init__(self, **settings: Any) -> None:
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


Commands: TypeAlias = "argparse._SubParsersAction[Parser]"

_SHARED: dict[str, dict[str, Any]] = {
    "--candidate": {"metavar": "C", "help": "the candidate judged, by name"},
    "--against": {"metavar": "R", "help": "a rival, by name: the values are then pair distortions"},
    "--objective": {"choices": OBJECTIVES, "help": "the social cost (default: utilitarian)"},
    "--alpha": {"metavar": "A", "default": MEDIAN, "help": "the percentile, in [0, 1) (default: 1/2)"},
    "--ties": {
        "choices": ("unknown", "equal"),
        "default": "unknown",
        "help": "what a tie forces: nothing, or equal distances (default: %(default)s)",
    },
    "--method": {
        "choices": METHODS,
        "default": "auto",
        "help": "auto is exact; lp, flow and milp are the textbook models, in floats (default: %(default)s)",
    },
    "--time-limit": {
        "metavar": "SECONDS",
        "type": float,
        "help": "stop searching then, and give what is unfinished as a proven interval",
    },
    "--json": {"action": "store_true", "help": "print one JSON document and nothing else"},
}


def add_command(
    commands: Commands, name: str, summary: str, run: Callable[[argparse.Namespace], int], *examples: str
) -> Parser:
    """Add a command. Each example is its arguments after ``distortion-lab``; the tests run them all."""
    epilog = "example:\n" + "\n".join(f"  distortion-lab {example}" for example in examples)
    description = f"{summary[0].upper()}{summary[1:]}."
    parser = commands.add_parser(name, help=summary, description=description, epilog=epilog)
    parser.set_defaults(run=run)
    return parser


def add_shared(parser: argparse._ActionsContainer, *flags: str, **changes: Any) -> None:
    """Add shared options by flag. ``changes`` override their settings, such as ``required=True``."""
    for flag in flags:
        parser.add_argument(flag, **_SHARED[flag] | changes)


def add_output(parser: Parser, metavar: str, help: str, required: bool = False) -> None:
    """Add the name of the one file that a command writes, as ``args.output``."""
    parser.add_argument("-o", "--output", "--out", metavar=metavar, required=required, help=help)


def number_list(text: str) -> list[int]:
    """The type of a LIST option.

    >>> number_list("3,5-7")
    [3, 5, 6, 7]
    """
    numbers: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,18})(?:-(\d{1,18}))?\s*", part)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not 0 < len(span) <= _LONGEST_RANGE:
            raise argparse.ArgumentTypeError(
                f"expected whole numbers such as 3,5,10, or a range of up to {_LONGEST_RANGE:,} such as 3-6, "
                f"not {text!r}"
            )
        numbers += span
    return numbers


def named_numbers(flag: str, arguments: Sequence[str], names: Sequence[str]) -> dict[str, str]:
    """Lists of NAME=NUMBER. A name may hold commas and equals signs, as ``names`` are tried first."""
    known = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    entry = re.compile(rf"\s*({known}|[^=]+?)\s*=([^,=]*)(?:,\s*|$)")
    given: dict[str, str] = {}
    for rest in arguments:
        while rest:
            if not (match := entry.match(rest)):
                raise InputError(f"{flag} takes NAME=NUMBER, such as Ana=1/2,Bo=0.5, not {rest!r}")
            if match[1] in given:
                raise InputError(f"{flag} names {match[1]!r} twice")
            given[match[1]], rest = match[2], rest[match.end() :]
    return given
