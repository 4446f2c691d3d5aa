"""Lower bounds: the worst-case metric as a table, and the mix of metrics that no lottery escapes."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction

from distortion_lab import checker
from distortion_lab.base.exact import INF, Value
from distortion_lab.base.text import counted
from distortion_lab.certificates.moves import lottery_of
from distortion_lab.checker import Metric, Part, Question
from distortion_lab.report.cells import Table
from distortion_lab.report.explain.prose import Block, Electorate, at_least, paragraph, say

_MOST_GROUPS = 10


def lower_bound(who: Electorate, question: Question, witness: Part) -> Iterator[Block]:
    if question.lower <= 1:
        text = "That is the ratio of the costs when every voter is equally far from all candidates."
        yield paragraph(text, heading=at_least(Fraction(1)))
        yield from who.ballot_table()
        return
    metric, lottery, r = Metric(who.e, witness), lottery_of(question), witness["rival"]
    cost = sum(p * metric.cost(w, question.quorum) for w, p in question.lottery.items())
    ratio = checker.ratio(cost, question.unit * metric.cost(r, question.quorum))
    sides = who.judged(question), who.names[r]
    outcome = say("$cost({})/cost({}) = {}$", *sides, ratio)
    if ratio == INF:
        outcome = say("$cost({}) > 0 = cost({})$", *sides)
    text = "This metric $d$ agrees with the ballots, and has {}:"
    yield paragraph(text, outcome, heading=at_least(question.lower))
    yield from metric_table(who, metric, witness, lottery, question.quorum)


def metric_table(
    who: Electorate, metric: Metric, witness: Part, lottery: Mapping[int, Fraction], quorum: int | None = None
) -> Iterator[Block]:
    """Every distance if there are few. Otherwise, those to the lottery and the rival, by groups of voters."""
    e, unit, r = who.e, metric.unit, witness["rival"]
    if who.is_small():
        rows: list[list[object]] = [
            [b + 1, voters, who.ranking(b), *(Fraction(spot.radius + each, unit) for each in spot.offsets)]
            for b, voters, spot in sorted(
                ((*pair, spot) for spot in metric.spots for pair in spot.ballots.items()), key=lambda x: x[0]
            )
        ]
        costs = (Fraction(metric.cost(c, quorum), unit) for c in range(e.m))
        yield Table(["ballot", "voters", "ranking", *who.names], [*rows, [None, None, "cost", *costs]])
        return
    groups = Counter[tuple[Fraction, Fraction]]()
    for (_, radius, offsets), voters in zip(metric.spots, metric.voters, strict=True):
        expected = Fraction(radius + sum(p * offsets[w] for w, p in lottery.items()), unit)
        groups[expected, Fraction(radius + offsets[r], unit)] += voters
    rows = [[counted(voters, "voter"), *distances] for distances, voters in groups.most_common(_MOST_GROUPS)]
    if others := e.n - sum(voters for _, voters in groups.most_common(_MOST_GROUPS)):
        rows.append([counted(others, "other voter"), None, None])
    cost = Fraction(sum(p * metric.cost(w, quorum) for w, p in lottery.items()), unit)
    subject = who.names[min(lottery)] if len(lottery) == 1 else "the lottery"
    rows.append(["cost", cost, Fraction(metric.cost(r, quorum), unit)])
    yield Table(["distance to", subject, who.names[r]], rows)
    if "positions" in witness:
        yield _from_positions(who, witness)


def _from_positions(who: Electorate, witness: Part) -> Block:
    places = defaultdict[Fraction, list[int]](list)
    for c, position in enumerate(witness["positions"]):
        places[position].append(c)
    common = max(places, key=lambda place: len(places[place]))
    positions = [say("{} for {}", at, who.candidates(places[at])) for at in sorted(places) if at != common]
    positions.append(say("{} for {}", common, "the others" if positions else "all"))
    spread = say("the largest $x(i) − x(j)$ with $i$ ranked above $j$, or else 0")
    radius = say("half its spread") if witness["radius"] is None else witness["radius"]
    text = say(
        "The metric comes from positions $x$: {}. A voter's spread is {}. Its distance to a candidate $i$ is "
        "{} plus the least position among $i$ and the candidates that it ranks below $i$.",
        who.detail.listed(positions, 20, "; "),
        spread,
        radius,
    )
    if not (crowd := witness["crowd"]):
        return paragraph("{}", text)
    return paragraph(
        "{} That holds for one voter of ballot {}, and then for {}in the ballots' order, up to {} in all. "
        "The others are at distance {} from every candidate.",
        text,
        str(crowd["pivot"] + 1),
        "voters "
        if witness["radius"] is None
        else say("those of spread at most {}, ", 2 * witness["radius"]),
        counted(crowd["size"], "voter"),
        crowd["far"],
    )


def mix_bound(who: Electorate, question: Question, mix: list[Part]) -> Iterator[Block]:
    """No lottery does better, since every candidate does badly on average over some metrics."""
    if question.lower <= 1:
        yield from lower_bound(who, question, {})
        return
    entries = [entry for entry in mix if entry["weight"]]
    heading = (
        say("No lottery is bounded.")
        if question.lower == INF
        else say("No lottery is below {}.", question.lower)
    )
    text = "Take {} with the ballots, each with a weight and a rival."
    yield paragraph(text, counted(len(entries), "metric that agrees", "metrics that agree"), heading=heading)
    totals, rival_total, shown = [Fraction(0)] * who.e.m, Fraction(0), len(who.detail.some(entries, 3))
    for number, entry in enumerate(entries, 1):
        weight, witness = entry["weight"], entry["witness"]
        metric = Metric(who.e, witness)
        costs = [weight * Fraction(metric.cost(c), metric.unit) for c in range(who.e.m)]
        totals, rival_total = (
            list(map(Fraction.__add__, totals, costs)),
            rival_total + costs[witness["rival"]],
        )
        if number <= shown:
            text = "Metric {} has the weight {} and the rival {}:"
            yield paragraph(text, number, who.detail.number(weight), who.names[witness["rival"]])
            yield from metric_table(who, metric, witness, lottery_of(question))
    text = "Add the costs in all {}, each times its weight. The rivals cost {}, and the candidates:"
    yield paragraph(text, counted(len(entries), "metric"), who.detail.number(rival_total))
    ratios: list[Value] = [total / rival_total if rival_total else INF for total in totals]
    rows = sorted(zip(who.names, totals, ratios, strict=True), key=lambda row: row[1])
    yield from who.detail.table(["candidate", "cost", "ratio"], rows)
    least = "infinite" if min(ratios) == INF else say("at least {}", min(ratios))
    text = "A lottery's cost is an average of these, so its ratio is {}. It is then so in one of the metrics."
    yield paragraph(text, least)
