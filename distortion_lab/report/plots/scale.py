"""Showing distortions, which run from 1 to infinity, as heights and as shades."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Final

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from distortion_lab.base.exact import INF, Value
from distortion_lab.report.plots.canvas import GREY, INK, WASH
from distortion_lab.report.words import rounded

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
        ticks: list[Value] = [*(n for n in _round_numbers(self.finite_top) if n >= least), *heights & {INF}]
        axes.set_yscale("log")
        axes.yaxis.set_minor_locator(NullLocator())
        axes.set_yticks(list(map(self.height, ticks)), list(map(rounded, ticks)))
        axes.set_ylim(self.bottom, self.top)
        axes.grid(axis="y")
        if INF in heights:
            axes.axhspan(self.finite_top, self.top, color=WASH, linewidth=0, zorder=2.1)
            axes.axhline(self.finite_top, color=GREY, linewidth=0.5, zorder=2.1)

    def height(self, value: Value) -> float:
        return math.sqrt(self.finite_top) * math.sqrt(self.top) if value == INF else float(value)

    def share(self, value: Value) -> float:
        """How far up the axis a value is, from 0 to 1."""
        return math.log(self.height(value) / self.bottom) / math.log(self.top / self.bottom)


def _round_numbers(top: float) -> list[int]:
    """Ticks from 1 up to ``top``, the sparser the more decades there are."""
    if top < 10:
        return [tick for tick in (1, 2, 3, 4, 5, 7, 9) if tick < top]
    decades = math.log10(top)
    steps = (1, 2, 3, 5) if decades < 2 else (1, 3) if decades < 4 else (1,)
    powers = range(0, math.ceil(decades), math.ceil(decades / 8))
    return [step * 10**power for power in powers for step in steps if step * 10**power < top]


def shade(axes: Axes, shares: Sequence[Sequence[float]]) -> list[list[str]]:
    """Fill a grid of cells from pale (0) to dark blue (1), and give the colour of text that shows on each.

    The shades differ in lightness, so they read in grey too. A cell that is NaN stays white.
    """
    grid = np.array(shares, dtype=float)
    rows, columns = (np.arange(size + 1) - 0.5 for size in grid.shape)
    blues = matplotlib.colormaps["Blues"]
    axes.pcolormesh(columns, rows, grid, cmap=blues, vmin=-0.05, vmax=1.05, edgecolors="white", linewidth=0.8)
    return [["white" if share > 0.66 else INK for share in row] for row in shares]
