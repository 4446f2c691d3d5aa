"""``analyze``: a row for each candidate."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from distortion_lab.base.text import counted, spans
from distortion_lab.cli.options import Commands, add_command, add_shared
from distortion_lab.cli.reading import add_election, load_election
from distortion_lab.cli.terminal import notice, print_json, print_table, progress_bar, say

if TYPE_CHECKING:
    from distortion_lab.analysis.results import Analysis, CandidateAnalysis

_SHORT_NAME = 10  # longer names of rivals would make the rows too wide, so they go by number


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "analyze",
        "each candidate's exact distortions, cores and protection, against the paper's bounds",
        run,
        "analyze example:town",
        "analyze example:town --objective percentile --alpha 0.9 --json",
        "analyze example:town --format latex",
    )
    add_election(parser)
    add_shared(parser, "--objective", action="append", help="may be repeated (default: all three)")
    add_shared(parser, "--candidate", help="give this candidate's row only")
    add_shared(parser, "--against", "--alpha", "--ties", "--method", "--time-limit")
    output = parser.add_mutually_exclusive_group()
    add_shared(output, "--json")
    output.add_argument("--format", choices=("csv", "markdown", "latex"), help="print the table in this form")


def run(args: argparse.Namespace) -> int:
    from distortion_lab.analysis.compute import analyze

    election = load_election(args)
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
    if args.json:
        print_json(analysis.to_json())
    elif args.format:
        from distortion_lab.report.tables import format_table

        print(format_table(analysis, args.format), end="")
    else:
        _print_candidates(analysis)
        _print_tradeoff(analysis)
    for note in _notes(analysis):
        (notice if args.json or args.format else say)(note)
    return 1 if analysis.violations else 0


def _print_candidates(analysis: Analysis) -> None:
    election = analysis.election
    numbered = len(analysis.candidates) > 1 and max(map(len, election.candidates)) > _SHORT_NAME
    labels = {name: f"#{c}" if numbered else name for c, name in enumerate(election.candidates, 1)}
    against = "" if analysis.against is None else f"; pair distortions against {analysis.against}"
    say(f"{counted(election.num_voters, 'voter')}, {counted(election.num_candidates, 'candidate')}{against}")
    say()
    rows = []
    for row in analysis.candidates:
        values = (
            result.text() + (f" vs {labels[result.rival]}" if result.rival and not against else "")
            for result in row.distortions.values()
        )
        rows.append([row.name, *values, spans(row.cores), str(row.protection.level), _bounds(row)])
        if numbered:
            rows[-1].insert(0, labels[row.name])
    print_table(
        [*[""] * numbered, "candidate", *map(str, analysis.costs), "cores", "protection", "bounds"], rows
    )


def _bounds(row: CandidateAnalysis) -> str:
    cells = []
    for objective, result in row.distortions.items():
        check = row.bounds[objective]
        verdict = check.verdict if result.approximate is None else "unproved"
        cells.append("n/a" if check.bound is None else f"{check.bound} {verdict}")
    return "n/a" if set(cells) == {"n/a"} else ", ".join(cells)


def _print_tradeoff(analysis: Analysis) -> None:
    from distortion_lab.analysis.results import offer_runs

    if runs := offer_runs(analysis):
        say()
        say("The least distortion on offer at each level of protection:")
        rows = [[spans(levels), *map(" ".join, offers)] for levels, offers in runs]
        print_table(["protection", *map(str, analysis.costs)], rows)
    say()
    say("vs: the worst rival. bounds: the paper's, for each objective, in the candidate's least core.")


def _notes(analysis: Analysis) -> list[str]:
    results = [result for row in analysis.candidates for result in row.distortions.values()]
    notes = [analysis.ties_note] if analysis.ties_note else []
    if any(result.approximate is not None for result in results):
        notes.append("These are a float solver's approximations (~), not proved; --method auto is exact.")
    if any(result.approximate is None and result.value is None for result in results):
        notes.append("The time limit left some values unfinished; each is given as a proven interval.")
    if any(row.cores is None for row in analysis.candidates):
        notes.append("The time limit left the cores of some candidates undecided.")
    return notes + [
        f"VIOLATED: {check.source}, for {name}: {check.reason}" for name, check in analysis.violations
    ]
