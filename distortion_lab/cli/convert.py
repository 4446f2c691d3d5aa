"""``convert``: the election as it was read, in a format of choice."""

from __future__ import annotations

import argparse

from distortion_lab.cli.options import Commands, add_command
from distortion_lab.cli.reading import add_election, load_election
from distortion_lab.cli.terminal import print_json


def register(commands: Commands) -> None:
    parser = add_command(
        commands, "convert", "print the election as it was read", run, "convert example:town"
    )
    add_election(parser)
    parser.add_argument("--to", choices=["json"])


def run(args: argparse.Namespace) -> int:
    print_json(load_election(args).to_json())
    return 0
