"""The figure that every plot is drawn on, its style, and saving it.

Sizes are in inches. A plot measures its text and asks for the room that it needs, so the figure grows with
the election while the type stays the same size.
"""

from __future__ import annotations

import io
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Final

import matplotlib
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox

from distortion_lab.base.atomic import write_file
from distortion_lab.base.errors import InputError
from distortion_lab.report.plots.labels import Labels

# Okabe and Ito's colours, which colour-blind readers tell apart. No plot relies on colour alone.
BLUE: Final = "#0072b2"
VERMILION: Final = "#d55e00"
PALETTE: Final = (BLUE, "#e69f00", "#009e73", "#cc79a7", "#56b4e9", VERMILION, "#000000")
INK: Final = "#1a1a1a"
GREY: Final = "#666666"
FAINT: Final = "#dddddd"
WASH: Final = "#f2f2f2"

TEXT: Final = 9.0  # points
SMALL: Final = 8.0
ROW: Final = 0.22  # the height of a line in a list of names

_HEADING: Final = 11.0
_MARGIN: Final = 0.15
_NARROWEST: Final = 5.2
_LEADING: Final = 1.35
_DPI: Final = {"file": 200, "notebook": 100}

_STYLE: Final[dict[str, Any]] = {
    "font.size": TEXT,
    "text.parse_math": False,
    "text.color": INK,
    "text.hinting": "no_hinting",
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.titlesize": TEXT,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#ebebeb",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "legend.fontsize": SMALL,
    "legend.borderaxespad": 0,
    "legend.borderpad": 0,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "distortion-lab",  # with no date either, the same plot gives the same bytes
}
_METADATA: Final[dict[str, dict[str, None]]] = {
    "png": {},
    "svg": {"Date": None, "Creator": None, "Type": None, "Format": None},
    "pdf": {"CreationDate": None},
}


class Plot(Figure):
    """A matplotlib figure: a body, with a ``heading`` above it and a ``caption`` below.

    It shows in a notebook without pyplot.

    Attributes
    ----------
    heading, caption
        Their text.
    """

    heading: str
    caption: str
    _body: Bbox
    _words: tuple[Text, ...]

    @classmethod
    def around(cls, width: float, height: float, heading: str, caption: str) -> Plot:
        """A figure for a body of this size."""
        across = max(width, _NARROWEST)
        above, below = _wrapped(heading, across, _HEADING), _wrapped(caption, across, SMALL)
        bottom = 2 * _MARGIN + len(below) * SMALL * _LEADING / 72
        top = 2 * _MARGIN + len(above) * _HEADING * _LEADING / 72
        plot = cls(figsize=(across + 2 * _MARGIN, bottom + height + top))
        plot.heading, plot.caption = heading, caption
        plot._body = Bbox.from_bounds(_MARGIN, bottom, width, height)
        plot._words = tuple(
            plot.text(*plot.at(0, y), "\n".join(lines), size=size, color=color, va="top")
            for y, lines, size, color in (
                (height + top - _MARGIN, above, _HEADING, INK),
                (-_MARGIN, below, SMALL, GREY),
            )
        )
        return plot

    @property
    def body_width(self) -> float:
        return float(self._body.width)

    def at(self, x: float, y: float) -> tuple[float, float]:
        """The figure coordinates of a point, given from the body's lower left corner."""
        return (self._body.x0 + x) / self.get_figwidth(), (self._body.y0 + y) / self.get_figheight()

    def panel(self, x: float, y: float, width: float, height: float) -> Axes:
        return self.add_axes((*self.at(x, y), width / self.get_figwidth(), height / self.get_figheight()))

    def image(self, format: str, *, caption: bool = True, dpi: int = _DPI["file"]) -> bytes:
        """The contents of a file. Without ``caption``, only the body."""
        content, shown = io.BytesIO(), [text.get_visible() for text in self._words]
        try:
            for text, visible in zip(self._words, shown, strict=True):
                text.set_visible(visible and caption)
            with _style():
                crop = None if caption else self._body.padded(_MARGIN / 2)
                self.savefig(content, format=format, dpi=dpi, bbox_inches=crop, metadata=_METADATA[format])
        finally:
            for text, visible in zip(self._words, shown, strict=True):
                text.set_visible(visible)
        return content.getvalue()

    def _repr_png_(self) -> bytes:
        return self.image("png", dpi=_DPI["notebook"])


def _style() -> Any:
    return matplotlib.style.context(["default", _STYLE])


@contextmanager
def drawing(labels: Labels) -> Iterator[None]:
    """Our style and the fonts for these labels, whatever the user's settings, which come back afterwards."""
    with _style(), matplotlib.rc_context({"font.family": list(labels.fonts)}):
        yield


def widest(texts: Iterable[str], size: float = TEXT) -> float:
    """The width of the widest line."""
    font = FontProperties(size=size)
    lines = {line for text in texts for line in text.split("\n") if line}
    points = (text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines)
    return 1.03 * float(max(points, default=0)) / 72


def _wrapped(text: str, width: float, size: float) -> list[str]:
    """Measuring is slow, so each character is measured once. The bars keep the width of a space."""
    widths = {char: widest([f"|{char}|"], size) for char in {*text}}
    bars = widest(["||"], size)
    lines: list[str] = []
    for word in text.split(" "):
        if lines and sum(widths[char] - bars for char in f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def name_rows(axes: Axes, labels: Iterable[str]) -> None:
    """Make ``axes`` a frameless grid, with a row for each label from the top down."""
    names = list(labels)
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def check_size(count: int, most: int, plot: str, things: str, remedy: str) -> None:
    if count > most:
        raise TooBigToDraw(f"{plot} is drawn for at most {most:,} {things}, not {count:,}; {remedy}")


class TooBigToDraw(InputError):
    """A plot that could not be read, and so is not drawn."""


def image_format(path: str | os.PathLike[str]) -> str:
    if (suffix := Path(path).suffix.lower().removeprefix(".")) not in _METADATA:
        raise InputError(f"{os.fspath(path)}: a plot's file name must end in .png, .svg or .pdf")
    return suffix


def save_plot(figure: Plot, path: str | os.PathLike[str], *, caption: bool = True) -> None:
    """Write one of our plots as PNG, SVG or PDF, by the end of ``path``, atomically.

    Parameters
    ----------
    figure
        What a plot function returned.
    path
        The file to write.
    caption
        False leaves out the heading and the caption, for a paper that has its own.

    Raises
    ------
    InputError
        If the figure is not one of ours, or the name ends otherwise.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from distortion_lab import plot_cores
    >>> with TemporaryDirectory() as folder:
    ...     save_plot(plot_cores("example:town"), f"{folder}/cores.pdf", caption=False)
    """
    if not isinstance(figure, Plot):
        raise InputError(f"save_plot takes what a plot function returned, not a {type(figure).__name__}")
    write_file(path, figure.image(image_format(path), caption=caption))
