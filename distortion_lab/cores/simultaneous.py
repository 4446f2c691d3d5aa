"""The simultaneous veto: k-ApprovalVeto with all voters vetoing at once, in exact arithmetic."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from distortion_lab.base.display import html_table
from distortion_lab.cores.tallies import ballot_counts, grouped, read_k, score_table
from distortion_lab.election.io import ElectionLike, as_election
from distortion_lab.election.model import Election


@dataclass(frozen=True, slots=True)
class Elimination:
    """Candidates that leave together at ``time``, and every candidate's score at that moment."""

    time: Fraction
    eliminated: tuple[str, ...]
    scores: tuple[Fraction, ...]


@dataclass(frozen=True)
class SimultaneousRun:
    """A run of the simultaneous veto. ``scores`` are the k-approval scores at time 0."""

    election: Election
    k: int
    scores: tuple[Fraction, ...]
    eliminations: tuple[Elimination, ...]

    @property
    def winners(self) -> tuple[str, ...]:
        gone = {name for step in self.eliminations for name in step.eliminated}
        return tuple(name for name in self.election.candidates if name not in gone)

    def to_json(self) -> dict[str, Any]:
        steps = [
            {
                "time": str(step.time),
                "eliminated": list(step.eliminated),
                "scores": list(map(str, step.scores)),
            }
            for step in self.eliminations
        ]
        return {"winners": list(self.winners), "eliminations": steps}

    def __repr__(self) -> str:
        return f"<SimultaneousRun: k = {self.k} elects {list(self.winners)}>"

    def _repr_html_(self) -> str:
        out = {
            name: f"eliminated at time {step.time}" for step in self.eliminations for name in step.eliminated
        }
        names = self.election.candidates
        rows = ([name, score, out.get(name, "wins")] for name, score in zip(names, self.scores, strict=True))
        title = f"The simultaneous veto for k = {self.k}"
        return html_table(title, ["candidate", "starting score", "outcome"], rows)


def simultaneous_veto(election: ElectionLike, k: int = 1) -> SimultaneousRun:
    """Run the simultaneous veto, which is anonymous and neutral, and elects from the k-approval veto core.

    Candidates start with their k-approval scores. From time 0 to k, every voter takes points at rate 1 from
    its last choice among those left, evenly from a tied last. Before time k, a candidate with no points
    leaves as soon as some voter has it last. Those left at time k win.

    >>> run = simultaneous_veto(Election("abc", [(7, "abc"), (5, "bac")]), 1)
    >>> run.winners, [(str(step.time), step.eliminated) for step in run.eliminations]
    (('a',), [('0', ('c',)), ('5/7', ('b',))])
    """
    election = as_election(election)
    k = read_k(election, k)
    scores = start = score_table(election)[k - 1]
    counts, left = ballot_counts(election), np.ones(election.num_candidates, dtype=np.bool_)
    time = Fraction(0)
    eliminations: list[Elimination] = []
    while True:
        rates = _rates(election, counts, left)
        wait = min(score / rate for score, rate in zip(scores, rates, strict=True) if rate)
        time += wait
        if time >= k:
            return SimultaneousRun(election, k, start, tuple(eliminations))
        scores = tuple(score - wait * rate for score, rate in zip(scores, rates, strict=True))
        out = [c for c, rate in enumerate(rates) if rate and not scores[c]]
        left[out] = False
        eliminations.append(Elimination(time, tuple(election.candidates[c] for c in out), scores))


def _rates(election: Election, counts: NDArray[Any], left: NDArray[np.bool_]) -> list[Fraction]:
    """How fast each candidate loses points."""
    ranks = np.where(left, election.ranks, -1)
    last, voters = grouped(ranks == ranks.max(axis=1, keepdims=True), counts)
    sizes = last.sum(axis=1)
    rates = [Fraction(0)] * len(left)
    for size in np.unique(sizes).tolist():
        totals = voters[sizes == size] @ last[sizes == size]
        rates = [rate + Fraction(int(total), size) for rate, total in zip(rates, totals, strict=True)]
    return rates
