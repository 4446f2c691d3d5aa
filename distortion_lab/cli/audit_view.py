"""An audit's results in the terminal."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Final

from distortion_lab.audit.findings import CLAIM, VERDICTS
from distortion_lab.audit.folder import Audit, Case
from distortion_lab.audit.rows import SIDE_BOUNDS, read_value
from distortion_lab.base.exact import decimal_text, readable
from distortion_lab.base.objectives import objective_named
from distortion_lab.base.text import counted
from distortion_lab.cli.terminal import print_table, say
from distortion_lab.cores.bounds import SOURCES

_LONGEST_FRACTION: Final = 13  # in a table; a longer one is rounded, and marked so
_MOST_BALLOTS: Final = 20


def print_audit(audit: Audit) -> None:
    counts = (audit.elections, "election"), (audit.row_count, "row"), (audit.violations, "violation")
    say(", ".join(counted(*each) for each in counts))
    say()
    _print_summary(audit.to_json()["summary"])
    say()
    _print_checks(audit)
    say()
    for case in audit.counterexamples:
        _print_counterexample(audit, case)
        say()


def _print_summary(summary: list[dict[str, Any]]) -> None:
    rows = [
        [
            group["culture"],
            str(group["k"] or "-"),
            str(objective_named(group["objective"], group["alpha"])),
            f"{group['rows']:,}",
            (">=" if group["inexact"] else "") + _short(group["worst"]),
            "-" if group["mean"] is None else decimal_text(read_value(group["mean"]), 3),
            *(f"{group[name]:,}" for name in ("tight", "violated", "not_applicable", "unfinished")),
        ]
        for group in summary
    ]
    header = ["culture", "k", "objective", "rows", "worst", "mean", "tight", "violated", "n/a", "unfinished"]
    print_table(header, rows)


def _print_checks(audit: Audit) -> None:
    rows = [
        [_title(name, audit.settings), *(f"{counts[verdict]:,}" for verdict in VERDICTS)]
        for name, counts in audit.checks.items()
    ]
    print_table(["bound", "holds", "tight", "violated", "n/a", "unfinished"], rows)


def _print_counterexample(audit: Audit, case: Case) -> None:
    at = "" if case.k is None else f" at k = {case.k}"
    size = f"{counted(case.voters, 'voter')} and {counted(case.candidates, 'candidate')}"
    say(f"Counterexample to {_title(case.name, audit.settings)}{at}, with {size}:")
    ballots = case.election.ballots
    for count, tiers in ballots[:_MOST_BALLOTS]:
        say(f"  {count}: {' > '.join(' = '.join(tier) for tier in tiers)}")
    if len(ballots) > _MOST_BALLOTS:
        say(f"  and {counted(len(ballots) - _MOST_BALLOTS, 'more ballot')}")
    value = ("" if case.exact else "at least ") + readable(case.value)
    if case.objective is None:
        say(f"For {case.candidate} the value is {value}, and the bound is {case.bound}.")
    else:
        won = "" if case.name in SIDE_BOUNDS else "wins, and "
        distortion = f"{objective_named(case.objective, case.alpha)} distortion {value}"
        rival = "" if case.rival is None else f" against {case.rival}"
        say(f"{case.candidate} {won}has {distortion}{rival}. The bound is {case.bound}.")
    say(f"Shrunk from {case.origin}")
    if audit.path is not None:
        say(f"Certificate: {' '.join(str(audit.path / name) for name in case.files)}")


def notes(audit: Audit) -> list[str]:
    """How to read the results, and where they are."""
    settings, groups = audit.settings, audit.to_json()["summary"]
    lines = []
    if "percentile" in settings["objectives"] and settings["alpha"] is None and groups and groups[0]["k"]:
        lines.append("Each k is tried at alpha = k/(k+1), the edge of its bound.")
    if settings["ties"] == "equal":
        lines.append("Ties are read as equal, so that the paper's bounds apply.")
    else:
        lines.append("Ties force nothing, so Theorems 4, 5 and 8 apply only to strict, complete ballots.")
    if audit.certified:
        lines.append(f"Certificates were checked for {counted(audit.certified, 'row')}.")
    if inexact := sum(group["inexact"] for group in groups):
        lines.append(
            f"The time limit left {counted(inexact, 'row')} with a proven interval, left out of the means."
        )
    if audit.skipped:
        lines.append(f"Skipped {counted(len(audit.skipped), 'file')}:")
        lines += (f"  {reason}" for reason in audit.skipped.values())
    if audit.path is None:
        return [*lines, "Nothing was saved; --out DIR keeps the rows and the certificates."]
    return [*lines, f"The rows, the summary and the worst cases' certificates are in {audit.path}"]


def _title(name: str, settings: Mapping[str, Any]) -> str:
    return (
        f"the claim ({settings['rule']} <= {settings['bound']})"
        if name == CLAIM
        else f"{SOURCES[name]} ({name})"
    )


def _short(exact: str) -> str:
    return exact if len(exact) <= _LONGEST_FRACTION else f"~{decimal_text(read_value(exact))}"
