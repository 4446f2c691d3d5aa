"""Filling a page's template. All text is escaped, and the page may load nothing from anywhere."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Callable
from decimal import ROUND_CEILING
from fractions import Fraction
from importlib.resources import files
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup

from distortion_lab import __version__
from distortion_lab.base.display import with_infinity
from distortion_lab.base.exact import INF, decimal_text, readable
from distortion_lab.base.objectives import objective_named
from distortion_lab.base.text import counted, printable, spans
from distortion_lab.report.downloads import Downloads
from distortion_lab.report.plots.canvas import Plot, TooBigToDraw
from distortion_lab.report.words import rounded, rounded_interval


class Picture(NamedTuple):
    """A plot's body as SVG in base 64, whose words the page sets as text. ``width`` is in CSS pixels."""

    name: str
    heading: str
    caption: str
    svg: str
    width: int


def picture(name: str, draw: Callable[..., Plot], *arguments: Any, **options: Any) -> Picture | str:
    """What ``draw`` makes of the arguments, or else why that is too big to draw."""
    try:
        plot = draw(*arguments, **options)
    except TooBigToDraw as reason:
        return str(reason)
    svg = base64.b64encode(plot.image("svg", caption=False)).decode()
    return Picture(f"{name}.svg", plot.heading, plot.caption, svg, round(104 * plot.body_width))


def _tally(votes: Fraction) -> str:
    """A count of votes, which shared votes can make fractional.

    >>> _tally(Fraction(5905, 2)), _tally(Fraction(2000))
    ('2,952.5', '2,000')
    """
    whole, _, part = decimal_text(votes, 2).rstrip("0").partition(".")
    return f"{int(whole):,}.{part}".rstrip(".")


def render(template: str, downloads: Downloads, **context: Any) -> str:
    def source(*path: str) -> str:
        return files("distortion_lab").joinpath(*path).read_text(encoding="utf-8")

    def as_text(value: Any) -> Any:
        return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("distortion_lab.report"),
        autoescape=True,
        finalize=as_text,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(
        at_most=lambda value: rounded(value, 2, ROUND_CEILING),
        counted=counted,
        decimal=decimal_text,
        grouped="{:,}".format,
        interval=lambda result: rounded_interval(result.lower, result.upper, 4),
        objective_name=objective_named,
        readable=readable,
        spans=spans,
        tally=_tally,
        with_infinity=with_infinity,
    )
    script = source("report", "templates", "page.js")
    checker = downloads.file("checker.py", source("checker.py"))
    return environment.get_template(template).render(
        INF=INF,
        version=__version__,
        style=Markup(source("report", "templates", "page.css")),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        checker=checker,
        parts=downloads.packed(),
        **context,
    )
