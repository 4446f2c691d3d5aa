"""A flow as a chain of inequalities: sends are uses of inequality (1), and relays of (2)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from distortion_lab import checker
from distortion_lab.base.exact import Value
from distortion_lab.base.text import counted
from distortion_lab.certificates.moves import edge_moves, listed_moves, lottery_of
from distortion_lab.checker import Part, Question
from distortion_lab.report.explain.prose import (
    Block,
    Bounds,
    Bullets,
    Display,
    Electorate,
    Phrase,
    Piece,
    Together,
    joined,
    paragraph,
    say,
    times,
)


def together(who: Electorate, question: Question, bounds: Bounds) -> Together:
    """The rivals, after the worst, whose bound needs only the head-to-head count."""
    if len(question.lottery) > 1:
        return Together([], [], set())
    e, (w,) = who.e, question.lottery
    support = {r: e.voters(e.forced(w, r)) for r in list(bounds)[1:]}
    easy = {r: s for r, s in support.items() if s and bounds[r][0] == Fraction(2 * e.n, s) - 1}
    text = paragraph(
        "Suppose that $s$ of the $n$ voters rank ${}$ above $r$. Take $i = {}$. Add (1) with $j = r$ for "
        "them and $j = i$ for the others, and $(n − s)/s$ times (2) with $j = r$ for them. This gives "
        "$cost({}) ≤ (2n/s − 1)·cost(r)$, which settles {}:",
        *[who.judged(question)] * 3,
        counted(len(easy), "more rival"),
    )
    rows = [[who.names[r], s, bounds[r][0]] for r, s in easy.items()]
    return Together([], [text, *who.detail.table(["rival", "s", "bound"], rows)] if easy else [], set(easy))


class _Sums:
    """The steps of one flow, and the coefficient of each x(c) in the sums of their uses of (1) and of (2)."""

    def __init__(self, who: Electorate, question: Question, proof: Part) -> None:
        self.who, self.question, self.rival = who, question, proof["rival"]
        self.most = 10 if who.is_small() else 4
        self.first, self.second = defaultdict[int, Fraction](Fraction), defaultdict[int, Fraction](Fraction)
        self.steps: dict[bool, list[Phrase]] = {True: [], False: []}
        e, lottery = who.e, lottery_of(question)
        if proof["kind"] == "edges":
            moves = edge_moves(e, lottery, proof)
        else:
            moves = listed_moves(e.forces, lottery, proof, ())
            for key, add in (("sends", self._send), ("relays", self._relay)):
                for entry in proof[key]:
                    if entry["ballot"] is None and entry["amount"]:
                        add(entry)
        merged = defaultdict[tuple[bool, int, int, int], Fraction](Fraction)
        for ballot, own, i, j, amount in moves:
            if own or i != j:
                merged[own, i, j, ballot] += amount
        alike = defaultdict[tuple[bool, int, int, Fraction], list[int]](list)
        for (own, i, j, ballot), amount in sorted(merged.items()):
            alike[own, i, j, amount].append(ballot)
            self._count(own, i, j, amount * e.counts[ballot])
        for (own, i, j, amount), ballots in alike.items():
            self._step(own, amount, say("$(i,j) = {}$, for {}", self._pair(i, j), who.ballots(ballots)))

    def written(self, coefficients: Mapping[int, Fraction]) -> Phrase:
        """The coefficients are positive: no more arrives at a hub than can leave."""
        detail, largest = self.who.detail, sorted(coefficients, key=lambda c: -coefficients[c])
        shown = detail.some(largest, self.most)
        terms = [times(detail.number(coefficients[c]), say("x({})", self.term(c))) for c in shown]
        return joined([say(""), *terms, *[say("…")] * (len(shown) < len(largest))], " + ")

    def _send(self, send: Part) -> None:
        who, lottery, amount = self.who, self.question.lottery, send["amount"]
        landed = checker.landings(who.e, self.question, send)
        for c, share in landed.items():
            self._count(True, c, c, amount * Fraction(share, self.question.unit))
        if len(lottery) > 1:
            text = "each $i$, weighted by its probability, and $j$ the first of {} that the ballot allows"
            self._step(True, amount, say(text, who.candidates(send["priority"])))
        else:
            choices = [(self.term(c), voters) for c, voters in landed.items()]
            start = say("$i = {}$, and {}", who.judged(self.question), self._choices("j", choices))
            self._step(True, amount, start)

    def _relay(self, relay: Part) -> None:
        shares = self.who.e.share(relay["priority"], None)
        for i, j, voters in shares:
            self._count(False, i, j, relay["amount"] * voters)
        if choices := [(self._pair(i, j), voters) for i, j, voters in shares]:
            self._step(False, relay["amount"], self._choices("(i,j)", choices))

    def _count(self, own: bool, i: int, j: int, total: Fraction) -> None:
        if own:
            self.first[j] += total
        else:
            self.second[i] += total
            self.second[j] -= total

    def term(self, c: int) -> Piece:
        return self.who.term(c, self.question, self.rival)

    def _pair(self, i: int, j: int) -> Phrase:
        return say("({}, {})", self.term(i), self.term(j))

    def _choices(self, variable: str, choices: Sequence[tuple[Piece, int]]) -> Phrase:
        (first, voters), *rest = choices
        where = "" if voters == self.who.e.n else " where the ballot allows it"
        items = [say(f"${variable} = {{}}${where} ({{}})", first, counted(voters, "voter"))]
        items += [say("${}$ ({})", choice, f"{voters:,}") for choice, voters in rest]
        return self.who.detail.listed(items, self.most - 1, ", else ")

    def _step(self, own: bool, amount: Fraction, how: Phrase) -> None:
        weight = "" if amount == 1 else say("{} times ", self.who.detail.number(amount))
        self.steps[own].append(say("{}({}) with {}", weight, "1" if own else "2", how))


def against(who: Electorate, question: Question, bound: Value, proof: Part) -> Iterator[Block]:
    r, sums, most = proof["rival"], _Sums(who, question, proof), (bound - 1) / 2
    yield paragraph("Against $r = {}$, add up over the voters:", who.names[r])
    sends, relays = (who.detail.bullets(sums.steps[own], sums.most).items for own in (True, False))
    yield Bullets([*sends, *relays])
    first, second = (
        {c: a for c, a in sorted(each.items()) if a and c != r} for each in (sums.first, sums.second)
    )
    cost = say("cost({})", sums.term(r))
    links = [say("$cost({}) ≤ {}{}$", who.judged(question), cost, sums.written(first))]
    if first != second:
        links.append(say("$≤ {}{}$", cost, sums.written(second)))
    links.append(say("$≤ {} + 2·{} = {}$.", cost, times(most, cost), times(bound, cost)))
    yield Display(links)
    if first != second or len(sums.steps[False]) > 1:
        yield paragraph(
            "The first step is the sum of the uses of (1). {}The last is the sum of the uses of (2), whose "
            "weights add up to at most {} for any one voter.",
            say("The next raises coefficients, and $x ≥ 0$. ") if first != second else "",
            most,
        )
