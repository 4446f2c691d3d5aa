"""``export``: write a textbook model as an .lp or .mps file."""

from __future__ import annotations

import argparse

from distortion_lab.base.objectives import UNSTATED_OBJECTIVE
from distortion_lab.cli.options import Commands, add_command, add_output, add_shared
from distortion_lab.cli.reading import add_election, load_election
from distortion_lab.cli.terminal import notice


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "export",
        "write the textbook model of one pair as an .lp or .mps file",
        run,
        "export example:town --candidate Park --against Market -o model.lp",
        "export example:town --candidate Park --against Market --method flow -o flow.mps",
        "export example:town --candidate Park --against Market --method milp -o median.lp",
        "export example:seven-five --candidate a --against b --objective egalitarian --ballot 2 -o second.lp",
    )
    add_election(parser)
    add_shared(parser, "--candidate", required=True)
    add_shared(parser, "--against", required=True, help="its rival, by name")
    add_shared(
        parser,
        "--objective",
        default=UNSTATED_OBJECTIVE,
        help="the social cost (default: utilitarian, or percentile for milp)",
    )
    add_shared(parser, "--alpha", "--ties")
    add_shared(
        parser,
        "--method",
        default="lp",
        help="lp (the default, and what auto means here) is the consistent-metric LP, or the selection MILP "
        "for the percentile; milp is the selection MILP on pairs; flow is the flow LP",
    )
    parser.add_argument(
        "--ballot",
        metavar="N",
        type=int,
        help="for the egalitarian objective, which ballot's model: from 1, in the order of convert --to json",
    )
    add_output(parser, "MODEL", "a name ending in .lp or .mps", required=True)


def run(args: argparse.Namespace) -> int:
    from distortion_lab.solvers.textbook import export_model

    advice = export_model(
        load_election(args),
        args.output,
        candidate=args.candidate,
        against=args.against,
        objective=args.objective,
        method=args.method,
        alpha=args.alpha,
        ties=args.ties,
        ballot=args.ballot,
    )
    for line in (f"wrote {args.output}", *advice):
        notice(line)
    return 0
