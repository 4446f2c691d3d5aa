"""A claim about one election, and the parts of its proof in order."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, assert_never

from distortion_lab import checker
from distortion_lab.base.objectives import Egalitarian, Objective, Percentile, Utilitarian, objective_named
from distortion_lab.base.text import counted
from distortion_lab.certificates.moves import lottery_of
from distortion_lab.checker import Part, Question
from distortion_lab.report.explain import cores
from distortion_lab.report.explain.lower import lower_bound, mix_bound
from distortion_lab.report.explain.prose import (
    CLAIM,
    Block,
    Detail,
    Electorate,
    Phrase,
    amount,
    joined,
    paragraph,
    say,
)
from distortion_lab.report.explain.upper import upper_bound


def election_argument(document: Any, detail: Detail) -> Iterator[Block]:
    e, claim, proof = checker.read(document)
    who, w = Electorate(e, detail), claim.get("candidate", 0)
    size = f"{counted(e.n, 'voter')} and {counted(e.m, 'candidate')}"
    if claim["kind"] == "core":
        yield paragraph("In this election of {}, {}.", size, cores.membership(who, w, claim), heading=CLAIM)
        yield from cores.core_proof(who, w, claim, proof, show_ballots=True)
    elif claim["kind"] == "protection":
        text = "In this election of {}, the mutual minority protection of {} is {}."
        yield paragraph(text, size, who.names[w], claim["value"], heading=CLAIM)
        yield paragraph("{}", cores.PROTECTION, heading=say("Proof."))
        yield from who.ballot_table()
        yield from cores.solid_vetoes(who, w)
    else:
        yield from _distortion(who, claim, proof)


def _distortion(who: Electorate, claim: Part, proof: Part) -> Iterator[Block]:
    question, w = Question(who.e, claim), claim.get("candidate")
    objective = objective_named(question.objective, claim.get("alpha"))
    chances = [say("{} with probability {}", who.names[c], p) for c, p in lottery_of(question).items()]
    subject = who.names[w] if w is not None else say("the lottery $p$")
    if len(question.lottery) == 1 and (term := who.judged(question)) != who.names[min(question.lottery)]:
        subject = say("{} (${}$ below)", subject, term)
    versus = "" if question.against is None else say(" against {}", who.names[question.against])
    value = amount(question.lower, question.upper)
    sentences = [say("The {} distortion of {}{} is {}.", str(objective), subject, versus, value)]
    if w is None:
        sentences.append(
            say("It elects {}, and costs what its winner is expected to.", who.detail.listed(chances))
        )
    if "mix" in proof and question.lower == question.upper:
        sentences.append(say("No lottery does better."))
    if "core" in claim:
        sentences.append(say("Also, {}.", cores.membership(who, claim["candidate"], claim["core"])))
    sentences.append(cost_is(objective, who.e.n))
    if who.has_ties:
        ties = "Tied candidates are equally far, so each counts as ranked above the other."
        sentences.append(say(ties if who.e.equal else "A tie says nothing about distances."))
    yield paragraph("{}", joined(sentences, " "), heading=CLAIM)
    if "mix" in proof:
        yield from mix_bound(who, question, proof["mix"])
    else:
        yield from lower_bound(who, question, proof["witness"])
    yield from upper_bound(who, question, proof)
    if "core" in claim:
        yield from cores.core_proof(who, claim["candidate"], claim["core"], proof["core"], show_ballots=False)
        if (bound := claim["core"]["bound"]) is not None:
            text = "The distortion{} is within the bound of {} that Kizilkaya and Kempe give for this core."
            yield paragraph(text, versus, bound)


def cost_is(objective: Objective, voters: int) -> Phrase:
    match objective:
        case Utilitarian():
            return say("Cost is total distance from the {}.", counted(voters, "voter"))
        case Egalitarian():
            return say("Cost is the largest distance from the {}.", counted(voters, "voter"))
        case Percentile():
            text = "Cost is the least distance within which {} of the {} lie."
            return say(text, f"{objective.quorum(voters):,}", counted(voters, "voter"))
        case _:
            assert_never(objective)
