"""``plot``: one picture, as PNG, SVG or PDF."""

from __future__ import annotations

import argparse
import os
from importlib import import_module
from typing import Final

from distortion_lab.base.errors import InputError
from distortion_lab.cli.options import Commands, add_command, add_output, add_shared
from distortion_lab.cli.reading import load_election, reading_options
from distortion_lab.cli.report import add_source
from distortion_lab.cli.terminal import notice, progress_bar

_OPTIONS: Final = ("candidate", "against", "objective", "alpha", "ties", "time_limit")
KINDS: Final = {
    "tradeoff": ("against", "objective", "alpha", "ties", "time_limit"),
    "cores": (),
    "pairwise": ("objective", "alpha", "ties", "time_limit"),
    "metric": _OPTIONS,
    "flow": ("candidate", "against", "ties", "time_limit"),
    "audit": ("objective",),
}
"""Each is a module of ``report.plots`` with ``plot_KIND``, which takes these options."""


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "plot",
        "draw one picture of an election or an audit, as PNG, SVG or PDF",
        run,
        "plot example:town -o tradeoff.png",
        "plot example:town --kind metric --candidate Park --objective egalitarian -o metric.svg",
        "plot example:seven-five --kind flow --candidate a --no-caption -o flow.pdf",
    )
    parser.add_argument(
        "--kind",
        choices=KINDS,
        help="distortion against protection (the default), the cores, the matrix of pairs, the worst-case "
        "metric, a small flow, or an audit's values (the default for a folder)",
    )
    add_output(parser, "IMAGE", "a name ending in .png, .svg or .pdf", required=True)
    parser.add_argument("--no-caption", action="store_true", help="leave out the heading and the caption")
    add_shared(parser, "--candidate", help="whose metric or flow (default: the one of least distortion)")
    add_shared(parser, "--against", "--objective")
    add_source(parser)


def run(args: argparse.Namespace) -> int:
    from distortion_lab.report.plots.canvas import image_format, save_plot

    image_format(args.output)
    is_folder = os.path.isdir(args.file)
    kind = args.kind or ("audit" if is_folder else "tradeoff")
    if is_folder and kind != "audit":
        raise InputError(f"{args.file}: --kind {kind} needs a ballot file, and this is a folder")
    options = {name: value for name in _OPTIONS if (value := getattr(args, name)) is not None}
    if unused := [name for name in options if name not in KINDS[kind]]:
        raise InputError(f"--{unused[0].replace('_', '-')} does not apply to --kind {kind}")
    draw = getattr(import_module(f"distortion_lab.report.plots.{kind}"), f"plot_{kind}")
    if kind == "audit":
        if not is_folder:
            raise InputError(f"{args.file}: --kind audit needs the folder that audit --out wrote")
        if reading_options(args):
            raise InputError("the options for reading ballots do not apply to an audit's folder")
        figure = draw(args.file, **options)
    else:
        election = load_election(args)
        with progress_bar("plotting") as progress:
            figure = draw(election, progress=progress, **options)
    save_plot(figure, args.output, caption=not args.no_caption)
    notice(f"wrote {args.output}")
    return 0
