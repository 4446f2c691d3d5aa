"""What ``core`` prints, for people and as JSON."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any, Final

from distortion_lab.base.exact import decimal_text
from distortion_lab.base.text import counted
from distortion_lab.cli.terminal import print_table, say
from distortion_lab.cores.membership import CoreMembership, VetoCore
from distortion_lab.cores.orders import order_text
from distortion_lab.cores.protection import Protection, pareto_dominators
from distortion_lab.cores.sequential import VetoRun
from distortion_lab.cores.simultaneous import SimultaneousRun

_MOST_MATCHES: Final = 12
_MOST_VETOES: Final = 30


@dataclass(frozen=True)
class CoreView:
    core: VetoCore
    protections: tuple[Protection, ...]
    sequential: VetoRun | None
    simultaneous: SimultaneousRun | None
    shown: tuple[int, ...]
    """The candidates whose reasons are wanted."""
    full: bool

    def to_json(self) -> dict[str, Any]:
        core, election = self.core, self.core.election
        sequential = self.sequential and self.sequential.to_json()
        if sequential and self.sequential and self.full:
            sequential["trace"] = [veto.to_json() for veto in self.sequential.trace()]
        return {
            "voters": election.num_voters,
            "k": core.k,
            "core": list(core.members),
            "candidates": [
                {
                    "name": election.candidates[c],
                    "score": self.simultaneous and str(self.simultaneous.scores[c]),
                    "weight": str(core.candidate_weights[c]),
                    **core.reasons[c].to_json(),
                    "protection": self.protections[c].to_json(),
                    "dominated_by": list(pareto_dominators(election, election.candidates[c])),
                }
                for c in self.shown
            ],
            "sequential": sequential,
            "simultaneous": self.simultaneous and self.simultaneous.to_json(),
        }

    def show(self, *, whole_order: bool) -> None:
        core, election = self.core, self.core.election
        proportional = " (the proportional veto core)" if core.k == election.num_candidates else ""
        say(f"{core.name}{proportional}: {', '.join(core.members)}")
        say()
        values = self.simultaneous.scores if self.simultaneous else core.candidate_weights
        rows = [
            (
                name,
                _number(values[c]),
                "yes" if core.reasons[c].member else "no",
                str(self.protections[c].level),
                ", ".join(pareto_dominators(election, name)),
            )
            for c, name in enumerate(election.candidates)
        ]
        print_table(
            ("candidate", "score" if core.k else "weight", "in core", "protection", "dominated by"), rows
        )
        say()
        for c in self.shown:
            self._show_reason(core.reasons[c])
            self._show_protection(self.protections[c])
        if self.sequential:
            self._show_sequential(self.sequential, whole_order)
        elif core.k:
            say()
            say(f"{core.k}-ApprovalVeto needs complete ballots with no ties; the simultaneous veto does not.")
        if self.simultaneous:
            _show_simultaneous(self.simultaneous)

    def _set(self, candidates: Iterable[int]) -> str:
        return "{" + ", ".join(self.core.election.candidates[c] for c in candidates) + "}"

    def _show_reason(self, reason: CoreMembership) -> None:
        name, election = reason.candidate, reason.election
        if reason.blocking and (weights := self.core.blocking_weights(name)):
            voters = f"{reason.blocking_voters:,} of {counted(election.num_voters, 'voter')}"
            witness = reason.blocking.witness_set
            everyone = len(witness) == election.num_candidates - 1
            better = "every other candidate" if everyone else f"all of {self._set(witness)}"
            say(f"{name} is blocked: {voters} prefer {better} to it.")
            say(f"  Their weight is {_number(weights[0])}, more than 1 - {_number(weights[1])}.")
        if reason.matching is None:
            return
        unit, total = ("vetoes", election.num_voters * reason.k) if reason.k else ("weight", 1)
        if len(reason.matching) > _MOST_MATCHES and not self.full:
            say(f"{name} is in the core: a matching of {len(reason.matching):,} parts (--full lists them).")
            return
        say(f"{name} is in the core. The matching of {unit} to candidates:")
        for match in reason.matching:
            above = [c for c in range(election.num_candidates) if c not in match.options]
            voters = f"voters with {self._set(above) if above else 'no one'} above {name}"
            say(f"  {_number(match.amount * total)} to {election.candidates[match.candidate]}, from {voters}")

    def _show_protection(self, protection: Protection) -> None:
        election = protection.election
        if protection.level < election.num_candidates:
            voters = f"{protection.coalition_size:,} of {counted(election.num_voters, 'voter')}"
            say(f"  Protection {protection.level}: {voters} solidly veto {self._set(protection.vetoed)}.")

    def _show_sequential(self, run: VetoRun, whole_order: bool) -> None:
        alias = {run.election.num_candidates: " (VoteByVeto)", 1: " (PluralityVeto)"}.get(run.k, "")
        say()
        say(f"{run.k}-ApprovalVeto{alias} elects: {', '.join(run.winners)}")
        if whole_order or self.full or len(run.order) <= _MOST_VETOES:
            say(f"veto order: {order_text(run.order)}")
        vetoes = list(islice(run.trace(), None if self.full else _MOST_VETOES + 1))
        if len(vetoes) > _MOST_VETOES and not self.full:
            vetoes = list(run.eliminations)
            say("Only the vetoes that eliminate someone are shown (--full lists all).")
        rows = [
            (
                order_text([each.voters]),
                str(each.ballot + 1),
                ", ".join(each.eliminated),
                each.candidate,
                str(each.score),
            )
            for each in vetoes
        ]
        if rows:
            say()
            print_table(("voters", "ballot", "eliminate", "then veto", "score left"), rows)


def show_summary(views: Sequence[CoreView]) -> None:
    """A line for each k, to read before the reasons."""
    rows = [
        (str(view.core.k), ", ".join(view.core.members), ", ".join(view.simultaneous.winners))
        for view in views
        if view.simultaneous
    ]
    print_table(("k", "core", "simultaneous veto"), rows)


def _show_simultaneous(run: SimultaneousRun) -> None:
    say()
    say(f"The simultaneous veto elects: {', '.join(run.winners)}")
    if run.eliminations:
        say()
        rows = [(_number(step.time), ", ".join(step.eliminated)) for step in run.eliminations]
        print_table((f"time (0 to {run.k})", "eliminated"), rows)


def _number(value: Fraction) -> str:
    """Exact if it is whole or short, and otherwise rounded and marked so."""
    return str(value) if value.denominator == 1 or len(str(value)) <= 13 else f"~{decimal_text(value)}"
