"""Check distortion_lab certificates, with no solver and nothing but the standard library.

This file stands alone. Copy it anywhere and run

    python checker.py CERTIFICATE... [--election ELECTION.json]

Exit status: 0 all are proved; 1 a proof is false; 2 a file is malformed or past a limit.

Every condition is one call of ``require``, under a label. docs/certificates.md lists the labels, and proves
that the conditions suffice. All arithmetic is exact, and all totals come from the ballots.
"""

from __future__ import annotations

import argparse
import io
import json
import re
import sys
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise
from math import floor, inf, lcm
from operator import add, le, lt, sub
from typing import Any, NamedTuple, NoReturn

FORMAT, VERSION = "distortion-lab-certificate", 1
MAX_BYTES = 2**28
MAX_COUNT = 10**100
MAX_DIGITS = 4000  # of a numerator, a denominator, or the common denominator of a list
MAX_CANDIDATES = 2000
MAX_EDGE_VOTERS = 100_000  # in a flow that is written edge by edge

Value = Fraction | float  # the only float is infinity


class Malformed(ValueError):
    """The document is not a certificate that this checker can read."""


class FalseProof(ValueError):
    """A condition fails. ``args`` are its label and what was found."""

    def __str__(self) -> str:
        return f"[{self.args[0]}] {self.args[1]}"


def require(holds: object, label: str, message: str, *sides: object) -> None:
    if not holds:
        raise FalseProof(label, message.format(*map(show, sides)))


def show(thing: object) -> str:
    """A name in quotes, with control characters spelled out, or a number, shortened if it is huge."""
    if not isinstance(thing, int | Fraction):
        return repr(thing)
    if max(abs(thing.numerator), thing.denominator).bit_length() > 3 * MAX_DIGITS:
        return f"about {Decimal(thing.numerator) / Decimal(thing.denominator)}"
    return str(thing)


# ---- Reading ----


def load(path: str) -> Any:
    """The JSON document in a file. Duplicate keys and floats are refused."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(fields := dict(pairs)) < len(pairs):
            raise Malformed(
                f"the key {Counter(key for key, _ in pairs).most_common(1)[0][0]!r:.60} is repeated"
            )
        return fields

    def inexact(text: str) -> NoReturn:
        raise Malformed(f'{text:.40} is a float; exact numbers are strings such as "17/7"')

    def integer(text: str) -> int:
        if len(text) > MAX_DIGITS:
            raise Malformed(f"a number has more than {MAX_DIGITS} digits")
        return int(text)

    try:
        with open(path, "rb") as file:
            if len(data := file.read(MAX_BYTES + 1)) > MAX_BYTES:
                raise Malformed(f"the file is larger than {MAX_BYTES} bytes")
        return json.loads(
            data, object_pairs_hook=unique, parse_float=inexact, parse_constant=inexact, parse_int=integer
        )
    except OSError as error:
        raise Malformed(f"cannot read the file: {error.strerror}") from None
    except json.JSONDecodeError as error:
        raise Malformed(f"line {error.lineno}: not JSON: {error.msg}") from None
    except UnicodeDecodeError:
        raise Malformed("the file is not Unicode text") from None
    except RecursionError:
        raise Malformed("the JSON is nested far deeper than any certificate") from None


class Field(NamedTuple):
    """A part of the document, with its path. Each method returns it as one type, or refuses it."""

    raw: Any
    path: str

    def refuse(self, wanted: str) -> NoReturn:
        found = "" if isinstance(self.raw, list | dict) else f", not {show(self.raw):.60}"
        raise Malformed(f"{self.path} must be {wanted}{found}")

    def has(self, key: str) -> bool:
        return key in self.raw if isinstance(self.raw, dict) else self.refuse("an object")

    def get(self, key: str) -> Field:
        return Field(self.raw[key], f"{self.path}.{key}") if self.has(key) else self.refuse(f"given {key!r}")

    def only(self, *keys: str) -> None:
        for key in self.raw if isinstance(self.raw, dict) else self.refuse("an object"):
            if key not in keys:
                raise Malformed(f"{self.path} has the key {key!r:.60}, which does not belong there")

    def items(self, length: int | None = None) -> list[Field]:
        if not isinstance(self.raw, list) or length not in (None, len(self.raw)):
            self.refuse("a list" if length is None else f"a list of {length}")
        return [Field(raw, f"{self.path}[{i}]") for i, raw in enumerate(self.raw)]

    def choice(self, choices: Collection[Any], wanted: str = "") -> Any:
        if not any(type(self.raw) is type(choice) and self.raw == choice for choice in choices):
            self.refuse(wanted or " or ".join(map(json.dumps, choices)))
        return self.raw

    def integer(self, least: int, most: int) -> int:
        if type(self.raw) is not int or not least <= self.raw <= most:
            self.refuse(f"a whole number from {least} to {most if most != MAX_COUNT else '10^100'}")
        return self.raw

    def below(self, size: int) -> int:
        return self.integer(0, size - 1)

    def indexes(self, size: int, length: int | None = None) -> list[int]:
        return [item.below(size) for item in self.items(length)]

    def rational(self) -> Fraction:
        pattern = rf"-?[0-9]{{1,{MAX_DIGITS}}}(/[1-9][0-9]{{0,{MAX_DIGITS - 1}}})?"
        if not isinstance(self.raw, str) or not re.fullmatch(pattern, self.raw):
            self.refuse(f'a rational in a string, such as "17/7", with at most {MAX_DIGITS} digits a part')
        return Fraction(self.raw)

    def value(self) -> Value:
        return inf if self.raw == "inf" else self.rational()


def whole(numbers: Sequence[Fraction]) -> tuple[list[int], int]:
    """The numerators over a common denominator, and that denominator. Its limit keeps every sum quick."""
    unit, limit = 1, 10**MAX_DIGITS
    for denominator in {number.denominator for number in numbers}:
        if (unit := lcm(unit, denominator)) >= limit:
            raise Malformed(f"a common denominator has more than {MAX_DIGITS} digits")
    return [number.numerator * (unit // number.denominator) for number in numbers], unit


def amounts(fields: Sequence[Field]) -> tuple[list[int], int]:
    """Rationals that may not be negative, as ``whole`` gives them."""
    numbers = [field.rational() for field in fields]
    for field, number in zip(fields, numbers, strict=True):
        require(number >= 0, "sign", field.path + " is {}, which is less than 0", number)
    return whole(numbers)


def distribution(field: Field, length: int) -> list[Fraction]:
    numbers, unit = amounts(field.items(length))
    require(sum(numbers) == unit, "total", field.path + " sums to {}, not 1", Fraction(sum(numbers), unit))
    return [Fraction(number, unit) for number in numbers]


class Election:
    """The ballots, under one reading of ties. A set of ballots is an integer, with bit b for ballot b."""

    def __init__(self, field: Field, equal: bool = False) -> None:
        field.only("candidates", "ballots")
        self.names: list[str] = [name.raw for name in field.get("candidates").items()]
        self.m, self.equal = len(self.names), equal
        if not 0 < self.m <= MAX_CANDIDATES or len({n for n in self.names if isinstance(n, str)}) < self.m:
            field.get("candidates").refuse(f"from 1 to {MAX_CANDIDATES} different names")
        self.counts: list[int] = []
        self.ranks: list[list[int]] = []  # ranks[b][c] is the tier of c on ballot b
        for ballot in field.get("ballots").items() or field.get("ballots").refuse("at least one ballot"):
            ballot.only("count", "ranking")
            self.counts.append(ballot.get("count").integer(1, MAX_COUNT))
            self.ranks.append(self._ranks(ballot.get("ranking")))
        self.n, self.everyone = sum(self.counts), (1 << len(self.counts)) - 1
        self._columns = list(zip(*self.ranks, strict=True))
        self._forced = {(c, c): self.everyone for c in range(self.m)}
        self._planes: defaultdict[int, int] = defaultdict(int)  # the ballots whose count has each bit
        for bit in range(max(self.counts).bit_length()):
            self._planes[bit] = self._set(count >> bit & 1 for count in self.counts)

    def _ranks(self, ranking: Field) -> list[int]:
        tiers = ranking.raw
        if isinstance(tiers, list) and all(isinstance(tier, list) and tier for tier in tiers):
            rank = {name: i for i, tier in enumerate(tiers) for name in tier if isinstance(name, str)}
            if sum(map(len, tiers)) == self.m and all(map(rank.__contains__, self.names)):
                return [rank[name] for name in self.names]
        return ranking.refuse("a list of tiers that names each candidate once")

    @staticmethod
    def _set(flags: Iterable[int]) -> int:
        return int(bytes(flags)[::-1].translate(bytes.maketrans(b"\0\1", b"01")), 2)

    def candidate(self, field: Field) -> int:
        return self.names.index(field.choice(self.names, "the name of a candidate"))

    def forces(self, ballot: int, i: int, j: int) -> bool:
        """i ≽ j: whether the ballot forces d(v, i) ≤ d(v, j)."""
        return i == j or bool((le if self.equal else lt)(self.ranks[ballot][i], self.ranks[ballot][j]))

    def forced(self, i: int, j: int) -> int:
        """The set of ballots with i ≽ j."""
        if (i, j) not in self._forced:
            self._forced[i, j] = self._set(map(le if self.equal else lt, self._columns[i], self._columns[j]))
        return self._forced[i, j]

    def voters(self, ballots: int) -> int:
        return sum((ballots & plane).bit_count() << bit for bit, plane in self._planes.items())

    def share(self, pairs: Sequence[Sequence[int]], ballot: int | None) -> list[tuple[int, int, int]]:
        """(i, j, voters): every ballot, or just the one given, uses the first of ``pairs`` with i ≽ j."""
        if ballot is not None:
            return [(i, j, self.counts[ballot]) for i, j in pairs if self.forces(ballot, i, j)][:1]
        left, shares = self.everyone, []
        for i, j in pairs:
            if taken := left & self.forced(i, j):
                shares.append((i, j, self.voters(taken)))
                left ^= taken
        return shares

    def tally(self) -> Counter[frozenset[tuple[str, int]]]:
        """The voters of each ranking, whatever the order of ballots and candidates."""
        tally: Counter[frozenset[tuple[str, int]]] = Counter()
        for count, ranks in zip(self.counts, self.ranks, strict=True):
            tally[frozenset(zip(self.names, ranks, strict=True))] += count
        return tally


class Question(NamedTuple):
    """Whose distortion is claimed. A candidate is the lottery that puts everything on it."""

    objective: str
    lottery: dict[int, Fraction]
    against: int | None
    quorum: int  # a cost that is not the sum is the distance of the quorum-th nearest voter


# ---- Lower bounds: a witness metric ----

Row = tuple[
    int, int, Sequence[int]
]  # a ballot, a number of its voters, and their distances to the candidates


def read_witness(e: Election, witness: Field) -> tuple[list[Row], int]:
    """The rows of a witness, in whole numbers, and the unit that they are to be divided by."""
    if witness.has("table"):
        witness.only("rival", "table")
        entries = witness.get("table").items()
        cells, unit = whole([d.rational() for entry in entries for d in entry.get("distances").items(e.m)])
        rows: list[Row] = []
        for at, entry in enumerate(entries):
            entry.only("ballot", "voters", "distances")
            ballot, voters = (
                entry.get("ballot").below(len(e.counts)),
                entry.get("voters").integer(1, MAX_COUNT),
            )
            rows.append((ballot, voters, cells[at * e.m : (at + 1) * e.m]))
        return rows, unit
    witness.only("rival", "positions", "radius", "crowd")
    radius = witness.get("radius").rational() if witness.has("radius") else None
    pivot, places, far = None, e.n, Fraction(0)
    if witness.has("crowd"):
        (crowd := witness.get("crowd")).only("pivot", "size", "far")
        pivot, places = crowd.get("pivot").below(len(e.counts)), crowd.get("size").integer(1, e.n) - 1
        far = crowd.get("far").rational()
    positions = [position.rational() for position in witness.get("positions").items(e.m)]
    numbers, unit = whole([*positions, radius or Fraction(0), far])
    *x, rho, away = (2 * number for number in numbers)  # doubled, so that half a spread is whole
    rising, rows = sorted(range(e.m), key=x.__getitem__), []
    for ballot, (count, ranks) in enumerate(zip(e.counts, e.ranks, strict=True)):
        lowest: list[int] = []  # lowest[t] is the least x in tier t or below it
        for c in rising:
            lowest += [x[c]] * (ranks[c] + 1 - len(lowest))
        lowest.append(x[rising[-1]])
        down = [lowest[t] if e.equal else min(own, lowest[t + 1]) for own, t in zip(x, ranks, strict=True)]
        spread, near = max(map(sub, x, down)), count
        reach = spread // 2 if radius is None else rho
        if pivot is not None:
            others = min(count - (ballot == pivot), places) if spread <= 2 * reach else 0
            near, places = others + (ballot == pivot), places - others
        rows += [(ballot, near, [reach + each for each in down]), (ballot, count - near, [away] * e.m)]
    return [row for row in rows if row[1]], 2 * unit


def witness_costs(e: Election, witness: Field, quorum: int | None) -> tuple[int, list[Fraction]]:
    """Check that a witness is a consistent metric. Returns its rival, and the cost of each candidate."""
    rows, unit = read_witness(e, witness)
    placed = [0] * len(e.counts)
    for ballot, voters, distances in rows:
        placed[ballot] += voters
        for (t, a, i), (u, b, j) in pairwise(
            sorted(zip(e.ranks[ballot], distances, range(e.m), strict=True))
        ):
            if a > b or (e.equal and t == u and a != b):  # the test comes first only to save time
                i, j, a, b = (i, j, a, b) if a > b else (j, i, b, a)
                message = "ballot {} puts {} no further than {}, but the witness has {} > {}"
                sides = e.names[i], e.names[j], Fraction(a, unit), Fraction(b, unit)
                require(a <= b, "consistent", message, ballot, *sides)
    for ballot, (count, voters) in enumerate(zip(e.counts, placed, strict=True)):
        require(
            voters == count,
            "placed",
            "the witness places {} voters of ballot {}, not {}",
            voters,
            ballot,
            count,
        )
    columns = list(zip(*{tuple(distances) for _, _, distances in rows}, strict=True))
    for i, one in enumerate(columns):
        for j, other in enumerate(columns):
            gap, detour = max(map(sub, one, other)), min(map(add, one, other))
            message = "{} and {} are at least {} apart by one voter, but at most {} by another"
            sides = e.names[i], e.names[j], Fraction(gap, unit), Fraction(detour, unit)
            require(gap <= detour, "triangle", message, *sides)

    def cost(c: int) -> int:
        if quorum is None:
            return sum(voters * distances[c] for _, voters, distances in rows)
        nearest = sorted((distances[c], voters) for _, voters, distances in rows)
        return nearest[bisect_left(list(accumulate(voters for _, voters in nearest)), quorum)][0]

    return witness.get("rival").below(e.m), [Fraction(cost(c), unit) for c in range(e.m)]


def ratio(cost: Fraction, rival_cost: Fraction) -> Value:
    return cost / rival_cost if rival_cost else inf if cost else Fraction(1)


def check_lower(e: Election, question: Question, witness: Field, lower: Value) -> None:
    rival, costs = witness_costs(e, witness, None if question.objective == "utilitarian" else question.quorum)
    if question.against is not None:
        message = "the witness is against {}, but the claim is against {}"
        require(rival == question.against, "against", message, e.names[rival], e.names[question.against])
    attained = ratio(sum((p * costs[w] for w, p in question.lottery.items()), Fraction(0)), costs[rival])
    require(attained >= lower, "lower", "the witness attains {}, less than the claimed {}", attained, lower)


def check_mix(e: Election, mix: Field, lower: Value) -> None:
    """No lottery has distortion below ``lower``: under a mix of metrics, every candidate is that bad."""
    entries = mix.items()
    weights, _ = amounts([entry.get("weight") for entry in entries])
    totals, rival_total = [Fraction(0)] * e.m, Fraction(0)
    for weight, entry in zip(weights, entries, strict=True):
        entry.only("weight", "witness")
        rival, costs = witness_costs(e, entry.get("witness"), None)
        totals = [total + weight * cost for total, cost in zip(totals, costs, strict=True)]
        rival_total += weight * costs[rival]
        whole([rival_total, *totals])
    for name, total in zip(e.names, totals, strict=True):
        attained = ratio(total, rival_total)
        require(
            attained >= lower, "mix", "the mix gives {} the ratio {}, less than {}", name, attained, lower
        )


# ---- Upper bounds: one proof for each rival. Each function returns the bound that it proves. ----


def flow_bound(e: Election, question: Question, rival: int, proof: Field) -> Fraction:
    """A Kempe flow through hubs. Lists apply to every ballot (key None), or to the one that they name."""
    proof.only("rival", "kind", "sends", "relays")
    sends, relays = proof.get("sends").items(), proof.get("relays").items()
    numbers, unit = amounts([entry.get("amount") for entry in sends + relays])
    sent, relayed = Counter[int | None](), Counter[int | None]()
    arrives, leaves = [Fraction(0)] * e.m, [0] * e.m
    for at, (entry, amount) in enumerate(zip(sends + relays, numbers, strict=True)):
        entry.only("amount", "priority", "ballot")
        ballot = entry.get("ballot").below(len(e.counts)) if entry.has("ballot") else None
        if at < len(sends):
            sent[ballot] += amount
            order, voters = entry.get("priority").indexes(e.m), e.n if ballot is None else e.counts[ballot]
            for w, p in question.lottery.items():
                shares = e.share([(w, c) for c in order], ballot)
                served = sum(share for _, _, share in shares)
                require(served == voters, "served", entry.path + " serves {} voters of {}", served, voters)
                for _, c, share in shares:
                    arrives[c] += p * (amount * share)
        else:
            relayed[ballot] += amount
            for i, j, share in e.share(
                [pair.indexes(e.m, 2) for pair in entry.get("priority").items()], ballot
            ):
                leaves[i] += amount * share
                arrives[j] += amount * share
    for ballot in range(len(e.counts)):
        if (total := sent[None] + sent[ballot]) != unit:  # the test comes first only to save time
            message = proof.path + ": the voters of ballot {} send {}, not 1"
            require(total == unit, "sent", message, ballot, Fraction(total, unit))
    for c, name in enumerate(e.names):
        message = proof.path + ": {} arrives at the hub of {}, but only {} can leave"
        sides = arrives[c] / unit, name, Fraction(leaves[c], unit)
        require(c == rival or arrives[c] <= leaves[c], "hub", message, *sides)
    return 1 + 2 * Fraction(relayed.pop(None, 0) + max(relayed.values(), default=0), unit)


def edges_bound(e: Election, question: Question, rival: int, proof: Field) -> Fraction:
    """A Kempe flow edge by edge, on the grid of voters and candidates, as in Lemma 8 of the paper."""
    proof.only("rival", "kind", "preference", "sideways")
    if e.n > MAX_EDGE_VOTERS:
        raise Malformed(f"{proof.path}: a flow by edges is limited to {MAX_EDGE_VOTERS} voters")
    ballot_of = [ballot for ballot, count in enumerate(e.counts) for _ in range(count)]
    downward, sideways = (
        [edge.items(4) for edge in proof.get(key).items()] for key in ("preference", "sideways")
    )
    numbers, unit = amounts([edge[3] for edge in downward + sideways])
    excess, cost = Counter[tuple[int, int]](), [0] * e.n
    for at, (edge, amount) in enumerate(zip(downward + sideways, numbers, strict=True)):
        v = edge[0].below(e.n)
        if at < len(downward):
            u, i, j = v, edge[1].below(e.m), edge[2].below(e.m)
            message = proof.path + ": voter {} does not put {} above {}"
            require(e.forces(ballot_of[v], i, j), "edge", message, v, e.names[i], e.names[j])
        else:
            u, i, j = edge[1].below(e.n), edge[2].below(e.m), edge[2].raw
            cost[v] += amount
            cost[u] += amount
        excess[v, i] -= amount
        excess[u, j] += amount
    for v, c in sorted({*excess, *((v, w) for w in question.lottery for v in range(e.n))}):
        left = Fraction(excess[v, c], unit) + question.lottery.get(c, 0)
        message = proof.path + ": at voter {} and {}, inflow less outflow is {}, not 0"
        require(c == rival or left == 0, "conserved", message, v, e.names[c], left)
    return Fraction(max(cost[v] + excess[v, rival] for v in range(e.n)), unit) + question.lottery.get(
        rival, 0
    )


def paths_bound(e: Election, question: Question, rival: int, proof: Field) -> Fraction:
    """Paths to the rival, such that every ballot puts the candidate at or above the start of one."""
    proof.only("rival", "kind", "paths")
    (w,), covered, longest = question.lottery, 0, 1
    for field in proof.get("paths").items():
        path = field.indexes(e.m) or field.refuse("a path of at least one candidate")
        require(
            path[-1] == rival,
            "path-end",
            field.path + " ends at {}, not {}",
            e.names[path[-1]],
            e.names[rival],
        )
        for i, j in pairwise(path):
            require(
                e.forced(i, j),
                "path-step",
                field.path + ": no ballot puts {} above {}",
                e.names[i],
                e.names[j],
            )
        covered, longest = covered | e.forced(w, path[0]), max(longest, len(path))
    require(covered == e.everyone, "covered", proof.path + " covers {} voters of {}", e.voters(covered), e.n)
    return Fraction(2 * longest - 1)


def tree_bound(e: Election, question: Question, rival: int, proof: Field) -> Fraction:
    """A search tree, in preorder, showing that no layering of its depth has a quorum and a pivot."""
    proof.only("rival", "kind", "depth", "nodes")
    (w,), depth, nodes = question.lottery, proof.get("depth").integer(1, e.m), proof.get("nodes").items()
    # An entry: the levels so far, the ballots that respect them, the possible pivots, and the next placement.
    stack = [({rival: 0}, e.everyone, e.everyone & ~e.forced(w, rival), w, depth)]
    seen = 0
    while stack and seen < len(nodes):
        (levels, respecting, pivots, c, level), node = stack.pop(), nodes[seen]
        seen += 1
        for other, at in levels.items():
            if abs(level - at) > 1:
                respecting &= ~(e.forced(c, other) if level > at else e.forced(other, c))
        if depth > 1:
            pivots &= e.forced(w, c) if level == depth else ~e.forced(w, c)
        if node.raw is None:
            voters = e.voters(respecting) if pivots & respecting else 0
            message = node.path + " is a leaf, but {} voters remain, with a pivot, and the quorum is {}"
            require(voters < question.quorum, "leaf", message, voters, question.quorum)
        else:
            levels, branch = levels | {c: level}, node.below(e.m)
            require(branch not in levels, "branch", node.path + " places {} again", e.names[branch])
            stack += [(levels, respecting, pivots, branch, each) for each in range(depth, 0, -1)]
    message = proof.path + ": the tree has {} nodes, but its branches call for {}"
    require(not stack and seen == len(nodes), "tree", message, len(nodes), seen + len(stack))
    return Fraction(2 * depth - 1)


PROOFS = {
    "flow": ("utilitarian", flow_bound),
    "edges": ("utilitarian", edges_bound),
    "paths": ("egalitarian", paths_bound),
    "tree": ("percentile", tree_bound),
}


def check_upper(e: Election, question: Question, proofs: Field, upper: Value) -> None:
    bounds: list[Value] = [Fraction(1) if question.lottery == {c: 1} else inf for c in range(e.m)]
    for proof in proofs.items():
        rival, (objective, bound) = proof.get("rival").below(e.m), PROOFS[proof.get("kind").choice(PROOFS)]
        message = proof.path + " is for the objective {}, not {}"
        require(objective == question.objective, "objective", message, objective, question.objective)
        bounds[rival] = min(bounds[rival], bound(e, question, rival, proof))
    for rival in range(e.m) if question.against is None else [question.against]:
        message = "against {} the proved bound is {}, more than the claimed {}"
        require(bounds[rival] <= upper, "upper", message, e.names[rival], bounds[rival], upper)


# ---- Cores and protection. These use strict preference, so the reading of ties plays no part. ----


def approval_weights(e: Election, k: int) -> tuple[list[Fraction], list[Fraction]]:
    """The weights p and q of the k-approval veto core. A tier across place k shares its approvals."""
    unit, scores = lcm(*range(1, e.m + 1)), [0] * e.m
    for count, ranks in zip(e.counts, e.ranks, strict=True):
        order = sorted(ranks)
        last = order[k - 1]
        part = unit * (k - order.index(last)) // order.count(last)
        for c, rank in enumerate(ranks):
            scores[c] += count * (unit if rank < last else part if rank == last else 0)
    return [Fraction(count, e.n) for count in e.counts], [Fraction(score, unit * e.n * k) for score in scores]


def check_core(e: Election, w: int, member: bool, p: list[Fraction], q: list[Fraction], proof: Field) -> str:
    proof.only("matching", "blocking")
    message = "the claim is that membership is {}, but the proof holds {}"
    require(
        list(proof.raw) == ["matching" if member else "blocking"], "reason", message, member, list(proof.raw)
    )
    if proof.has("blocking"):
        (blocking := proof.get("blocking")).only("coalition", "witness_set")
        coalition = set(blocking.get("coalition").indexes(len(e.counts)))
        better = set(blocking.get("witness_set").indexes(e.m))
        for b in sorted(coalition):
            for c in sorted(better):
                message = "ballot {} does not strictly prefer {} to {}"
                require(e.ranks[b][c] < e.ranks[b][w], "prefers", message, b, e.names[c], e.names[w])
        weight, needed = sum(p[b] for b in coalition), 1 - sum(q[c] for c in better)
        require(weight > needed, "blocks", "the coalition weighs {}, not more than {}", weight, needed)
        return f"a coalition of weight {show(weight)} blocks it"
    supply: defaultdict[frozenset[int], Fraction] = defaultdict(Fraction)
    for weight, ranks in zip(p, e.ranks, strict=True):
        supply[frozenset(c for c in range(e.m) if ranks[c] >= ranks[w])] += weight
    entries = proof.get("matching").items()
    numbers, unit = amounts([entry.get("amount") for entry in entries])
    given, received = Counter[frozenset[int]](), [0] * e.m
    for entry, amount in zip(entries, numbers, strict=True):
        entry.only("options", "candidate", "amount")
        options, c = frozenset(entry.get("options").indexes(e.m)), entry.get("candidate").below(e.m)
        require(c in options, "option", entry.path + ": {} is not among the options", e.names[c])
        given[options] += amount
        received[c] += amount
    for options in [*supply, *given]:
        total, message = Fraction(given[options], unit), "the voters with options {} give {}, but weigh {}"
        require(total == supply[options], "given", message, sorted(options), total, supply[options])
    for name, amount, weight in zip(e.names, received, q, strict=True):
        total = Fraction(amount, unit)
        require(total == weight, "received", "{} receives {}, but weighs {}", name, total, weight)
    return "its domination graph has a perfect matching"


def check_approval_core(e: Election, w: int, claim: Field, proof: Field) -> str:
    k, member = claim.get("k").integer(1, e.m), claim.get("member").choice((True, False))
    reason = check_core(e, w, member, *approval_weights(e, k), proof)
    return f"{e.names[w]!r} is {'in' if member else 'not in'} the {k}-approval veto core: {reason}"


def check_bound(e: Election, objective: str, alpha: Fraction, core: Field, upper: Value) -> Iterator[str]:
    """The paper's bound for a member of the k-approval veto core."""
    k, strict = core.get("k").raw, all(max(ranks) == e.m - 1 for ranks in e.ranks)
    bound = {"utilitarian": 2 * min(k + 1, e.m) - 1, "percentile": 5, "egalitarian": 3}[objective]
    hypotheses = {
        "the candidate is not in the core": core.get("member").raw,
        "the ballots have ties, read as unknown": strict or e.equal,
        "alpha is less than k/(k+1)": objective != "percentile" or alpha >= Fraction(k, k + 1),
    }
    obstacles = [obstacle for obstacle, met in hypotheses.items() if not met]
    if core.get("bound").raw is None:
        yield "no bound of the paper " + (f"applies, as {obstacles[0]}" if obstacles else "is claimed")
        return
    claimed = core.get("bound").rational()
    require(not obstacles, "bound-applies", "the paper's bound does not apply: {}", obstacles)
    require(claimed == bound, "bound-value", "the paper's bound is {}, not {}", bound, claimed)
    require(upper <= bound, "bound-holds", "the distortion may be {}, above the bound {}", upper, bound)
    yield f"the paper's bound of {bound} for that core holds"


# ---- Claims. Each function yields, in words, what it has proved. ----


def read_interval(claim: Field, *other_keys: str) -> tuple[Value, Value, str]:
    if claim.get("value").raw is not None:
        claim.only("kind", "ties", "value", *other_keys)
        value = claim.get("value").value()
        return value, value, "infinite" if value == inf else f"exactly {show(value)}"
    claim.only("kind", "ties", "value", "lower", "upper", *other_keys)
    lower, upper = claim.get("lower").value(), claim.get("upper").value()
    return lower, upper, f"between {show(lower)} and {show(upper)}"


def read_against(e: Election, claim: Field) -> tuple[int | None, str]:
    if not claim.has("against"):
        return None, ""
    return e.candidate(claim.get("against")), f" against {claim.get('against').raw!r}"


def distortion_claim(e: Election, claim: Field, proof: Field) -> Iterator[str]:
    objective = claim.get("objective").choice(("utilitarian", "percentile", "egalitarian"))
    keys, title, alpha, quorum = ["objective", "candidate", "against", "core"], objective, Fraction(0), e.n
    if objective == "percentile":
        if not 0 <= (alpha := claim.get("alpha").rational()) < 1:
            claim.get("alpha").refuse("at least 0 and less than 1")
        keys, title, quorum = [*keys, "alpha"], f"{show(alpha)}-percentile", floor(alpha * e.n) + 1
    lower, upper, words = read_interval(claim, *keys)
    w, (against, versus) = e.candidate(claim.get("candidate")), read_against(e, claim)
    question = Question(objective, {w: Fraction(1)}, against, quorum)
    proof.only("witness", "rivals", *["core"] * claim.has("core"))
    check_lower(e, question, proof.get("witness"), lower)
    check_upper(e, question, proof.get("rivals"), upper)
    yield f"the {title} distortion of {e.names[w]!r}{versus} is {words}"
    if claim.has("core"):
        claim.get("core").only("k", "member", "bound")
        yield check_approval_core(e, w, claim.get("core"), proof.get("core"))
        yield from check_bound(e, objective, alpha, claim.get("core"), upper)


def lottery_claim(e: Election, claim: Field, proof: Field) -> Iterator[str]:
    best = claim.get("kind").raw == "best-lottery"
    lower, upper, words = read_interval(claim, "probabilities", *["against"] * (not best))
    (given := claim.get("probabilities")).only(*e.names)
    chances = distribution(Field([given.raw.get(name, "0") for name in e.names], given.path), e.m)
    against, versus = read_against(e, claim)
    question = Question("utilitarian", {c: p for c, p in enumerate(chances) if p}, against, e.n)
    proof.only("mix" if best else "witness", "rivals")
    if best:
        check_mix(e, proof.get("mix"), lower)
    else:
        check_lower(e, question, proof.get("witness"), lower)
    check_upper(e, question, proof.get("rivals"), upper)
    lottery = ", ".join(f"{e.names[c]!r}: {show(p)}" for c, p in question.lottery.items())
    yield f"the utilitarian distortion of the lottery {{{lottery}}}{versus} is {words}"
    if best:
        yield (
            "every lottery is unbounded" if lower == inf else f"no lottery has distortion below {show(lower)}"
        )


def core_claim(e: Election, claim: Field, proof: Field) -> Iterator[str]:
    w = e.candidate(claim.get("candidate"))
    claim.only(
        "kind", "candidate", "member", *(["k"] if claim.has("k") else ["voter_weights", "candidate_weights"])
    )
    if claim.has("k"):
        yield check_approval_core(e, w, claim, proof)
        return
    p, q = (
        distribution(claim.get("voter_weights"), len(e.counts)),
        distribution(claim.get("candidate_weights"), e.m),
    )
    member = claim.get("member").choice((True, False))
    reason = check_core(e, w, member, p, q, proof)
    yield f"{e.names[w]!r} is {'in' if member else 'not in'} the (p,q)-veto core with these weights: {reason}"


def protection_claim(e: Election, claim: Field, proof: Field) -> Iterator[str]:
    """A solidly vetoed set is a union of bottom tiers, so all can be counted here, with no proof given."""
    claim.only("kind", "candidate", "value")
    proof.only()
    w, level, vetoes = e.candidate(claim.get("candidate")), claim.get("value").rational(), Counter[int]()
    for count, ranks in zip(e.counts, e.ranks, strict=True):
        tiers = [0] * (max(ranks) + 1)  # as sets of candidates, in bits
        for c, rank in enumerate(ranks):
            tiers[rank] |= 1 << c
        for vetoed in accumulate(reversed(tiers)):
            vetoes[vetoed] += count
    least = min(e.n * vetoed.bit_count() // voters for vetoed, voters in vetoes.items() if vetoed >> w & 1)
    require(level == least, "protection", "the protection is {}, not the claimed {}", least, level)
    yield f"the mutual minority protection of {e.names[w]!r} is {least}"


CLAIMS = {
    "distortion": distortion_claim,
    "lottery": lottery_claim,
    "best-lottery": lottery_claim,
    "core": core_claim,
    "protection": protection_claim,
}


def check(document: Any, election: Any = None) -> list[str]:
    """What a certificate proves, in words. Raises FalseProof or Malformed.

    If ``election`` is given, as JSON, the certificate must be about the same ballots.
    """
    root = Field(document, "certificate")
    root.get("format").choice([FORMAT])
    root.get("version").choice([VERSION], f"{VERSION}, the only version that this checker knows")
    root.only("format", "version", "claim", "election", "proof")
    claim, proof = Field(root.get("claim").raw, "claim"), Field(root.get("proof").raw, "proof")
    kind = claim.get("kind").choice(CLAIMS)
    ties = None if kind in ("core", "protection") else claim.get("ties").choice(("unknown", "equal"))
    e = Election(Field(root.get("election").raw, "election"), equal=ties == "equal")
    if election is not None:
        ours, theirs = e.tally(), Election(Field(election, "the given election")).tally()
        for ranking in [*ours, *theirs]:
            if ours[ranking] != theirs[ranking]:  # the test comes first only to save time
                tiers = [
                    sorted(name for name, at in ranking if at == t) for t in sorted({t for _, t in ranking})
                ]
                message = "{} is cast by {} voters in the certificate, but by {} in the given election"
                require(
                    ours[ranking] == theirs[ranking],
                    "election",
                    message,
                    tiers,
                    ours[ranking],
                    theirs[ranking],
                )
    proved = list(CLAIMS[kind](e, claim, proof))
    about = "the given election" if election is not None else "the certificate's election"
    setting = f"n = {show(e.n)}, m = {e.m}" + (f", ties {ties}" if ties else "")
    return [f"in {about} ({setting}), {proved[0]}", *proved[1:]]


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Check distortion_lab certificates.")
    parser.add_argument("certificates", nargs="+", metavar="CERTIFICATE")
    parser.add_argument("--election", metavar="JSON", help="the ballots that they must be about")
    args, status = parser.parse_args(argv), 0
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    for path in args.certificates:
        reading = args.election
        try:
            election = None if reading is None else load(reading) or {}
            print(f"{path!r}: proved: " + "; ".join(check(load(reading := path), election)))
        except FalseProof as error:
            print(f"{path!r}: FALSE: {error}")
            status = max(status, 1)
        except Malformed as error:
            print(f"{reading!r}: malformed: {error}", file=sys.stderr)
            status = 2
    return status


if __name__ == "__main__":
    sys.exit(main())
