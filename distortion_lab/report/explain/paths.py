"""Paths to a rival, which bound the egalitarian distortion."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from distortion_lab.base.exact import Value
from distortion_lab.base.text import counted
from distortion_lab.checker import Part, Question
from distortion_lab.report.explain.prose import (
    Block,
    Bounds,
    Electorate,
    Phrase,
    Together,
    joined,
    paragraph,
    say,
    times,
)


def together(who: Electorate, question: Question, bounds: Bounds) -> Together:
    """The rivals that are one step from the candidate."""
    (w,) = question.lottery
    near = sorted(r for r in bounds if who.e.forced(w, r))
    fact = paragraph(
        "No voter is farther than $cost(r)$ from $r$, so each use of (2) is at most $2·cost(r)$."
    )
    text = paragraph(
        "Some voter ranks ${}$ above {}{}. For such a rival $r$, (2) gives $x({}) ≤ 2·cost(r)$, and then (1) "
        "with $i = j = {}$ puts every voter within $3·cost(r)$ of ${}$.",
        who.judged(question),
        "each of " * (len(near) > 1),
        who.candidates(near),
        *[who.judged(question)] * 3,
    )
    return Together([fact], [text] if near else [], set(near))


def against(who: Electorate, question: Question, bound: Value, proof: Part) -> Iterator[Block]:
    e, (w,), r = who.e, question.lottery, proof["rival"]
    left, items = e.everyone, list[Phrase]()
    for path in proof["paths"]:
        if served := left & e.forced(w, path[0]):
            left ^= served
            firsts = [(e.forced(i, j) & -e.forced(i, j)).bit_length() for i, j in pairwise(path)]
            chain = say(
                ": ${}$, by {} {}, so $x(j) ≤ {}·cost(r)$",
                joined((who.term(c, question, r) for c in path), " → "),
                "ballot" if len(firsts) == 1 else "ballots",
                joined(map(str, firsts), ", ", " and "),
                2 * len(firsts),
            )
            voters = counted(e.voters(served), "more voter" if items else "voter")
            items.append(
                say("$j = {}$ for {}{}", who.term(path[0], question, r), voters, chain if firsts else "")
            )
    text = (
        "Against $r = {}$, take $i = {}$ and give each voter a $j$ that its ballot allows. From $j$ a path "
        "leads to $r$, each step going down some ballot:"
    )
    yield paragraph(text, who.names[r], who.judged(question))
    yield who.detail.bullets(items, 10)
    cost = times(bound, say("cost({})", who.term(r, question, r)))
    yield paragraph("That covers every voter, so (1) gives $cost({}) ≤ {}$.", who.judged(question), cost)
