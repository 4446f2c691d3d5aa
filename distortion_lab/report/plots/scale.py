"""Showing distortions, which run from 1 to infinity, as heights and as shades."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, Final

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from distortion_lab.base.exact import INF, Value
from distortion_lab.report.plots.canvas import GREY, INK, SMALL, WASH
from distortion_lab.report.words import rounded

_CONTENDING: Final = Fraction(6, 5)  # a contender is within this factor of the least
_CROWDED, _FINEST = 0.02, 1e-6  # shares of the axis: markers that overlap, and the least to magnify
_TINT: Final = "#eef5fa"
_BAND: Final = 0.12  # the height of the band for infinity, as a share of the finite part


class DistortionAxis:
    """A logarithmic vertical axis that holds ``values``, with a band on top if any is infinite."""

    def __init__(self, axes: Axes, values: Iterable[Value]) -> None:
        heights = set(values)
        least = 1 if min(heights, default=1) < 2 else 2
        most = max([3.0 * least, *(float(value) for value in heights if value != INF)])
        span = most / least
        self.bottom, self.finite_top = least / span**0.04, most * span**0.07
        self.top = self.finite_top * span ** (_BAND if INF in heights else 0)
        self._axes, self._knots = axes, (np.log([self.bottom, self.top]), np.array([0.0, 1.0]))
        ticks: list[Value] = [*(n for n in _round_numbers(self.finite_top) if n >= least), *heights & {INF}]
        axes.set_yscale("log")
        axes.yaxis.set_minor_locator(NullLocator())
        axes.set_yticks(list(map(self.height, ticks)), list(map(rounded, ticks)))
        axes.set_ylim(self.bottom, self.top)
        axes.grid(axis="y")
        if INF in heights:
            axes.axhspan(self.finite_top, self.top, color=WASH, linewidth=0, zorder=2.1)
            axes.axhline(self.finite_top, color=GREY, linewidth=0.5, zorder=2.1)

    def separate(self, values: Iterable[Value]) -> None:
        """Magnify the values that are near the least, if those far off have squeezed any two together."""
        rising = sorted(set(values) - {INF})
        near = [value for value in rising if value <= _CONTENDING * rising[0]]
        shares = list(map(self.share, near))
        if any(0 < b - a < _CROWDED for a, b in pairwise(shares)) and _FINEST < shares[-1] - shares[0] < 0.25:
            margin = float(near[-1] / near[0]) ** 0.15
            self._magnify(near[0] / margin, near[-1] * margin)

    def _magnify(self, low: float, high: float) -> None:
        """Give the values from ``low`` to ``high`` half of the axis, with ticks of their own and a tint."""
        axes, ends = self._axes, np.log([self.bottom, low, high, self.top])
        below, above = ends[1] - ends[0], ends[3] - ends[2]
        start = min(0.5 * below / (below + above), 0.1)
        self._knots = ends, np.array([0, start, start + 0.5, 1])
        coarse = [
            (tick, label.get_text())
            for tick, label in zip(axes.get_yticks(), axes.get_yticklabels(), strict=True)
        ]
        axes.set_yscale(
            "function", functions=(self._shares, lambda y: np.exp(np.interp(y, *self._knots[::-1])))
        )
        ticks = {
            tick: f"{tick:.10g}"
            for tick in MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high)
            if low <= tick <= high
        }
        for tick, label in reversed(coarse):
            if not low <= tick <= high and all(
                abs(self._shares(tick) - self._shares(other)) > 0.055 for other in ticks
            ):
                ticks[tick] = label
        axes.set_yticks(list(ticks), list(ticks.values()))
        axes.set_ylim(self.bottom, self.top)
        axes.axhspan(low, high, color=_TINT, linewidth=0, zorder=0)
        axes.text(
            0.015, high, "magnified", transform=axes.get_yaxis_transform(), size=SMALL, color=GREY, va="top"
        )

    def _shares(self, heights: ArrayLike) -> Any:
        """Above the top it keeps rising, so that a line that leaves the plot is not drawn along its edge."""
        logs = np.log(np.maximum(heights, self.bottom))
        return np.interp(logs, *self._knots) + np.maximum(logs - self._knots[0][-1], 0)

    def height(self, value: Value) -> float:
        return math.sqrt(self.finite_top) * math.sqrt(self.top) if value == INF else float(value)

    def share(self, value: Value) -> float:
        """How far up the axis a value is, from 0 to 1."""
        return float(self._shares(self.height(value)))


def _round_numbers(top: float) -> list[int]:
    """Ticks from 1 up to ``top``, the sparser the more decades there are."""
    if top < 10:
        return [tick for tick in (1, 2, 3, 4, 5, 7, 9) if tick < top]
    decades = math.log10(top)
    steps = (1, 2, 3, 5) if decades < 2 else (1, 3) if decades < 4 else (1,)
    powers = range(0, math.ceil(decades), math.ceil(decades / 8))
    return [step * 10**power for power in powers for step in steps if step * 10**power < top]


def spread_out(wanted: Sequence[float], gap: float) -> list[float]:
    """Rising places in [0, 1] that are ``gap`` apart, and nearest to ``wanted`` in least squares.

    Less i gaps, place i must only not fall. So neighbours that would fall are pooled at their mean.

    >>> spread_out([0.5, 0.5, 1.0], 0.25)
    [0.375, 0.625, 0.875]
    """
    pools: list[tuple[float, int]] = []
    for i, place in enumerate(wanted):
        mean, size = place - i * gap, 1
        while pools and pools[-1][0] > mean:
            other, more = pools.pop()
            mean, size = (mean * size + other * more) / (size + more), size + more
        pools.append((mean, size))
    highest = 1 - (len(wanted) - 0.5) * gap
    bases = [max(gap / 2, min(mean, highest)) for mean, size in pools for _ in range(size)]
    return [base + i * gap for i, base in enumerate(bases)]


def shade(axes: Axes, shares: Sequence[Sequence[float]]) -> list[list[str]]:
    """Fill a grid of cells from pale (0) to dark blue (1), and give the colour of text that shows on each.

    The shades differ in lightness, so they read in grey too. A cell that is NaN stays white.
    """
    grid = np.array(shares, dtype=float)
    rows, columns = (np.arange(size + 1) - 0.5 for size in grid.shape)
    blues = matplotlib.colormaps["Blues"]
    axes.pcolormesh(columns, rows, grid, cmap=blues, vmin=-0.05, vmax=1.05, edgecolors="white", linewidth=0.8)
    return [["white" if share > 0.66 else INK for share in row] for row in shares]
