"""Check a rule's worst case over all elections, with no solver and nothing but the standard library.

This file stands alone. Copy it anywhere and run

    python worst_case_checker.py CERTIFICATE...

Exit status: 0 all are proved; 1 a proof is false; 2 a file is malformed, or could not be checked.

The candidates are a, b, c, ..., and the winner is a. The checker lists the ballots, the rule's pieces and the
cases itself, and takes only elections and multipliers from the file. Every condition is one call of
``require``, under a label. docs/worst-case-certificates.md lists the labels, and proves that they suffice.
"""

from __future__ import annotations

import argparse
import json
import re
import sys
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import accumulate, combinations, combinations_with_replacement, pairwise, permutations, product
from math import gcd, inf, lcm
from operator import itemgetter, mul, sub
from typing import Any, NamedTuple

FORMAT, VERSION = "distortion-lab-worst-case", 1
MAX_BYTES = 2**26
MAX_CANDIDATES = 6
MAX_DIGITS = 300  # of a numerator or a denominator
MAX_ROW_DIGITS = 30  # of a number in a row of the rule
MAX_COMBINATIONS, MAX_MULTIPLIERS = 10_000, 200_000  # in one list

Value = Fraction | float  # the only float is infinity
Positions = tuple[int, ...]  # of a, b, c, ...
Votes = dict[str, int]  # the voters of each ballot, which is a string such as "bac"


class Malformed(ValueError):
    """The document is not a certificate that this checker can read."""


class FalseProof(ValueError):
    """A condition fails. The message begins with its label."""


def require(holds: object, label: str, message: str) -> None:
    if not holds:
        raise FalseProof(f"[{label}] {message}")


# ---- Reading ----


def expect(holds: object, what: str, wanted: str) -> None:
    if not holds:
        raise Malformed(f"{what} must be {wanted}")


def fields(raw: Any, what: str, keys: str, optional: str = "") -> None:
    fits = isinstance(raw, dict) and set(keys.split()) <= set(raw) <= {*keys.split(), *optional.split()}
    expect(fits, what, f"an object with the keys: {keys}" + f" (and perhaps: {optional})" * bool(optional))


def items(raw: Any, what: str, length: int | None = None) -> list[Any]:
    expect(isinstance(raw, list) and length in (None, len(raw)), what, f"a list of {length or 'entries'}")
    return list(raw)


def integer(raw: Any, what: str, least: int, most: int = 10**MAX_DIGITS) -> int:
    wanted = f"from {least} to {most}" if most < 10**MAX_DIGITS else f"of at most {MAX_DIGITS} digits"
    expect(type(raw) is int and least <= raw <= most, what, f"a whole number {wanted}")
    return int(raw)


def rational(raw: Any, what: str, sign: str = "") -> Fraction:
    pattern = rf"{sign}[0-9]{{1,{MAX_DIGITS}}}(/[1-9][0-9]{{0,{MAX_DIGITS - 1}}})?"
    wanted = (
        f'a rational{"" if sign else ", 0 or more,"} such as "7/2", with at most {MAX_DIGITS} digits a part'
    )
    expect(isinstance(raw, str) and re.fullmatch(pattern, raw), what, wanted)
    return Fraction(raw)


def read_votes(raw: Any, what: str, names: str) -> Votes:
    fields(raw, what, "candidates ballots")
    expect(raw["candidates"] == list(names), f"{what}.candidates", ", ".join(names))
    rankings = {repr([[c] for c in ballot]): "".join(ballot) for ballot in permutations(names)}
    votes: Votes = {}
    for entry in items(raw["ballots"], f"{what}.ballots"):
        fields(entry, f"a ballot of {what}", "count ranking")
        ballot = rankings.pop(repr(entry["ranking"]), "")
        expect(ballot, f"each ranking of {what}", "complete, strict and listed once")
        votes[ballot] = integer(entry["count"], f"a count of {what}, which is positive,", 1)
    expect(votes, f"{what}.ballots", "at least one ballot")
    return votes


# ---- Rules: each has a plain definition, and pieces that hold every election that a wins ----


class LinearRow(NamedTuple):
    """A number for each ballot. An election meets the row if its total is ≥ 0, or > 0 if it is strict."""

    numbers: Sequence[int]
    strict: bool = False

    def plus(self, times: int, other: LinearRow) -> LinearRow:
        """For ``times`` ≥ 0, an election that meets both rows meets this sum of them."""
        numbers = [a + times * b for a, b in zip(self.numbers, other.numbers, strict=True)]
        return LinearRow(numbers, self.strict or (other.strict and times > 0))


RowsOfCase = Callable[[Positions], list[LinearRow]]


class RuleForm(NamedTuple):
    winner: str  # in words
    wins: Callable[[Votes], bool]
    rows: dict[str, LinearRow]
    pieces: Sequence[Collection[str]]
    loses_on_boundary: bool = False  # whether a is sure to win only where every row of a piece is positive
    stated: int | None = None  # how many pieces, from the first, a is sure to win in; the rest are renamings


def total(numbers: Sequence[int], ballots: list[str], votes: Votes) -> int:
    return sum(number * votes.get(ballot, 0) for number, ballot in zip(numbers, ballots, strict=True))


def prefers(ballot: str, i: str, j: str) -> bool:
    return ballot.index(i) < ballot.index(j)


def margin(votes: Votes, i: str, j: str) -> int:
    return sum(count if prefers(ballot, i, j) else -count for ballot, count in votes.items())


def scoring(ballots: list[str], title: str, scores: Sequence[Fraction | int]) -> RuleForm:
    names, unit = ballots[0], lcm(*(score.denominator for score in scores))

    def wins(votes: Votes) -> bool:
        points = [sum(count * scores[ballot.index(c)] for ballot, count in votes.items()) for c in names]
        return points[0] == max(points)

    rows = {
        f"score(a) >= score({c})": LinearRow(
            [int(unit * (scores[b.index("a")] - scores[b.index(c)])) for b in ballots]
        )
        for c in names[1:]
    }
    return RuleForm(f"a winner of {title}", wins, rows, [list(rows)])


def core(ballots: list[str], k: int) -> RuleForm:
    names = ballots[0]
    sets = ["".join(each) for size in range(1, len(names)) for each in combinations(names[1:], size)]

    def blocks(votes: Votes, better: str) -> bool:
        n, coalition = sum(votes.values()), [b for b in votes if all(prefers(b, c, "a") for c in better)]
        approvals = sum(count for ballot, count in votes.items() for c in better if c in ballot[:k])
        return Fraction(sum(votes[b] for b in coalition), n) > 1 - Fraction(approvals, n * k)

    rows = {
        f"{s} does not block a": LinearRow(
            [k - len(set(s) & set(b[:k])) - k * (set(s) <= set(b[: b.index("a")])) for b in ballots]
        )
        for s in sets
    }
    title = f"a member of the {k}-approval veto core"
    return RuleForm(title, lambda votes: not any(blocks(votes, s) for s in sets), rows, [list(rows)])


def irv(ballots: list[str]) -> RuleForm:
    def wins(votes: Votes, left: str = ballots[0]) -> bool:
        firsts = {c: sum(n for b, n in votes.items() if min(left, key=b.index) == c) for c in left}
        fewest = [c for c in left[1:] if firsts[c] == min(firsts.values())]
        return left == "a" or any(wins(votes, left.replace(c, "")) for c in fewest)

    rows: dict[str, LinearRow] = {}
    pieces: list[list[str]] = []
    for order in permutations(ballots[0][1:]):
        pieces.append([])
        for at, dropped in enumerate(order):
            left = "a" + "".join(sorted(order[at:]))
            for c in left.replace(dropped, ""):
                pieces[-1].append(name := f"first({c}) >= first({dropped}) among {left}")
                if name not in rows:
                    tops = (min(left, key=ballot.index) for ballot in ballots)
                    rows[name] = LinearRow([(top == c) - (top == dropped) for top in tops])
    return RuleForm("a winner of IRV", wins, rows, pieces)


def minimax(ballots: list[str]) -> RuleForm:
    names, others = ballots[0], ballots[0][1:]

    def wins(votes: Votes) -> bool:
        defeats = [max((margin(votes, i, c) for i in names if i != c), default=0) for c in names]
        return defeats[0] == min(defeats)

    rows: dict[str, LinearRow] = {}
    choices = []  # for each other candidate, the rows that go with each choice of its opponent
    for c in others:
        choices.append([[f"margin({i},{c}) >= margin({j},a)" for j in others] for i in names if i != c])
        for i, j in product(names.replace(c, ""), others):
            numbers = [margin({b: 1}, i, c) - margin({b: 1}, j, "a") for b in ballots]
            rows[f"margin({i},{c}) >= margin({j},a)"] = LinearRow(numbers)
    pieces = [[name for choice in chosen for name in choice] for chosen in product(*choices)]
    return RuleForm("a winner of minimax", wins, rows, pieces)


def copeland(ballots: list[str]) -> RuleForm:
    names = ballots[0]

    def wins(votes: Votes) -> bool:
        margins = [[margin(votes, c, other) for other in names if other != c] for c in names]
        scores = [sum((each > 0) - (each < 0) for each in row) for row in margins]
        return scores[0] == max(scores)

    beats = {pair: "margin({},{}) >= 0".format(*pair) for pair in permutations(names, 2)}
    rows = {name: LinearRow([margin({b: 1}, *pair) for b in ballots]) for pair, name in beats.items()}
    undominated = {
        f"some voter prefers a to {c}": LinearRow([int(prefers(b, "a", c)) for b in ballots], True)
        for c in names[1:]
    }
    pieces = []
    for tournament in product(*((pair, pair[::-1]) for pair in combinations(names, 2))):
        scores = Counter(i for i, _ in tournament)
        if scores["a"] == max(scores.values(), default=0):
            pieces.append([*map(beats.__getitem__, tournament), *undominated])
    return RuleForm("a winner of Copeland", wins, rows | undominated, pieces, loses_on_boundary=True)


def most_rows(m: int) -> int:
    return 10_000 if m < MAX_CANDIDATES else 2_000


def stated_rule(ballots: list[str], raw: Any) -> RuleForm:
    """The pieces in the claim, with their copies under each renaming of b, c, ..."""
    names, most = ballots[0], most_rows(len(ballots[0]))
    limit = f"at most {most:,} rows for {len(names)} candidates, with their renamings"
    listed = [items(piece, "a piece") for piece in items(raw, "claim.pieces")]
    expect(sum(len(piece) or 1 for piece in listed) <= most, "claim.pieces", limit)

    def read_row(row: Any) -> LinearRow:
        fields(row, "a row", "numbers strict")
        expect(isinstance(row["strict"], bool), "a row's strict", "true or false")
        numbers, bound = items(row["numbers"], "a row's numbers", len(ballots)), 10**MAX_ROW_DIGITS
        return LinearRow([integer(each, "a row's number", -bound, bound) for each in numbers], row["strict"])

    stated = [list(map(read_row, piece)) for piece in listed]
    texts = [[list(map(str, row.numbers)) for row in piece] for piece in stated]

    def wins(votes: Votes) -> bool:
        return any(all(total(row.numbers, ballots, votes) >= row.strict for row in piece) for piece in stated)

    # A row keeps the first name that it gets. Its key is text, as a file could choose numbers of one hash.
    named: dict[tuple[Any, bool], str] = {}
    rows: dict[str, LinearRow] = {}
    pieces: dict[frozenset[str], None] = {}
    own = 0
    for renaming in (ballot for ballot in ballots if ballot[0] == "a"):
        sources = [ballots.index(ballot.translate(str.maketrans(renaming, names))) for ballot in ballots]
        renamed = itemgetter(*sources)
        for p, piece in enumerate(stated):
            labels = []
            for r, (row, text) in enumerate(zip(piece, texts[p], strict=True)):
                labels.append(named.setdefault((renamed(text), row.strict), f"row {p}.{r} for {renaming}"))
                if labels[-1] not in rows:
                    rows[labels[-1]] = LinearRow([row.numbers[b] for b in sources], row.strict)
            pieces[frozenset(labels)] = None
        own = own or len(pieces)
        expect(sum(map(len, pieces)) <= most, "claim.pieces", limit)
    return RuleForm("a candidate that meets the rows in the claim", wins, rows, list(pieces), stated=own)


def read_rule(claim: Any, ballots: list[str]) -> RuleForm:
    name, m = claim["rule"], len(ballots[0])
    expect(isinstance(name, str), "claim.rule", "a name")
    expect((name == "rows") == ("pieces" in claim), "claim.pieces", 'given for the rule "rows", and no other')
    if name == "core":
        return core(ballots, integer(claim["k"], "claim.k", 1, m))
    expect(claim["k"] is None, "claim.k", "null for any rule but the core")
    if name == "rows":
        return stated_rule(ballots, claim["pieces"])
    if name.startswith("scores="):
        scores = [rational(each, "a score", "-?") for each in items(name[7:].split(":"), "the scores", m)]
        expect(all(high >= low for high, low in pairwise(scores)), "the scores", "numbers that do not rise")
        return scoring(ballots, f"the scores {name[7:]}", scores)
    rules: dict[str, Callable[[list[str]], RuleForm]] = {
        "plurality": lambda ballots: scoring(ballots, "plurality", [1] + [0] * (m - 1)),
        "borda": lambda ballots: scoring(ballots, "Borda", range(m - 1, -1, -1)),
        "veto": lambda ballots: scoring(ballots, "veto", [1] * (m - 1) + [0]),
        "irv": irv,
        "minimax": minimax,
        "copeland": copeland,
    }
    expect(name in rules, "claim.rule", f"core, rows, scores=..., or one of {', '.join(rules)}")
    return rules[name](ballots)


# ---- Cases: positions of the candidates, with b at 0 and c, d, ... in rising order ----


def rays(m: int) -> list[Positions]:
    """The positions whose m − 1 steps, in sorted order, lie on m − 2 independent walls."""
    runs = [[int(i <= step < j) for step in range(m - 1)] for i, j in combinations(range(m), 2)]
    steps = [run for run in runs if sum(run) == 1]
    equal_runs = [list(map(sub, p, q)) for p, q in combinations(runs, 2) if not any(map(mul, p, q))]

    def lines(basis: list[list[int]], walls: list[list[int]]) -> Iterator[list[int]]:
        """Cut the space that ``basis`` spans by one wall after another, until a line is left."""
        if len(basis) <= 1:
            yield from basis
            return
        for at, wall in enumerate(walls):
            heights = [(sum(map(mul, wall, vector)), vector) for vector in basis]
            h, pivot = max(heights, key=lambda pair: abs(pair[0]))
            if h:
                rest = [
                    [h * a - g * b for a, b in zip(v, pivot, strict=True)]
                    for g, v in heights
                    if v is not pivot
                ]
                yield from lines(rest, walls[at + 1 :])

    found = set()
    for line in lines(steps, steps + equal_runs):
        if min(line) >= 0 or max(line) <= 0:
            x = list(accumulate(abs(step) // gcd(*line) for step in line))
            found |= {(x[w], 0, *x[:w], *x[w + 1 :]) for w in range(m - 1) if x[w]}
    return sorted(found)


def layerings(m: int, value: Value) -> list[Positions]:
    """Those that give distortion ``value``: of depth (value − 1)/2, or for infinity with two sides."""
    levels = (0, 2) if value == inf else range(1, int(value) // 2 + 1)
    return [(levels[-1], 0, *rest) for rest in combinations_with_replacement(levels, m - 2)] if m > 1 else []


@lru_cache(maxsize=2**18)
def spread(along_ballot: Positions) -> int:
    """The largest x[i] − x[j] with i ranked at or above j."""
    return int(max(map(sub, accumulate(along_ballot, max), along_ballot)))


# ---- The two sides of a bound ----


class Checker:
    """One rule among m candidates. ``permutations(x)`` lists x along each of ``ballots`` in turn."""

    def __init__(self, claim: Any) -> None:
        self.m = integer(claim["candidates"], "claim.candidates", 1, MAX_CANDIDATES)
        self.names = "abcdef"[: self.m]
        self.ballots = ["".join(ballot) for ballot in permutations(self.names)]
        self.rule = read_rule(claim, self.ballots)
        largest = max((max(map(abs, row.numbers)) for row in self.rule.rows.values()), default=0)
        expect(largest < 10**MAX_ROW_DIGITS, "the rule's rows", f"of at most {MAX_ROW_DIGITS} digits")
        self.all_pieces = (1 << len(self.rule.pieces)) - 1  # a set of pieces has a bit for each
        self.holders = Counter[str]()  # the pieces that have each row
        for at, piece in enumerate(self.rule.pieces):
            self.holders.update(dict.fromkeys(piece, 1 << at))
        self.values: list[Value] = [*map(Fraction, range(3, 2 * self.m, 2)), inf]  # that layerings can give
        self._down_sets = [itemgetter(slice(ballot.index("a"), None)) for ballot in self.ballots]

    def terms(self, x: Positions) -> tuple[list[int], list[int]]:
        """For each ballot f, the least position of a and those below it, and g, the spread."""
        along = list(permutations(x))
        f = [min(down(each)) for down, each in zip(self._down_sets, along, strict=True)]
        return f, list(map(spread, along))

    def marks(self, x: Positions) -> tuple[list[int], list[int]]:
        """1 for each ballot that respects the layering, and 1 for each that is a pivot."""
        f, g = self.terms(x)
        return [int(each <= 1) for each in g], [int(b <= 1 and a == x[0]) for a, b in zip(f, g, strict=True)]

    def share(self, marks: list[int], votes: Votes) -> Fraction:
        return Fraction(total(marks, self.ballots, votes), sum(votes.values()))

    def positions(self, raw: Any, cases: list[Positions]) -> Positions:
        x = tuple(integer(each, "a position", 0) for each in items(raw, "positions", self.m))
        require((x[0], *sorted(x[1:])) in cases, "case", f"no renaming of {x} is a case of the claim")
        return x

    def winning(self, raw: Any, what: str) -> Votes:
        votes = read_votes(raw, what, self.names)
        require(self.rule.wins(votes), "wins", f"in {what}, a is not {self.rule.winner}")
        return votes

    def family(self, raw: Any, cases: list[Positions]) -> tuple[Positions, Votes, Votes]:
        """Elections N · repeated + added that a wins for every N."""
        fields(raw, "a family", "positions repeated added")
        repeated = read_votes(raw["repeated"], "family.repeated", self.names)
        added = self.winning(raw["added"], "family.added")
        met = {
            name
            for name, row in self.rule.rows.items()
            if total(row.numbers, self.ballots, repeated) >= 0
            and total(row.numbers, self.ballots, added) >= (row.strict or self.rule.loses_on_boundary)
        }
        pieces = self.rule.pieces[: self.rule.stated]
        require(any(map(met.issuperset, pieces)), "family", "no piece holds all of the family")
        return self.positions(raw["positions"], cases), repeated, added

    def combine(self, multipliers: dict[str, Any]) -> tuple[LinearRow, int]:
        """A sum of the rule's rows, each times its multiplier, and the pieces that have all those rows."""
        combined, pieces = LinearRow([0] * len(self.ballots)), self.all_pieces
        for name, multiplier in multipliers.items():
            require(name in self.rule.rows, "row", f"the rule has no row {name!a:.80}")
            times = integer(multiplier, "a row's multiplier, which is positive,", 1)
            combined, pieces = combined.plus(times, self.rule.rows[name]), pieces & self.holders[name]
        return combined, pieces

    def refute(self, raw: Any, cases: list[Positions], rows_of: RowsOfCase) -> None:
        """No election in any piece meets the rows of any case."""
        for entry in items(raw, "combinations"):
            fields(entry, "a combination", "rows cases")
            expect(all(isinstance(part, dict) for part in entry.values()), "its rows and cases", "objects")
        size = sum(len(entry["rows"]) + len(entry["cases"]) for entry in raw)
        limit = f"at most {MAX_COMBINATIONS:,}, with at most {MAX_MULTIPLIERS:,} entries"
        expect(len(raw) <= MAX_COMBINATIONS and size <= MAX_MULTIPLIERS, "the combinations", limit)
        named = {" ".join(map(str, x)): x for x in cases}
        rows_of, left = cache(rows_of), dict.fromkeys(named, self.all_pieces)
        for entry in raw:
            combined, pieces = self.combine(entry["rows"])
            for case, multipliers in entry["cases"].items():
                require(case in named, "case", f"{case!a:.80} is not a case of the claim")
                rows, what = rows_of(named[case]), f"a combination for the case {case}"
                weights = [rational(each, "a multiplier") for each in items(multipliers, what, len(rows))]
                unit = lcm(*(weight.denominator for weight in weights))
                whole = LinearRow([unit * each for each in combined.numbers], combined.strict)
                for weight, row in zip(weights, rows, strict=True):
                    whole = whole.plus(int(weight * unit), row)
                require(whole.strict, "strict", f"{what} uses no strict row")
                worst = self.ballots[whole.numbers.index(most := max(whole.numbers))]
                require(most <= 0, "combination", f"{what} is positive at {'>'.join(worst)}")
                left[case] &= ~pieces
        for case, pieces in left.items():
            require(not pieces, "covered", f"the case {case} is open in {pieces.bit_count()} of the pieces")


# ---- Claims. Each function checks lower ≤ worst case ≤ upper, and returns anything more that it proves. ----


def utilitarian(c: Checker, claim: Any, proof: Any, votes: Votes, lower: Value, upper: Value) -> list[str]:
    fields(proof, "proof", "positions combinations", "family")
    cases, attained = rays(c.m), claim["attained"]
    decided = isinstance(attained, bool) and lower == upper and (attained or upper > 1)
    expect(attained is None or decided, "claim.attained", "null, or for an exact value true or false")

    def ratio(x: Positions, votes: Votes) -> Value:
        f, g = (total(terms, c.ballots, votes) for terms in c.terms(x))
        return 1 + Fraction(2 * f, g) if g else inf

    reached: Value = Fraction(1)
    if proof["positions"] is not None:
        reached = ratio(c.positions(proof["positions"], cases), votes)
    require(not attained or reached >= lower, "lower", f"the election gives {reached}, not {lower}")
    if "family" in proof:
        x, repeated, _ = c.family(proof["family"], cases)
        reached = max(reached, ratio(x, repeated))
    require(reached >= lower, "lower", f"the elections give {reached}, less than the claimed {lower}")
    p, q = (1, 0) if upper == inf else Fraction(upper).as_integer_ratio()

    def rows_of(x: Positions) -> list[LinearRow]:
        f, g = c.terms(x)
        excess = [2 * q * a - (p - q) * b for a, b in zip(f, g, strict=True)]
        return [LinearRow(excess), LinearRow(f, True)] if attained is False else [LinearRow(excess, True)]

    c.refute(proof["combinations"], cases if q or attained is False else [], rows_of)
    attainment = "the certificate's election attains it" if attained else "no election attains it"
    return [attainment] if decided else []


def percentile(c: Checker, claim: Any, proof: Any, votes: Votes, lower: Value, upper: Value) -> list[str]:
    fields(proof, "proof", "positions thresholds")
    fields(claim["thresholds"], "claim.thresholds", " ".join(map(str, c.values)))
    alpha, parts = rational(claim["alpha"], "claim.alpha"), items(proof["thresholds"], "thresholds", c.m)
    expect(alpha < 1, "claim.alpha", "less than 1")
    if x := layering_for(c, proof["positions"], lower):
        respecting, pivots = (c.share(marks, votes) for marks in c.marks(x))
        require(
            respecting > alpha and pivots, "lower", f"the election does not give {lower} at alpha {alpha}"
        )
    proved = []
    for value, part in zip(c.values, parts, strict=True):
        fields(part, "a threshold's proof", "value combinations", "family")
        expect(part["value"] == str(value), "the values of proof.thresholds", "3, 5, ..., inf, in that order")
        given = claim["thresholds"][str(value)]
        ends = items(given, "a threshold's interval", 2) if isinstance(given, list) else [given, given]
        low, high = (rational(end, "a threshold") for end in ends)
        expect(low <= high <= 1, "a threshold", "at most 1, with its lower end first")
        check_threshold(c, part, layerings(c.m, value), low, high)
        require(value <= upper or alpha >= high, "upper", f"{value} is not ruled out at alpha {alpha}")
        below = f"a threshold between {low} and {high}" if low < high else low
        proved.append(
            f"it reaches {value} " + (f"exactly for alpha below {below}" if high else "for no alpha")
        )
    return proved


def check_threshold(c: Checker, proof: Any, cases: list[Positions], low: Fraction, high: Fraction) -> None:
    reached = Fraction(0)
    if "family" in proof:
        x, repeated, added = c.family(proof["family"], cases)
        respecting, pivots = c.marks(x)
        require(c.share(pivots, added), "pivot", f"the family for {proof['value']} has no pivot")
        reached = c.share(respecting, repeated)
    require(reached >= low, "lower", f"the family for {proof['value']} tends to {reached}, less than {low}")

    def rows_of(x: Positions) -> list[LinearRow]:
        respecting, pivots = c.marks(x)
        return [
            LinearRow([high.denominator * each - high.numerator for each in respecting], True),
            LinearRow(pivots, True),
        ]

    c.refute(proof["combinations"], cases if high < 1 else [], rows_of)


def egalitarian(c: Checker, claim: Any, proof: Any, votes: Votes, lower: Value, upper: Value) -> list[str]:
    fields(proof, "proof", "positions combinations")
    if x := layering_for(c, proof["positions"], lower):
        respecting, pivots = (c.share(marks, votes) for marks in c.marks(x))
        require(respecting == 1 and pivots, "lower", f"the election does not give {lower}")

    def rows_of(x: Positions) -> list[LinearRow]:
        respecting, pivots = c.marks(x)
        return [LinearRow([each - 1 for each in respecting]), LinearRow(pivots, True)]

    beyond = [value for value in c.values if value > upper]
    c.refute(proof["combinations"], layerings(c.m, beyond[0]) if beyond else [], rows_of)
    return []


def layering_for(c: Checker, raw: Any, lower: Value) -> Positions | None:
    if lower == 1:
        expect(raw is None, "proof.positions", "null when the lower bound is 1")
        return None
    require(lower in c.values, "lower", f"no layering of {c.m} candidates gives {lower}")
    return c.positions(raw, layerings(c.m, lower))


def protection(c: Checker, claim: Any, proof: Any, votes: Votes, lower: Value, upper: Value) -> list[str]:
    """The ballots that respect a layering with two sides are those that solidly veto the side of a."""
    fields(proof, "proof", "combinations")
    expect({lower, upper} <= set(range(1, c.m + 1)), "a protection", f"a whole number from 1 to {c.m}")
    vetoes = Counter[frozenset[str]]()
    for ballot, count in votes.items():
        vetoes.update({frozenset(ballot[at:]): count for at in range(ballot.index("a") + 1)})
    level = min(sum(votes.values()) * len(vetoed) // voters for vetoed, voters in vetoes.items())
    require(level <= upper, "protection", f"the election gives a the protection {level}, more than {upper}")

    def rows_of(x: Positions) -> list[LinearRow]:
        return [LinearRow([int(lower) * each - x.count(2) for each in c.marks(x)[0]], True)]

    c.refute(proof["combinations"], layerings(c.m, inf) if lower > 1 else [], rows_of)
    return []


OBJECTIVES = {  # each with the keys that it adds to the claim
    "utilitarian": (utilitarian, "attained"),
    "percentile": (percentile, "alpha thresholds"),
    "egalitarian": (egalitarian, ""),
    "protection": (protection, ""),
}


def check(document: Any) -> list[str]:
    """What a certificate proves, in words. Raises FalseProof or Malformed."""
    fields(document, "a certificate", "format version claim proof election")
    expect(document["format"] == FORMAT, "format", json.dumps(FORMAT))
    integer(document["version"], "for this checker, the version", VERSION, VERSION)
    claim = document["claim"]
    known = isinstance(claim, dict) and claim.get("objective") in list(OBJECTIVES)
    expect(known, "claim.objective", " or ".join(OBJECTIVES))
    objective, exact = claim["objective"], claim.get("value") is not None
    prove, keys = OBJECTIVES[objective]
    fields(
        claim,
        "claim",
        f"kind rule k candidates objective value {keys}" + " lower upper" * (not exact),
        "pieces",
    )
    expect(claim["kind"] == "worst-case", "claim.kind", '"worst-case"')
    ends = ["value", "value"] if exact else ["lower", "upper"]
    lower, upper = (inf if claim[end] == "inf" else rational(claim[end], f"claim.{end}") for end in ends)
    expect(1 <= lower <= upper, "the claimed value", "at least 1, with its lower end first")
    c = Checker(claim)
    more = prove(c, claim, document["proof"], c.winning(document["election"], "election"), lower, upper)
    title = f"{claim['alpha']}-percentile" if objective == "percentile" else objective
    quantity = "the least protection" if objective == "protection" else f"the worst {title} distortion"
    amount = "infinite" if lower == inf else f"exactly {lower}"
    amount = f"between {lower} and {upper}" if lower < upper else amount
    scope = f"over all elections of complete strict ballots with m = {c.m}"
    return [f"{scope}, {quantity} of {c.rule.winner} is {amount}", *more]


def load(path: str) -> Any:
    """The JSON document in a file. A repeated key is refused."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        expect(len(dict(pairs)) == len(pairs), "the keys of an object", "different")
        return dict(pairs)

    try:
        with open(path, "rb") as file:
            expect(
                len(data := file.read(MAX_BYTES + 1)) <= MAX_BYTES, "the file", f"at most {MAX_BYTES} bytes"
            )
        return json.loads(data, object_pairs_hook=unique)
    except (OSError, ValueError, RecursionError) as error:
        raise Malformed(str(error)) from None


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Check distortion_lab's worst-case certificates.")
    parser.add_argument("certificates", nargs="+", metavar="CERTIFICATE")
    status = 0
    for path in parser.parse_args(argv).certificates:
        try:
            print(f"{path!a}: proved: " + "; ".join(check(load(path))), flush=True)
        except FalseProof as error:
            print(f"{path!a}: FALSE: {error}")
            status = max(status, 1)
        except Exception as error:  # left to Python, a lack of memory would exit with 1, which means false
            cause = f"malformed: {error}" if isinstance(error, Malformed) else f"not checked: {error!r}"
            print(f"{path!a}: {cause}", file=sys.stderr)
            status = 2
    return status


if __name__ == "__main__":
    sys.exit(main())
