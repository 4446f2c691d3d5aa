"""The options that choose the form of a command's table."""

from __future__ import annotations

import argparse

from distortion_lab.base.errors import InputError
from distortion_lab.cli.options import Parser, add_shared


def add_table_options(parser: Parser) -> None:
    """Add ``--json`` or ``--format``, and ``--decimals``, which ``chosen_decimals`` reads."""
    output = parser.add_mutually_exclusive_group()
    add_shared(output, "--json")
    output.add_argument("--format", choices=("csv", "markdown", "latex"), help="print the table in this form")
    parser.add_argument(
        "--decimals",
        metavar="N",
        type=int,
        nargs="?",
        const=4,
        help="print only decimals, rounded to N places (4 if N is left out)",
    )


def chosen_decimals(args: argparse.Namespace) -> int | None:
    """Call it before the work, so that a mistake costs no time."""
    from distortion_lab.report.cells import read_decimals

    if args.json and args.decimals is not None:
        raise InputError("--decimals is for tables; --json always gives exact numbers")
    return read_decimals(args.decimals)
