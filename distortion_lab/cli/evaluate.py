"""``evaluate``: costs and ratios in the user's own metric."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from typing import TYPE_CHECKING, Final

from distortion_lab.base.display import ballot_rows
from distortion_lab.cli.options import Commands, add_command, add_output, add_shared
from distortion_lab.cli.result_view import print_document
from distortion_lab.cli.table_options import add_table_options, chosen_decimals
from distortion_lab.cli.terminal import notice, print_table, progress_bar, say
from distortion_lab.files.metrics import METRIC_LAYOUTS, NORMS

if TYPE_CHECKING:
    from distortion_lab.analysis.evaluation import Evaluation, Performance

_READING: Final = ("layout", "encoding", "delimiter", "sheet", "header_row", "count_column", "exclude")


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "evaluate",
        "each candidate's cost and ratio in your own metric, beside the worst case for its ballots",
        run,
        "evaluate example:villages",
        "evaluate example:villages --norm manhattan --objective utilitarian -o ballots.json",
    )
    add = parser.add_argument
    add("file", metavar="FILE", help="a table of distances, voters by candidates, or of points")
    add("--candidates", metavar="FILE", help="the candidates' points; the first FILE then has the voters'")
    add("--norm", choices=NORMS, help="the distance between points (default: euclidean)")
    add("--election", metavar="FILE", help="ballots to hold the distances against (default: those induced)")
    add_shared(parser, "--objective", action="append", help="may be repeated (default: all three)")
    add_shared(parser, "--alpha", "--ties", "--time-limit")
    add_output(parser, "OUT", "write the induced election to this ballot file")
    add_table_options(parser)

    add = parser.add_argument_group("reading the table (detected unless given)").add_argument
    add("--layout", choices=METRIC_LAYOUTS, help="what the rows are")
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1251")
    add("--delimiter", metavar="CHAR", help="what separates the cells, such as ';', tab or space")
    add("--sheet", metavar="NAME", help="the sheet of a workbook, by name or number")
    add("--header-row", metavar="N", type=int, help="the line of the header, or 0 if there is none")
    add("--count-column", metavar="COLUMN", help="the column that counts each row's voters, or none")
    add("--exclude", metavar="COLUMN", action="append", help="leave out this column; may be repeated")


def run(args: argparse.Namespace) -> int:
    from distortion_lab.analysis.evaluate import evaluate
    from distortion_lab.election.io import read_election, write_election

    decimals = chosen_decimals(args)
    with progress_bar("evaluating", "value") as progress:
        evaluation = evaluate(
            args.file,
            args.candidates,
            norm=args.norm,
            election=None if args.election is None else read_election(args.election, on_notice=notice),
            objectives=args.objective,
            alpha=args.alpha,
            ties=args.ties,
            time_limit=args.time_limit,
            progress=progress,
            on_notice=notice,
            **{name: getattr(args, name) for name in _READING},
        )
    if args.output is not None:
        write_election(evaluation.induced, args.output)
    if args.json or args.format:
        print_document(evaluation, args.format, decimals)
    else:
        _print_evaluation(evaluation, decimals)
    for line in _notes(evaluation):
        (notice if args.json or args.format else say)(line)
    return 1 if evaluation.violations else 0


def _print_evaluation(evaluation: Evaluation, decimals: int | None) -> None:
    from distortion_lab.report.cells import number_text

    def cells(each: Performance) -> Iterable[str]:
        if decimals is None:
            return each.cells()
        return (number_text(value, decimals) for value in (each.cost, each.ratio, each.worst_case))

    say(evaluation.heading())
    for objective in evaluation.objectives:
        results = {name: each[objective.name] for name, each in evaluation.candidates.items()}
        say()
        print_table(
            ["candidate", f"{objective} cost", "ratio", "worst case", ""],
            [[name, *cells(each), "best" if each.best else ""] for name, each in results.items()],
        )
    say()
    say("The election that the distances induce:")
    print_table(["voters", "ranking"], ballot_rows(evaluation.induced.ballots))
    say()
    ballots = "these ballots" if evaluation.election is evaluation.induced else "the given ballots"
    say(f"ratio: cost over least cost. worst case: the largest ratio in any metric that fits {ballots}.")


def _notes(evaluation: Evaluation) -> list[str]:
    from distortion_lab.analysis.notes import on_unproved

    results = [each for _, _, each in evaluation.rows()]
    notes = []
    if any(isinstance(each.cost, float) for each in results):
        notes.append("Some costs need square roots, so they and their ratios are approximate.")
    return notes + on_unproved(each.worst_case for each in results) + evaluation.violations
