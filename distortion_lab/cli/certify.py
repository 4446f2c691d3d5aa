"""``certify``: one distortion, with its proof."""

from __future__ import annotations

import argparse

from distortion_lab.cli.options import Commands, add_command, add_output, add_shared
from distortion_lab.cli.reading import add_election, load_election
from distortion_lab.cli.terminal import print_json, progress_bar, say


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "certify",
        "write a distortion with a checked proof of both its sides",
        run,
        "certify example:town --candidate Market --objective utilitarian -o market.json",
        "certify example:seven-five --candidate a -k 1 --method flow --explicit -o a.json",
    )
    add_election(parser)
    add_shared(parser, "--candidate", required=True)
    add_shared(parser, "--objective", default="utilitarian")
    add_shared(parser, "--against", "--alpha", "--ties")
    add_shared(parser, "--method", help="flow takes the flows from the flow LP (default: %(default)s)")
    parser.add_argument("-k", type=int, help="add membership of the k-approval veto core, and its bound")
    parser.add_argument(
        "--explicit", action="store_true", help="write a full distance table, and flows edge by edge"
    )
    add_output(parser, "CERT", "the file to write (default: standard output)")
    add_shared(parser, "--time-limit", "--json")


def run(args: argparse.Namespace) -> int:
    from distortion_lab.certificates.build import certify

    election = load_election(args)
    with progress_bar("certifying") as progress:
        certificate = certify(
            election,
            args.candidate,
            args.objective,
            against=args.against,
            alpha=args.alpha,
            ties=args.ties,
            method=args.method,
            k=args.k,
            explicit=args.explicit,
            time_limit=args.time_limit,
            progress=progress,
        )
    if args.output in (None, "-"):
        print(certificate.text(), end="")
        return 0
    certificate.save(args.output)
    if args.json:
        print_json({"file": args.output, "claim": certificate.claim})
    else:
        say(f"wrote {args.output}, checked: {'; '.join(certificate.proved)}")
    return 0
