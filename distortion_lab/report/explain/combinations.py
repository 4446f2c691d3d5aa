"""Why no election that a rule's candidate wins can break a bound: sums of inequalities that contradict."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Final, NamedTuple

from distortion_lab.base.text import counted
from distortion_lab.checker import Part
from distortion_lab.report.explain.prose import Block, Detail, Phrase, joined, paragraph, say, times
from distortion_lab.worst_case_checker import Checker, Positions

_SCORES: Final = (
    "A winner $a$ meets [score(a) ≥ score(i)] for each other candidate $i$, with the points scaled to whole "
    "numbers."
)
_FACTS: Final = {
    "core": (
        "If $a$ is in the core, it meets [S does not block a] for each set $S$ of other candidates. Each "
        "ballot adds to that $k$, less the members of $S$ in its top $k$, and less $k$ more if it prefers "
        "all of $S$ to $a$."
    ),
    "irv": (
        "If $a$ wins, the others are dropped in some order, and each has the fewest first places among the "
        "candidates that are left. Each order is an alternative, with its own inequalities, such as "
        "[first(a) ≥ first(b) among ab]."
    ),
    "minimax": (
        "If $a$ wins, every other candidate $c$ has an opponent $i$ with [margin(i,c) ≥ margin(j,a)] for all "
        "$j$. Each choice of the opponents is an alternative, with its own inequalities."
    ),
    "copeland": (
        "If $a$ wins, the pairwise ties can be broken so that nobody has more wins than $a$. Each such "
        "tournament is an alternative, with [margin(i,j) ≥ 0] for each win of $i$ over $j$. Also, a "
        "candidate that all voters prefer to $a$ would outscore it, so the strict inequality [some voter "
        "prefers a to i] holds for each other $i$, with a term of 1 for each such voter."
    ),
    "rows": (
        "If $a$ wins, it meets all rows of one of the claim's pieces, or of a copy with the other candidates "
        "renamed. Each is an alternative. For instance, [row 0.2 for acb] is row 2 of piece 0, counted from "
        "0, after a, b and c take the names a, c and b."
    ),
}
_LETTERS: Final = "AB"


class Suspicion(NamedTuple):
    """What breaking the bound would take: in some case, each term's total is ``>`` or ``≥`` 0."""

    what: Phrase
    terms: Sequence[tuple[Phrase, str]]
    numbers: Callable[[Positions], list[list[int]]]
    """For a case, each term at each ballot."""
    gloss: Phrase | str = ""


def rule_facts(c: Checker, detail: Detail, claim: Part) -> Iterator[Block]:
    yield paragraph(
        "{} Each inequality in brackets says that a sum over the voters, of one number for each ballot, is "
        "not negative: its left side less its right.",
        say(_FACTS.get(claim["rule"], _SCORES)),
    )
    if "pieces" in claim and detail.allows(c.m <= 3):
        rows = [
            [f"{p}.{r}", "positive" if row["strict"] else "not negative", *row["numbers"]]
            for p, piece in enumerate(claim["pieces"])
            for r, row in enumerate(piece)
        ]
        yield from detail.table(["row", "its sum is", *c.ballots], rows)


def refutation(
    c: Checker, detail: Detail, suspicion: Suspicion, cases: Sequence[Positions], combinations: Sequence[Part]
) -> Iterator[Block]:
    terms = list(zip(map(say, _LETTERS), suspicion.terms, strict=False))
    yield paragraph(
        "For each ballot let {}.{} Then {} needs {} in one of {} for ${}$: {}.",
        joined((say("${} = {}$", letter, term) for letter, (term, _) in terms), " and "),
        suspicion.gloss,
        suspicion.what,
        joined((say(f"$Σ {{}} {sign} 0$", letter) for letter, (_, sign) in terms), " and "),
        counted(len(cases), "case"),
        say("({})", joined((say("x({})", name) for name in c.names), ", ")),
        detail.listed(list(map(_case, cases))),
    )
    used = [entry for entry in combinations if entry["cases"]]
    alternatives = len(c.rule.pieces)
    cover = say(
        "For each case and each of the {}, some line below names the case and uses only inequalities of that "
        "alternative.",
        counted(alternatives, "alternative"),
    )
    yield paragraph(
        "{} That line's sum would then have a positive total over the voters. But it is at most 0 at every "
        "one of the {} possible ballots, which is a contradiction.",
        cover if alternatives > 1 else "Some line below names each case.",
        len(c.ballots),
    )
    yield detail.bullets([_combination(detail, entry) for entry in used], 8)
    yield from _worked(c, detail, suspicion, used[0])


def _case(x: Sequence[int | str]) -> str:
    return f"({','.join(map(str, x))})"


def _added(weights: Sequence[str]) -> Phrase:
    pairs = zip(map(Fraction, weights), map(say, _LETTERS), strict=False)
    return joined([times(weight, letter) for weight, letter in pairs if weight] or [0], " + ")


def _combination(detail: Detail, entry: Part) -> Phrase:
    rows = (
        say("{}[{}]", "" if factor == 1 else say("${}·$", factor), name.replace(">=", "≥"))
        for name, factor in entry["rows"].items()
    )
    alike = defaultdict[tuple[str, ...], list[str]](list)
    for case, weights in entry["cases"].items():
        alike[tuple(weights)].append(_case(case.split()))
    uses = [say("${}$ in {}", _added(weights), detail.listed(cases, 6)) for weights, cases in alike.items()]
    start = say("{}, plus ", joined(rows, " + ")) if entry["rows"] else ""
    return say("{}{}", start, detail.listed(uses, 4, "; or "))


def _worked(c: Checker, detail: Detail, suspicion: Suspicion, entry: Part) -> Iterator[Block]:
    """One sum at every ballot. Ballots with the same numbers share a row."""
    case, weights = next(iter(entry["cases"].items()))
    terms = suspicion.numbers(tuple(map(int, case.split())))[: len(weights)]
    alike = defaultdict[tuple[int, ...], list[str]](list)
    for b, ballot in enumerate(c.ballots):
        ruled = sum(factor * c.rule.rows[name].numbers[b] for name, factor in entry["rows"].items())
        alike[ruled, *(term[b] for term in terms)].append(ballot)
    rows = []
    for (ruled, *values), ballots in alike.items():
        total = ruled + sum(Fraction(weight) * value for weight, value in zip(weights, values, strict=True))
        shown = detail.some(ballots, 12)
        rest = f" and {len(ballots) - len(shown)} more" * (len(shown) < len(ballots))
        rows.append([", ".join(shown) + rest, ruled, *values, total])
    text = "For instance, the first line in the case {}, with each ballot written from best to worst:"
    yield paragraph(text, _case(case.split()))
    yield from detail.table(["ballots", "in brackets", *_LETTERS[: len(weights)], "sum"], rows)
