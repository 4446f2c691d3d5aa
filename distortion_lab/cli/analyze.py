"""``analyze``: a row for each candidate."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from distortion_lab.base.text import spans
from distortion_lab.cli.options import Commands, add_command, add_shared
from distortion_lab.cli.reading import add_election, load_election
from distortion_lab.cli.result_view import print_document, print_wrapped
from distortion_lab.cli.table_options import add_table_options, chosen_decimals
from distortion_lab.cli.terminal import notice, print_table, progress_bar, say

if TYPE_CHECKING:
    from distortion_lab.analysis.results import Analysis

_SHORT_NAME = 10  # longer names of rivals would make the rows too wide, so they go by number


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "analyze",
        "each candidate's exact distortions, cores and protection, against the paper's bounds",
        run,
        "analyze example:town",
        "analyze example:town --objective percentile --alpha 0.9 --json",
        "analyze example:town --method milp",
        "analyze example:town --format latex --decimals 2",
    )
    add_election(parser)
    add_shared(parser, "--objective", action="append", help="may be repeated (default: all three)")
    add_shared(parser, "--candidate", help="give this candidate's row only")
    add_shared(parser, "--against", "--alpha", "--ties", "--method", "--time-limit")
    add_table_options(parser)


def run(args: argparse.Namespace) -> int:
    from distortion_lab.analysis.compute import analyze

    decimals, election = chosen_decimals(args), load_election(args)
    with progress_bar("analyzing", "value") as progress:
        analysis = analyze(
            election,
            objectives=args.objective,
            candidate=args.candidate,
            against=args.against,
            alpha=args.alpha,
            ties=args.ties,
            method=args.method,
            time_limit=args.time_limit,
            progress=progress,
        )
    if args.json or args.format:
        print_document(analysis, args.format, decimals)
    else:
        _print_candidates(analysis, decimals)
        _print_tradeoff(analysis, decimals)
        _print_legend(analysis)
    for note in _notes(analysis):
        (notice if args.json or args.format else say)(note)
    return 1 if analysis.violations else 0


def _print_candidates(analysis: Analysis, decimals: int | None) -> None:
    from distortion_lab.report.cells import Table
    from distortion_lab.report.words import setting

    election, rows = analysis.election, analysis.candidates
    numbered = len(rows) > 1 and max(map(len, election.candidates)) > _SHORT_NAME
    labels = {name: f"#{c}" if numbered else name for c, name in enumerate(election.candidates, 1)}
    against = "" if analysis.against is None else f"; pair distortions against {analysis.against}"
    say(setting(election, analysis.ties) + against)
    say()
    values = Table(analysis.objectives, [list(row.distortions.values()) for row in rows]).texts(decimals)
    columns = [[labels[row.name] for row in rows]] * numbered + [[row.name for row in rows]]
    for c, objective in enumerate(analysis.objectives):
        rivals = (row.distortions[objective].rival for row in rows)
        columns.append(
            _side_by_side(
                [texts[c] for texts in values],
                [row.bound_text(objective) for row in rows],
                [f"vs {labels[rival]}" if rival and not against else "" for rival in rivals],
            )
        )
    columns += [[spans(row.cores) for row in rows], [str(row.protection.level) for row in rows]]
    header = [*[""] * numbered, "candidate", *map(str, analysis.costs), "cores", "protection"]
    print_table(header, list(zip(*columns, strict=True)))


def _side_by_side(*columns: list[str]) -> list[str]:
    """Several columns as one, lined up within it. An empty one takes no room."""
    aligned = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns if any(column)]
    return [" ".join(cells).rstrip() for cells in zip(*aligned, strict=True)]


def _print_tradeoff(analysis: Analysis, decimals: int | None) -> None:
    from distortion_lab.analysis.notes import listed
    from distortion_lab.analysis.offers import offer_runs
    from distortion_lab.report.cells import Table

    rows = []
    for runs in offer_runs(analysis.offers()).values():
        values = Table(["distortion"], [[run.distortion] for run in runs]).texts(decimals)
        for run, (value,) in zip(runs, values, strict=True):
            objective = str(run.distortion.cost) if run is runs[0] else ""
            rows.append([objective, spans(run.levels), value, listed(run.names)])
    if rows:
        say()
        say("The least distortion on offer at each level of protection:")
        print_wrapped(["objective", "protection", "distortion", "candidates"], rows, 3, 60)


def _print_legend(analysis: Analysis) -> None:
    marks = {row.bound_text(each)[-1:] for row in analysis.candidates for each in analysis.objectives}
    legend = ["vs: the worst rival."] * (analysis.against is None and analysis.election.num_candidates > 1)
    if marks <= {""}:
        legend.append("None of the paper's distortion bounds applies.")
    else:
        legend.append("≤: the paper's bound for the candidate's least core, where one applies.")
        legend += [text for text in ("✓: it holds.", "?: that is not proved.") if text[0] in marks]
    say()
    say(" ".join(legend))


def _notes(analysis: Analysis) -> list[str]:
    from distortion_lab.analysis.notes import on_unproved

    notes = [note for note in (analysis.vetoes_note, analysis.ties_note) if note]
    notes += on_unproved(result for row in analysis.candidates for result in row.distortions.values())
    if any(row.cores is None for row in analysis.candidates):
        notes.append("The time limit left the cores of some candidates undecided.")
    return notes + [
        f"VIOLATED: {check.source}, for {name}: {check.reason}" for name, check in analysis.violations
    ]
