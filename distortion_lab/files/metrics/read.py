"""Reading a metric, whichever way it is laid out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from distortion_lab.base.errors import BallotFileError, InputError, option, unknown_name
from distortion_lab.files import limits
from distortion_lab.files.ballot_box import fold, listing
from distortion_lab.files.counts import shown
from distortion_lab.files.metrics import METRIC_LAYOUTS
from distortion_lab.files.metrics.layouts import (
    Record,
    Records,
    detect_layout,
    read_pairs,
    read_records,
    split_points,
    transposed,
)
from distortion_lab.files.metrics.sheet import open_sheet
from distortion_lab.files.options import Options
from distortion_lab.files.source import Source

_DESCRIBED = {
    "voters": "distances, with a row for each voter",
    "candidates": "distances, with a row for each candidate",
    "pairs": "distances, with a row for each voter and candidate",
    "points": "points",
}


@dataclass(frozen=True)
class MetricData:
    """Each voter's numbers are its distances, or its coordinates if the candidates have ``points``.

    ``names`` is None if the candidates have none.
    """

    size: int
    names: tuple[str, ...] | None
    voters: list[Record]
    points: list[tuple[Fraction, ...]] | None
    notices: list[str]


def read_metric(given: Any, candidates: Any, layout: str | None, options: Options) -> MetricData:
    """``given`` has the distances, or all the points, or the voters' points if there are ``candidates``."""
    if layout not in (None, *METRIC_LAYOUTS):
        raise unknown_name("layout", layout, METRIC_LAYOUTS)
    if candidates is not None and layout not in (None, "points"):
        raise InputError(
            f"{option('candidates')} gives points, but {option('layout', layout)} is for distances"
        )
    sheet = open_sheet(given, options, named_rows=candidates is not None)
    sheets, places = [sheet], None
    if candidates is not None:
        sheets.append(open_sheet(candidates, options, named_rows=True))
        uncounted = Options(count_column="none", exclude=options.exclude)
        layout, voters, places = "points", read_records(sheet, options), read_records(sheets[1], uncounted)
    elif (layout := layout or detect_layout(sheet)) == "points":
        voters, places = split_points(sheet, options)
    elif layout == "pairs":
        voters = read_pairs(sheet)
    else:
        voters = read_records(sheet, options)
        if layout == "candidates":
            if any(row.voters != 1 for row in voters.rows):
                raise sheet.source.error(None, "a column counts voters, but the rows are candidates")
            voters = transposed(voters)

    source = sheets[-1].source
    if places is None:
        names, points, size = voters.headings, None, len(voters.rows[0].numbers)
        _check_distances(source, voters)
    else:
        labels = tuple(row.label for row in places.rows)
        names, points, size = labels if any(labels) else None, _aligned(source, places, voters), len(labels)
    _check_names(source, names, size)
    headings = [heading for each in sheets for heading in each.header or ()]
    for name in options.exclude:
        if fold(name) not in map(fold, headings):
            raise unknown_name("column", name, headings)
    if not (rows := [row for row in voters.rows if row.voters]):
        raise sheet.source.error(None, "there are no voters")
    axes = f" with the coordinates {listing(voters.headings)}" if places and voters.headings else ""
    sheet.source.notices.append(f"read as {_DESCRIBED[layout]}{axes}")
    sources = [each.source for each in sheets if each.source.data]  # an array says what it is
    return MetricData(size, names, rows, points, [f"{s.name}: {line}" for s in sources for line in s.notices])


def _check_distances(source: Source, voters: Records) -> None:
    for row in voters.rows:
        if (least := min(row.numbers)) < 0:
            cause = f"the distance {float(least):g} is negative; for points, give the candidates' too"
            raise BallotFileError(source.name, row.line or None, f"{cause}, with {option('candidates')}")


def _aligned(source: Source, places: Records, voters: Records) -> list[tuple[Fraction, ...]]:
    """The candidates' points, with their coordinates in the order of the voters'."""
    if not voters.rows:
        raise source.error(None, "there are no voters")
    ours, theirs = len(places.rows[0].numbers), len(voters.rows[0].numbers)
    if ours != theirs:
        raise source.error(None, f"the candidates' points have dimension {ours}, and the voters' {theirs}")
    order: Sequence[int] = range(ours)
    if places.headings and voters.headings and places.headings != voters.headings and ours > 1:
        given, wanted = list(map(fold, places.headings)), list(map(fold, voters.headings))
        if sorted(given) != sorted(set(wanted)):
            raise source.error(
                None,
                f"the candidates have the coordinates {listing(places.headings)}, and the voters "
                f"{listing(voters.headings)}",
            )
        order = list(map(given.index, wanted))
    return [tuple(row.numbers[axis] for axis in order) for row in places.rows]


def _check_names(source: Source, names: Sequence[str] | None, size: int) -> None:
    if size > limits.CANDIDATES:
        raise source.error(None, f"there are more candidates than the limit of {limits.CANDIDATES:,}")
    if names and "" in names:
        raise source.error(None, f"candidate {names.index('') + 1} has no name")
    for name, times in Counter(names or ()).items():
        if times > 1:
            raise source.error(None, f"two candidates are named {shown(name)}")
