"""``compare``: a row for each voting rule."""

from __future__ import annotations

import argparse

from distortion_lab.cli.options import Commands, add_command, add_shared, number_list
from distortion_lab.cli.reading import add_election, load_election
from distortion_lab.cli.result_view import print_document, print_wrapped
from distortion_lab.cli.table_options import add_table_options, chosen_decimals
from distortion_lab.cli.terminal import notice, progress_bar, say
from distortion_lab.rules.registry import RULES_HELP


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "compare",
        "each voting rule's winners, with their exact distortions, beside the optimal candidate",
        run,
        "compare example:town",
        "compare example:town --rule irv,borda --rule scores=5:2:1:0 --objective utilitarian",
        "compare example:town --rule core -k 1,3-5 --format latex --decimals 2",
    )
    add_election(parser)
    parser.add_argument(
        "--rule",
        metavar="R",
        action="append",
        help=f"{RULES_HELP}. May be repeated, or joined by commas (default: the classic rules and "
        "simultaneous-veto)",
    )
    parser.add_argument(
        "-k",
        metavar="LIST",
        type=number_list,
        help="numbers of approvals, as 1,3-5 (default: each from 1 to m)",
    )
    add_shared(parser, "--objective", action="append", help="may be repeated (default: all three)")
    add_shared(parser, "--alpha", "--ties", "--time-limit")
    add_table_options(parser)


def run(args: argparse.Namespace) -> int:
    from distortion_lab.analysis.compare import compare
    from distortion_lab.analysis.notes import on_ties
    from distortion_lab.report.result_tables import result_table
    from distortion_lab.report.words import setting

    decimals, election = chosen_decimals(args), load_election(args)
    with progress_bar("comparing") as progress:
        comparison = compare(
            election,
            args.rule,
            k=args.k,
            objectives=args.objective,
            alpha=args.alpha,
            ties=args.ties,
            time_limit=args.time_limit,
            progress=progress,
        )
    notes = [*comparison.notes(), *filter(None, [comparison.vetoes_note, on_ties(election, comparison.ties)])]
    if args.json or args.format:
        print_document(comparison, args.format, decimals)
        for note in notes:
            notice(note)
        return 0
    table = result_table(comparison)
    say(setting(election, comparison.ties))
    say()
    print_wrapped(table.header, table.texts(decimals), table.header.index("winners"), 44)
    say()
    say("The values are the winner's distortions (less is better) and minority protection (more is better).")
    for note in notes:
        say(note)
    return 0
