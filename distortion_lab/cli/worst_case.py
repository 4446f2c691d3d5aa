"""``worst-case``: a rule's worst case over all elections, proved."""

from __future__ import annotations

import argparse
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from distortion_lab.base.clock import Clock
from distortion_lab.base.errors import InputError
from distortion_lab.base.exact import rational
from distortion_lab.base.text import counted
from distortion_lab.cli.options import Commands, add_command, add_shared, number_list
from distortion_lab.cli.table_options import add_table_options, chosen_decimals
from distortion_lab.cli.terminal import notice, print_json, print_table, progress_bar, say
from distortion_lab.worst_cases.reach import LINEAR_RULES, MAX_CANDIDATES, QUANTITIES

if TYPE_CHECKING:
    from distortion_lab.worst_cases.table import WorstCaseTable


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "worst-case",
        "prove a rule's worst distortion, or least protection, for every number of voters",
        run,
        "worst-case --rule irv --candidates 4 -o irv.json",
        "worst-case --rule core,borda,copeland --candidates 3-4 --objective all --format markdown",
        "worst-case --rule core -k 2 --candidates 4 --objective percentile --alpha 2/3 --bound 5",
        "worst-case --rule core,plurality,irv --candidates 4 --plot frontier.png",
    )
    add = parser.add_argument
    numbers: dict[str, Any] = {"metavar": "LIST", "type": number_list, "action": "extend"}
    rules = f"{', '.join(LINEAR_RULES)}, or scores=5:2:1:0; several may be joined by commas"
    add("--rule", metavar="R", action="append", required=True, help=rules)
    add(
        "--candidates",
        required=True,
        help=f"their numbers, such as 4 or 3-5; at most {MAX_CANDIDATES}",
        **numbers,
    )
    add("-k", help="numbers of approvals, for the core (default: each from 1 to m)", **numbers)
    add(
        "--objective",
        metavar="O",
        type=lambda text: text.split(","),
        action="extend",
        help=f"{', '.join(QUANTITIES)}, several of them, or all (default: utilitarian)",
    )
    add_shared(parser, "--alpha", "--time-limit")
    add(
        "--bound",
        metavar="B",
        help="exit with 1 if a winner can have more distortion than B, or less protection",
    )
    add("-o", "--output", metavar="CERT", help="write the certificate of a single result")
    add("--out", metavar="DIR", help="write each result's certificate into this folder")
    add(
        "--plot",
        metavar="IMAGE",
        help="draw utilitarian distortion against protection, as .png, .svg or .pdf",
    )
    add_table_options(parser)


def run(args: argparse.Namespace) -> int:
    from distortion_lab.worst_cases.compute import table_of
    from distortion_lab.worst_cases.questions import read_quantities, read_subjects
    from distortion_lab.worst_cases.table import WorstCaseTable

    bound = None if args.bound is None else rational(args.bound, "--bound")
    decimals = chosen_decimals(args)
    subjects = read_subjects(args.rule, args.candidates, args.k)
    asked = needed = read_quantities(args.objective or "utilitarian", args.alpha)
    names = [quantity.name for quantity in asked]
    if bound is not None and "protection" in names and len(names) > 1:
        raise InputError(
            "--bound limits distortion from above and protection from below: ask for one of the two"
        )
    if args.output is not None and (count := len(subjects) * len(asked)) > 1:
        raise InputError(f"-o takes one result, and there would be {count}; --out DIR takes many")
    if args.plot is not None:
        from distortion_lab.report.plots.canvas import image_format, save_plot
        from distortion_lab.report.plots.worst_cases import AXES, plot_worst_cases

        image_format(args.plot)
        needed = [*asked, *(each for each in read_quantities(AXES, None) if each not in asked)]
    with progress_bar("proving") as progress:
        everything = table_of(subjects, needed, Clock(args.time_limit, progress))
    table = WorstCaseTable(tuple(result for result in everything if result.objective in names))

    if args.output is not None:
        table.results[0].certificate.save(args.output)
        notice(f"wrote {args.output}, checked")
    if args.out is not None:
        table.save(args.out)
        notice(f"wrote {counted(len(table), 'certificate')} to {args.out}, checked")
    if args.plot is not None:
        save_plot(plot_worst_cases(everything), args.plot)
        notice(f"wrote {args.plot}")
    if args.json:
        print_json(table.to_json(bound))
    else:
        _print(table, bound, args.format, decimals)
    if not all(result.finished for result in table):
        notice("The time limit left some of this unfinished. What is open is given as a proven interval.")
    verdicts = set() if bound is None else {result.verdict(bound) for result in table}
    return 1 if "violated" in verdicts else 2 if "unfinished" in verdicts else 0


def _print(table: WorstCaseTable, bound: Fraction | None, format: str | None, decimals: int | None) -> None:
    from distortion_lab.cli.worst_case_view import print_election, print_value, verdict_lines
    from distortion_lab.report.cells import Table
    from distortion_lab.report.tables import format_table
    from distortion_lab.worst_cases.table import SCOPE

    columns = table.columns()
    cells = Table(
        list(columns), list(zip(*columns.values(), strict=True)), SCOPE, list(columns).index("m") + 1
    )
    if format:
        print(format_table(cells, format, decimals=decimals), end="")
    elif len(table) > 1:
        print_table(cells.header, cells.texts(decimals))
        say()
        say(SCOPE)
    else:
        print_value(result := table.results[0], decimals)
        if bound is None or result.verdict(bound) != "violated":
            print_election(result)
    if bound is not None:
        if not format:
            say()
        for line in (line for result in table for line in verdict_lines(result, bound)):
            (notice if format else say)(line)
