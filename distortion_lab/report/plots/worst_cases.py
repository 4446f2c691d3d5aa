"""Each rule's worst distortion against its least protection, with the frontier that no rule can pass."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Final, NamedTuple

from matplotlib.axes import Axes

from distortion_lab.base.errors import InputError
from distortion_lab.base.exact import INF, Value
from distortion_lab.report.plots.canvas import BLUE, GREY, INK, SMALL, WASH, Plot, drawing, widest
from distortion_lab.report.plots.labels import Labels
from distortion_lab.report.plots.scale import DistortionAxis, spread_out
from distortion_lab.report.words import rounded_interval
from distortion_lab.worst_cases.table import WorstCaseTable

AXES: Final = ("utilitarian", "protection")
"""The objectives that the plot needs."""

_LEFT, _BELOW, _ABOVE, _LEGEND = 0.65, 0.55, 0.3, 0.3
_LINE, _INDENT = 0.145, 0.2  # of a label


class _RulePoint(NamedTuple):
    """What is proved of a rule: this much protection, and a distortion in this interval."""

    protection: int
    upper: Value
    lower: Value
    name: str


def plot_worst_cases(table: WorstCaseTable) -> Plot:
    """Each rule's worst utilitarian distortion against the least protection of its winners.

    There is a panel for each number of candidates. No rule with protection ℓ ≥ 2 has distortion below 2ℓ − 1,
    and that frontier is drawn too.

    Parameters
    ----------
    table
        From ``worst_case_table``, with the objectives ``utilitarian`` and ``protection``.

    Returns
    -------
    A matplotlib figure, for ``save_plot``.

    Raises
    ------
    InputError
        If the table lacks one of those objectives.

    Examples
    --------
    >>> from distortion_lab.worst_cases.compute import worst_case_table
    >>> len(plot_worst_cases(worst_case_table("core,irv", 3, ["utilitarian", "protection"])).axes)
    1
    """
    if not isinstance(table, WorstCaseTable) or not {result.objective for result in table} >= set(AXES):
        raise InputError("the plot needs a worst_case_table with the objectives utilitarian and protection")
    panels: dict[int, list[_RulePoint]] = {}
    for line in table.lines():
        worst, least = (line[objective] for objective in AXES)
        name = worst.rule if worst.k is None else f"{worst.k}-core"
        panels.setdefault(worst.candidates, []).append(
            _RulePoint(int(least.lower), worst.upper, worst.lower, name)
        )
    labels = Labels(list(dict.fromkeys(point.name for points in panels.values() for point in points)))
    crowd = max(
        sum(p.protection == level for p in points) for m, points in panels.items() for level in range(m + 1)
    )
    caption = (
        "Proved over all elections of m candidates with complete strict ballots. The scale is logarithmic, "
        "and values are rounded. No rule is below the frontier, and the (ℓ−1)-core is on it."
    )
    if not all(result.finished for result in table):
        caption += " A time limit left some values open: each point is at what was proved of the rule."
    with drawing(labels):
        texts = (_label(point, labels) for points in panels.values() for point in points)
        column, height = max(0.9, widest(texts, SMALL) + 2 * _INDENT), max(2.2, 1.5 * _LINE * crowd)
        step = _BELOW + height + _ABOVE
        heading = "Each rule's worst distortion and least protection"
        plot = Plot.around(
            _LEFT + column * (max(panels) + 0.2), _LEGEND + step * len(panels), heading, caption
        )
        for at, m in enumerate(sorted(panels, reverse=True)):
            axes = plot.panel(_LEFT, _LEGEND + _BELOW + at * step, column * (m + 0.2), height)
            _draw(axes, m, panels[m], labels, _INDENT / column, _LINE / height)
        handles = plot.axes[0].get_legend_handles_labels()
        plot.legend(*handles, loc="lower left", bbox_to_anchor=plot.at(_LEFT, 0), handlelength=2.6)
    return plot


def _label(point: _RulePoint, labels: Labels) -> str:
    return f"{labels[point.name]}: {rounded_interval(point.lower, point.upper)}"


def _draw(
    axes: Axes, m: int, points: Sequence[_RulePoint], labels: Labels, indent: float, gap: float
) -> None:
    levels = range(1, m + 1)
    frontier = [Fraction(2 * min(max(level, 2), m) - 1) for level in levels]
    scale = DistortionAxis(axes, [*frontier, *(point.upper for point in points)])
    axes.set(xlim=(0.8, m + 1), xticks=levels, xlabel="least protection ℓ (more is better)")
    axes.set_ylabel("worst utilitarian distortion")
    axes.set_title(f"m = {m}", loc="left")
    label = "the frontier: 2ℓ − 1, and never below 3"
    axes.plot(
        levels, list(map(float, frontier)), color=GREY, linestyle="--", linewidth=1, label=label, zorder=2.5
    )
    across = axes.get_xaxis_transform()
    for level in levels:
        column = sorted(point for point in reversed(points) if point.protection == level)
        heights = [scale.share(point.upper) for point in column]
        for point, y, beside in zip(column, heights, spread_out(heights, gap), strict=True):
            axes.plot(
                [level, level + 0.85 * indent],
                [y, beside],
                color="#b0b0b0",
                linewidth=0.6,
                transform=across,
                zorder=3,
            )
            axes.plot(level, y, "o", color=BLUE, markeredgecolor="white", transform=across, zorder=5)
            text = axes.text(level + indent, beside, _label(point, labels), transform=across, zorder=4)
            ground = WASH if point.upper == INF else "white"
            text.set(size=SMALL, color=INK, va="center_baseline", bbox={"color": ground, "pad": 0.3})
