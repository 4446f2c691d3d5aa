"""What ``worst-case`` says of one result, and of a claimed bound."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from distortion_lab.base.exact import exact_text
from distortion_lab.cli.terminal import print_table, say
from distortion_lab.election import Election
from distortion_lab.report.cells import interval_text
from distortion_lab.worst_cases.results import WorstCase


def print_value(result: WorstCase, decimals: int | None) -> None:
    quantity = result.quantity if result.objective == "protection" else f"worst {result.quantity}"
    value = interval_text(result.lower, result.upper, decimals)
    if result.value is None:
        value = f"between {value.replace(' to ', ' and ')}"
    say(f"{result.subject}: the {quantity} is {value}{', not attained' * (result.attained is False)}")
    say("Proved for every number of voters, on complete strict ballots. A tie counts as a win.")
    if result.thresholds:
        rows = [
            (exact_text(reached), interval_text(*(at if isinstance(at, tuple) else (at, at)), decimals))
            for reached, at in result.thresholds.items()
        ]
        say()
        print_table(["distortion", "possible for alpha below"], rows)


def print_election(result: WorstCase) -> None:
    """With an interval, the election proves only one end of it."""
    end, side = (result.upper, "less") if result.objective == "protection" else (result.lower, "more")
    value = exact_text(end) + f" or {side}" * (result.value is None)
    say()
    if result.family is None:
        say(f"{result.winner} wins this election, with {_measure(result)} {value}:")
    else:
        repeated, added = map(_as_a_sum, result.family)
        say(f"{result.winner} wins N × ({repeated}) + {added} for every N,")
        say(f"and its distortion tends to {value} as N grows. One of these elections:")
    for line in _ballots(result.election):
        say(line)


def verdict_lines(result: WorstCase, bound: Fraction) -> Iterator[str]:
    side = "at least" if result.objective == "protection" else "at most"
    claim = f"{result.subject}: {_measure(result)} {side} {bound}"
    if (election := result.counterexample(bound)) is not None:
        yield f"VIOLATED: {claim}. {result.winner} wins this counterexample:"
        yield from _ballots(election)
    else:
        words = {"holds": "holds", "tight": "holds, and is tight", "unfinished": "UNDECIDED"}
        yield f"{words[result.verdict(bound)]}: {claim}"


def _measure(result: WorstCase) -> str:
    return result.quantity.removeprefix("least ")


def _ballots(election: Election) -> list[str]:
    """As a text file of ballots has them. No other line that is printed has the sign >."""
    return [f"{voters}: {' > '.join(name for (name,) in ranking)}" for voters, ranking in election.ballots]


def _as_a_sum(election: Election) -> str:
    return " + ".join(
        f"{voters} × " * (voters > 1) + "≻".join(name for (name,) in ranking)
        for voters, ranking in election.ballots
    )
