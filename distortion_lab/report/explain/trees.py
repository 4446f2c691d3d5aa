"""The cases of a search for levels, which bound the percentile distortion."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from distortion_lab import checker
from distortion_lab.base.exact import Value
from distortion_lab.base.text import counted
from distortion_lab.checker import Part, Question
from distortion_lab.report.explain.prose import Block, Bounds, Electorate, Together, joined, paragraph, say

_MOST_CASES = 10


def together(who: Electorate, question: Question, bounds: Bounds) -> Together:
    """Why levels decide the matter, and the rivals against which the search ends at once."""
    e, (w,), name = who.e, question.lottery, say("${}$", who.judged(question))
    levels = paragraph(
        "To show that $cost({}) ≤ (2L − 1)·cost(r)$, let $Q$ be the {} nearest to $r$. Give each candidate "
        "a level: the fewest steps that lead from it to $r$, each down a ballot of $Q$, but at most $L$. "
        "Every voter of $Q$ respects the levels: it ranks nobody above a candidate two or more levels "
        "lower. By (2), a level $ℓ < L$ means $x ≤ 2ℓ·cost(r)$. So if each voter of $Q$ has {}, or a "
        "candidate that it ranks below {}, at a level under $L$, then (1) gives the bound.",
        who.judged(question),
        counted(question.quorum or e.n, "voter"),
        name,
        name,
    )
    pivot = paragraph(
        "Otherwise some voter of $Q$, the pivot, has all of those at level $L$. Move any other candidate at "
        "that level to $L − 1$; $Q$ still respects the levels, and level $L$ holds exactly those. It "
        "remains to show that no levels, with $r$ alone at 0 and {} at $L$, have a pivot and {} who respect "
        "them.",
        name,
        counted(question.quorum or e.n, "voter"),
    )
    at_once = {r: e.n - e.voters(e.forced(w, r)) for r in bounds if bounds[r][1]["nodes"] == [None]}
    text = paragraph(
        "With $L = 2$, a voter who respects the levels does not rank {} above $r$. Too few are left against "
        "{}, so the bound for {} is 3.",
        name,
        who.detail.listed([say("{} ({})", who.names[r], f"{left:,}") for r, left in at_once.items()]),
        "each" if len(at_once) > 1 else "it",
    )
    return Together([levels, pivot], [text] if at_once else [], set(at_once))


def against(who: Electorate, question: Question, bound: Value, proof: Part) -> Iterator[Block]:
    (w,), r, total = question.lottery, proof["rival"], proof["nodes"].count(None)
    leaves = checker.tree_leaves(who.e, w, proof, "")
    items = []
    for _, levels, respecting, pivots in islice(leaves, None if who.detail.full else _MOST_CASES + 1):
        placed = {level: [c for c in levels[level] if c not in (w, r)] for level in sorted(levels)}
        case = joined(
            (say("level {} for {}", at, who.candidates(cs)) for at, cs in placed.items() if cs), "; "
        )
        voters = who.e.voters(respecting)
        outcome = say("only {} them", counted(voters, "voter respects", "voters respect"))
        items.append(say("{}: {}", case, outcome if pivots else "no voter can be the pivot"))
    text = "Against $r = {}$, take $L = {}$, for the bound {}. Any levels fall under one of {}:"
    yield paragraph(text, who.names[r], proof["depth"], bound, counted(total, "case"))
    yield who.detail.bullets(items, _MOST_CASES, total)
