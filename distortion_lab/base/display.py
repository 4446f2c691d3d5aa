"""The HTML that results show in a notebook. Users' text stays text, for MathJax too."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice
from typing import Final

from distortion_lab.base.text import counted, printable

_MOST_ROWS: Final = 60
_MOST_BALLOTS: Final = 12
_LEFT: Final = ' style="text-align:left"'


def html_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[object]], *notes: str | None
) -> str:
    """A title, a table if there are any rows, and a line for each note that is given.

    A long table is cut short, and says so. With no ``header``, the table has none.

    >>> "&lt;b&gt;" in html_table("<b>", ["name"], [["Ana"]])
    True
    """
    rest = iter(rows)
    lines = [_row("td", row) for row in islice(rest, _MOST_ROWS)]
    if more := sum(1 for _ in rest):
        notes = (f"… and {counted(more, 'more row')}", *notes)
    head = f"<thead>{_row('th', header)}</thead>" if header else ""
    table = f"<table>{head}<tbody>{''.join(lines)}</tbody></table>" if lines else ""
    after = "".join(f"<p><small>{_text(note)}</small></p>" for note in notes if note)
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{_text(title)}</b></p>{table}{after}</div>'


def _row(tag: str, cells: Sequence[object]) -> str:
    return "<tr>" + "".join(f"<{tag}{_LEFT}>{_text(cell)}</{tag}>" for cell in cells) + "</tr>"


def _text(cell: object) -> str:
    """MathJax finds no pair of dollar signs across elements, even where it ignores the classes above."""
    return escape(printable("" if cell is None else str(cell))).replace("$", "<span>$</span>")


def with_infinity(numbers: str) -> str:
    """Text that holds only numbers, with the sign for infinity.

    >>> with_infinity("3 to inf")
    '3 to ∞'
    """
    return numbers.replace("inf", "∞")


def ballot_rows(ballots: Sequence[tuple[int, Sequence[Sequence[str]]]]) -> list[tuple[str, str]]:
    """Voters and ranking for each ballot. Of many, the commonest are given, and a last row for the rest.

    >>> ballot_rows([(1200, [["a"], ["b", "c"]])])
    [('1,200', 'a > b = c')]
    """
    if len(ballots) > _MOST_BALLOTS:
        ballots = sorted(ballots, key=lambda ballot: -ballot[0])
    rows = [(f"{count:,}", " > ".join(map(" = ".join, tiers))) for count, tiers in ballots[:_MOST_BALLOTS]]
    if rest := ballots[_MOST_BALLOTS:]:
        rows.append((f"{sum(count for count, _ in rest):,}", f"… {counted(len(rest), 'other ballot')}"))
    return rows
