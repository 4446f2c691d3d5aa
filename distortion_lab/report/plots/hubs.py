"""The flow that a plot draws: what the voters of each ballot pass from hub to hub."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from distortion_lab import checker
from distortion_lab.base.errors import InputError
from distortion_lab.base.exact import Value
from distortion_lab.certificates.certificate import Certificate
from distortion_lab.certificates.moves import Move, edge_moves, listed_moves, lottery_of
from distortion_lab.election import Election, Ties
from distortion_lab.report.plots.canvas import check_size
from distortion_lab.report.plots.labels import place_on
from distortion_lab.solvers.edges import needed_relays
from distortion_lab.solvers.proofs import Flow
from distortion_lab.solvers.results import Distortion

MOST_BALLOTS = 10
REMEDY = "explain puts any certificate's flow into words"


class Arrow(NamedTuple):
    """A total that one ballot's voters pass to the hub ``head``: from another hub, or (None) their own."""

    ballot: int
    tail: int | None
    head: int
    total: Fraction


class HubFlow(NamedTuple):
    election: Election
    ties: Ties
    judged: str | None
    """None for a lottery."""
    rival: int
    counts: Sequence[int]
    place: Callable[[int, int], str]
    """Of a ballot and a candidate."""
    arrows: list[Arrow]
    bound: Value

    @property
    def costs(self) -> list[Fraction]:
        """To a voter of each ballot: its own unit, and twice what it takes from hubs."""
        costs = [Fraction(1)] * len(self.counts)
        for ballot, tail, _, total in self.arrows:
            if tail is not None:
                costs[ballot] += 2 * total / self.counts[ballot]
        return costs


def check_ballots(count: int) -> None:
    check_size(count, MOST_BALLOTS, "a flow", "distinct ballots", REMEDY)


def flow_of_result(result: Distortion) -> HubFlow:
    """The flow to the worst rival."""
    election, r = result.election, result.witness.rival
    flow = next((each for each in result.proofs if each.rival == r), None)
    if not isinstance(flow, Flow):
        raise InputError(
            f"no flow exists from {result.candidate!r} to {result.rival!r}: the distortion is infinite"
        )
    moves = listed_moves(
        lambda b, i, j: bool(election.forces(i, result.ties)[b, j]),
        {election.index(result.candidate): Fraction(1)},
        asdict(flow),
        range(len(election.counts)),
    )
    arrows, place = _arrows(election.counts, moves, r), partial(place_on, election)
    return HubFlow(election, result.ties, result.candidate, r, election.counts, place, arrows, flow.bound)


def flow_of_certificate(certificate: Certificate, election: Election, against: str | None) -> HubFlow:
    """Its flow to ``against``, or else its costliest. Ballots keep the certificate's numbers."""
    e, claim, proof = checker.read(certificate.document)
    if "rivals" not in proof or claim.get("objective", "utilitarian") != "utilitarian":
        raise InputError("the certificate has no flow, as its claim is not about a utilitarian distortion")
    check_ballots(len(e.counts))
    question = checker.Question(e, claim)
    found = checker.check_upper(e, question, proof["rivals"])
    flows = {r: (bound, part) for r, (bound, part) in found.items() if part}
    if against is not None:
        flows = {r: flows[r] for r in flows.keys() & {election.index(against)}}
    if not flows:
        target = "" if against is None else f" to {against!r}"
        raise InputError(f"the certificate has no flow{target}; it proves that {certificate.proved[0]}")
    r = max(flows, key=lambda r: (flows[r][0], r == proof.get("witness", {}).get("rival")))
    (bound, part), lottery = flows[r], lottery_of(question)
    if part["kind"] == "edges":
        moves = edge_moves(e, lottery, part)
    else:
        moves = listed_moves(e.forces, lottery, part, range(len(e.counts)))
    rows = election.ranks.tolist()  # which has merged any ballots that are listed twice
    return HubFlow(
        election,
        claim["ties"],
        e.names[claim["candidate"]] if "candidate" in claim else None,
        r,
        e.counts,
        lambda b, c: place_on(election, rows.index(e.ranks[b]), c),
        _arrows(e.counts, moves, r),
        bound,
    )


def _arrows(counts: Sequence[int], moves: Iterable[Move], r: int) -> list[Arrow]:
    """Relays say what voters are ready to carry. Where less arrives, they share it in proportion."""
    sends, relays = ([defaultdict[tuple[int, int], Fraction](Fraction) for _ in counts] for _ in range(2))
    ready = defaultdict[tuple[int, int], Fraction](Fraction)
    for ballot, own, i, j, amount in moves:
        if own:
            sends[ballot][j, j] += amount
        elif i not in (j, r):
            relays[ballot][i, j] += amount
            ready[i, j] += amount * counts[ballot]
    needed, arrows = needed_relays(counts, sends, relays, r), []
    for ballot, count in enumerate(counts):
        arrows += [Arrow(ballot, None, j, count * amount) for (_, j), amount in sends[ballot].items()]
        arrows += [
            Arrow(ballot, *pair, count * amount * needed[pair] / ready[pair])
            for pair, amount in relays[ballot].items()
            if needed[pair]
        ]
    return arrows
