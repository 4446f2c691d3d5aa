"""A flow on the paper's grid of voters and candidates, which proves a utilitarian bound."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, Final, NamedTuple, TypeAlias

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, FancyArrowPatch

from distortion_lab.analysis.results import Analysis
from distortion_lab.base.clock import Progress
from distortion_lab.base.errors import InputError
from distortion_lab.base.exact import readable
from distortion_lab.election.io import ElectionLike
from distortion_lab.report.plots import subjects
from distortion_lab.report.plots.canvas import (
    BLUE,
    GREY,
    INK,
    SMALL,
    VERMILION,
    WASH,
    Plot,
    check_size,
    drawing,
    widest,
)
from distortion_lab.report.plots.labels import FONT, Labels, place_on
from distortion_lab.report.words import rounded, setting, voters_text
from distortion_lab.solvers.edges import MAX_VOTERS, edge_flow
from distortion_lab.solvers.proofs import Flow
from distortion_lab.solvers.results import Distortion

MOST_BALLOTS: Final = 10
MOST_CANDIDATES: Final = 10
"""Of those that the flow passes through."""

_ACROSS, _DOWN, _RADIUS, _ABOVE, _BELOW = 1.3, 1.25, 0.18, 0.35, 0.65
_EDGES: Final[dict[str, dict[str, Any]]] = {
    "down a ballot": {"color": BLUE, "linestyle": "-"},
    "sideways, between voters": {"color": VERMILION, "linestyle": (0, (4, 1.5))},
}
_REMEDY: Final = "certify writes any flow as a certificate"

Node: TypeAlias = tuple[int, int]  # ballot, candidate


class GridFlow(NamedTuple):
    """A flow with the voters of each ballot merged: each edge's total, and the cost to each voter."""

    edges: dict[tuple[Node, Node], Fraction]
    costs: list[Fraction]


def grid_flow(result: Distortion) -> GridFlow:
    """The flow to the worst rival. Voters of one ballot share their flow evenly, which raises no cost."""
    election = result.election
    flow = next((each for each in result.proofs if each.rival == result.witness.rival), None)
    if not isinstance(flow, Flow):
        raise InputError(
            f"no flow exists from {result.candidate!r} to {result.rival!r}: the distortion is infinite"
        )
    by_voter = edge_flow(election, election.index(result.candidate), flow, result.ties)
    cast = [b for b, count in enumerate(election.counts) for _ in range(count)]
    edges: defaultdict[tuple[Node, Node], Fraction] = defaultdict(Fraction)
    costs = [Fraction(1)] * len(election.counts)
    for v, i, j, amount in by_voter.preference:
        edges[(cast[v], i), (cast[v], j)] += amount
    for u, v, c, amount in by_voter.sideways:
        if cast[u] != cast[v]:
            edges[(cast[u], c), (cast[v], c)] += amount
            costs[cast[v]] += 2 * amount / election.counts[cast[v]]
    return GridFlow(dict(edges), costs)


def plot_flow(
    election: ElectionLike | Analysis | Distortion,
    candidate: str | None = None,
    *,
    against: str | None = None,
    ties: str | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Plot:
    """The flow of Lemma 8 from a candidate to its worst rival, whose cost is the utilitarian distortion.

    A column stands for the voters of one ballot. ``election`` may be a Distortion or an Analysis.
    ``candidate`` defaults to the one of least distortion. The other options are those of ``distortion``.
    """
    options = subjects.given(against=against, ties=ties, time_limit=time_limit)
    source, election = election, subjects.election_in(election, options)
    check_size(len(election.counts), MOST_BALLOTS, "a flow", "distinct ballots", _REMEDY)
    check_size(election.num_voters, MAX_VOTERS, "a flow", "voters", _REMEDY)
    result = subjects.distortion_of(source, election, candidate, "utilitarian", options, progress)
    flow, w, r = grid_flow(result), election.index(result.candidate), result.witness.rival
    between = (
        {c for edge in flow.edges for _, c in edge}
        if election.num_candidates > 3
        else range(election.num_candidates)
    )
    rows = list(dict.fromkeys([w, *sorted(set(between) - {r}), r]))
    check_size(len(rows), MOST_CANDIDATES, "a flow", "candidates on its way", _REMEDY)

    labels = Labels(election.candidates)
    with drawing(labels):
        names = [labels[election.candidates[c]] for c in rows]
        left = widest([*names, "cost per voter"]) + 0.1
        width, height = _ACROSS * len(election.counts), _DOWN * len(rows)
        plot = Plot.around(
            max(left + width, 3.6), _BELOW + height + _ABOVE, *_words(result, flow, labels, len(rows))
        )
        axes = plot.panel(left, _BELOW, width, height)
        axes.set(xlim=(-_ACROSS / 2, width - _ACROSS / 2), ylim=(_DOWN / 2 - height, _DOWN / 2))
        axes.set_axis_off()
        places = {
            (b, c): (b * _ACROSS, -row * _DOWN)
            for b in range(len(election.counts))
            for row, c in enumerate(rows)
        }
        _draw_grid(axes, result, flow, places, names)
        _draw_edges(axes, flow, places)
        handles = [Line2D([], [], label=label, **style) for label, style in _EDGES.items()]
        plot.legend(
            handles=handles, loc="lower left", bbox_to_anchor=plot.at(0, 0), ncols=2, handlelength=2.6
        )
    return plot


def _draw_grid(
    axes: Axes,
    result: Distortion,
    flow: GridFlow,
    places: Mapping[Node, tuple[float, float]],
    names: Sequence[str],
) -> None:
    election = result.election
    middle: dict[str, Any] = {"ha": "center", "va": "center_baseline"}
    w, bottom = election.index(result.candidate), -_DOWN * (len(names) - 0.5)
    for row, name in enumerate(names):
        axes.text(-_ACROSS / 2 - 0.05, -row * _DOWN, name, ha="right", va="center_baseline")
    axes.text(
        -_ACROSS / 2 - 0.05, bottom - 0.15, "cost per voter", ha="right", va="center_baseline", color=GREY
    )
    for b, (count, cost) in enumerate(zip(election.counts, flow.costs, strict=True)):
        x = b * _ACROSS
        axes.axvspan(x - 0.46 * _ACROSS, x + 0.46 * _ACROSS, color=WASH, linewidth=0)
        axes.text(
            x, _DOWN / 2 + 0.04, f"ballot {b + 1}\n{voters_text(count)}", size=SMALL, ha="center", va="bottom"
        )
        weight = "bold" if cost == max(flow.costs) else "normal"
        axes.text(x, bottom - 0.15, _amount(cost), family=FONT, weight=weight, **middle)
    for (b, c), place in places.items():
        absorbs = c == result.witness.rival
        node = Circle(place, _RADIUS, facecolor=INK if absorbs else "white", zorder=3)
        axes.add_patch(node).set(
            edgecolor=INK if absorbs or c == w else GREY, linewidth=1.8 if c == w else 0.6
        )
        axes.text(
            *place, place_on(election, b, c), size=7, color="white" if absorbs else INK, zorder=4, **middle
        )


def _draw_edges(axes: Axes, flow: GridFlow, places: Mapping[Node, tuple[float, float]]) -> None:
    """Edges bow to their own left, the more the farther they go, to clear the nodes and each other."""
    most, taken = max(flow.edges.values(), default=Fraction(1)), list(places.values())
    for (tail, head), amount in flow.edges.items():
        start, end = complex(*places[tail]), complex(*places[head])
        style = _EDGES["down a ballot" if tail[0] == head[0] else "sideways, between voters"]
        steps = _steps(places, tail, head)
        alike = sorted(
            {_steps(places, *edge) for edge in flow.edges if _lane(edge) == _lane((tail, head))} - {1}
        )
        bow = 0.07 if steps == 1 else 0.22 + 0.33 * (alike.index(steps) + 1) / (len(alike) + 0.5)
        bend = 2 * bow / abs(end - start)
        arrow = FancyArrowPatch(
            places[tail],
            places[head],
            connectionstyle=f"arc3,rad={-bend}",
            arrowstyle="-|>",
            mutation_scale=11,
            shrinkA=72 * _RADIUS,
            shrinkB=72 * _RADIUS + 1,
            linewidth=0.8 + 1.4 * float(amount / most),
            clip_on=False,
            zorder=2,
            **style,
        )
        axes.add_patch(arrow)
        along = (
            start + t * (end - start) * (1 + 2j * bend * (1 - t))
            for t in (0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74)
        )
        spot = max(
            along,
            key=lambda z: min(1, *(max(abs(z.real - x) / 0.45, abs(z.imag - y) / 0.2) for x, y in taken)),
        )
        taken.append((spot.real, spot.imag))
        box = {
            "boxstyle": "round,pad=0.15",
            "facecolor": "white",
            "edgecolor": style["color"],
            "linewidth": 0.5,
        }
        axes.text(*taken[-1], _amount(amount), size=7, ha="center", va="center", bbox=box, zorder=5)


def _lane(edge: tuple[Node, Node]) -> tuple[str, int]:
    """The column or the row that an edge runs along."""
    (ballot, candidate), (other, _) = edge
    return ("ballot", ballot) if ballot == other else ("candidate", candidate)


def _steps(places: Mapping[Node, tuple[float, float]], tail: Node, head: Node) -> int:
    return abs(tail[0] - head[0]) + round(abs(places[tail][1] - places[head][1]) / _DOWN)


def _amount(amount: Fraction) -> str:
    return str(amount) if len(str(amount)) <= 6 else f"≈{rounded(amount)}"


def _words(result: Distortion, flow: GridFlow, labels: Labels, rows: int) -> tuple[str, str]:
    judged, rival = labels[result.candidate], labels[result.rival or result.candidate]
    caption = (
        f"{setting(result.election, result.ties)}. Each voter starts one unit in the top row, and only the "
        "black nodes absorb it. A node shows the candidate's place on the ballot, and an edge the total "
        "for that ballot's voters. A voter's cost is what it absorbs plus what it passes sideways, "
        "in or out. The largest cost bounds the utilitarian distortion of the pair."
    )
    if rows < result.election.num_candidates:
        caption += " Candidates that the flow does not touch are left out."
    return f"A flow from {judged} to {rival} that costs {readable(max(flow.costs))}", caption
