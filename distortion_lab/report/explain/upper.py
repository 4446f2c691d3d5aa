"""Upper bounds: two inequalities, and then each rival in turn, with the easy ones taken together."""

from __future__ import annotations

from collections.abc import Iterator

from distortion_lab import checker
from distortion_lab.base.exact import INF
from distortion_lab.base.text import counted
from distortion_lab.checker import Part, Question
from distortion_lab.report.explain import flows, paths, trees
from distortion_lab.report.explain.prose import Block, Display, Electorate, paragraph, say

_MOST_RIVALS = 3
_ARGUMENTS = {"utilitarian": flows, "egalitarian": paths, "percentile": trees}
"""Each has ``together``, for the rivals that one argument settles, and ``against``, for any other."""


def upper_bound(who: Electorate, question: Question, proof: Part) -> Iterator[Block]:
    if question.upper == INF:
        return
    e, heading, subject = who.e, say("At most {}.", question.upper), who.judged(question)
    found = checker.check_upper(e, question, proof["rivals"])
    worst = proof["witness"]["rival"] if "witness" in proof else None
    others = [r for r in found if list(question.lottery) != [r]]
    beaten = {r for r in others if all(e.forced(w, r) == e.everyone for w in question.lottery)}
    rivals = sorted(set(others) - beaten, key=lambda r: (-found[r][0], r != worst, r))
    unanimous = say(
        "Every voter ranks {} above {}, so $cost({}) ≤ cost({})${}.",
        say("${}$", subject) if len(question.lottery) == 1 else "all candidates of the lottery",
        who.candidates(sorted(beaten)),
        subject,
        who.names[min(beaten)] if len(beaten) == 1 else say("r"),
        "" if len(beaten) == 1 else say(" for each such rival $r$"),
    )
    if not rivals:
        yield paragraph("{}", unanimous if beaten else "There is no rival but itself.", heading=heading)
        return
    yield paragraph(
        "Take any metric $d$ that agrees with the ballots, and a rival $r$, and write $x(i) = d(i,r)$. "
        "If voter $v$ ranks $i$ above $j$, or $i = j$, the triangle inequality gives",
        heading=heading,
    )
    yield Display([say("(1) $d(v,i) ≤ d(v,r) + x(j)$, and"), say("(2) $x(i) − x(j) ≤ 2·d(v,r)$.")])
    argument = _ARGUMENTS[question.objective]
    bounds = {r: (found[r][0], found[r][1] or {}) for r in rivals}
    opening, closing, settled = argument.together(who, question, bounds)
    yield from opening
    rest = [r for r in rivals if r not in settled]
    shown = who.detail.some(rest, _MOST_RIVALS if e.m <= 6 else 1)
    for r in shown:
        yield from argument.against(who, question, *bounds[r])
    if rest := rest[len(shown) :]:
        yield paragraph("The same kind of argument settles {}:", counted(len(rest), "more rival"))
        yield from who.detail.table(["rival", "bound"], [[who.names[r], found[r][0]] for r in rest])
    yield from closing
    if beaten:
        yield paragraph("{}", unanimous)
