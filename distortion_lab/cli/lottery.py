"""``lottery``: the best lottery, or the distortion of a given one."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from distortion_lab.base.errors import InputError
from distortion_lab.base.exact import INF, decimal_text
from distortion_lab.cli.options import Commands, add_command, add_output, add_shared, named_numbers
from distortion_lab.cli.reading import add_election, load_election
from distortion_lab.cli.terminal import notice, print_json, print_table, progress_bar, say

if TYPE_CHECKING:
    from distortion_lab.solvers.lottery import BestLottery, LotteryDistortion


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "lottery",
        "the lottery of least utilitarian distortion, or the distortion of a given one",
        run,
        "lottery example:town -o best.json",
        "lottery example:town --probabilities Market=2/3,Stadium=1/3",
        "lottery example:town --random-dictatorship",
    )
    add_election(parser)
    given = parser.add_mutually_exclusive_group()
    given.add_argument(
        "-p",
        "--probabilities",
        metavar="NAME=P,...",
        action="append",
        help="judge this lottery; may be repeated, and names left out get 0",
    )
    given.add_argument(
        "--random-dictatorship",
        action="store_true",
        help="judge the lottery of a random voter's first choice",
    )
    add_output(parser, "CERT", "write the certificate to this file")
    add_shared(parser, "--against", "--ties", "--time-limit", "--json")


def run(args: argparse.Namespace) -> int:
    from distortion_lab.certificates.build import certificate_of
    from distortion_lab.solvers.lottery import (
        BestLottery,
        best_lottery,
        lottery_distortion,
        random_dictatorship,
    )

    if args.against is not None and not (args.probabilities or args.random_dictatorship):
        raise InputError("--against needs a lottery to judge: add --probabilities or --random-dictatorship")
    election = load_election(args)
    with progress_bar("solving") as progress:
        options = {"ties": args.ties, "time_limit": args.time_limit, "progress": progress}
        if args.random_dictatorship:
            result = lottery_distortion(
                election, random_dictatorship(election), against=args.against, **options
            )
        elif args.probabilities:
            given = named_numbers("--probabilities", args.probabilities, election.candidates)
            result = lottery_distortion(election, given, against=args.against, **options)
        else:
            result = best_lottery(election, **options)
    if args.output:
        certificate_of(result).save(args.output)
        if args.output == "-":
            return 0
        notice(f"wrote {args.output}, checked")
    if args.json:
        print_json(result.to_json())
    elif isinstance(result, BestLottery):
        _print_best(result)
    else:
        say(f"distortion of the lottery: {result.text()}" + (f" vs {result.rival}" if result.rival else ""))
        _print_chances(result)
    return 0


def _print_best(result: BestLottery) -> None:
    if result.lower == INF:
        say("Every lottery has unbounded distortion: the ballots leave each candidate free to be far away.")
        say("With --ties equal, which reads tied candidates as equally far, some lottery is bounded.")
        return
    say(f"best lottery:   {result.text()}")
    say(f"best candidate: {result.best_candidate.text()} {result.best_candidate.candidate}")
    if result.value is None:
        say("The time limit ended the search: the best lottery, and this one, lie in that interval.")
    _print_chances(result)


def _print_chances(result: LotteryDistortion) -> None:
    say()
    rows = [[name, decimal_text(p), str(p)] for name, p in result.probabilities.items()]
    print_table(["candidate", "probability", "exactly"], rows)
