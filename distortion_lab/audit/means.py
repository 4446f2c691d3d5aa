"""The results of an experiment, read from an audit's rows: means over elections, and each file's winners.

The rows are in a fixed order, so nothing here depends on the workers or on where a run was stopped.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from distortion_lab.base.exact import INF, Value, exact_text, read_value
from distortion_lab.base.objectives import OBJECTIVES
from distortion_lab.base.text import unguarded
from distortion_lab.solvers.results import bounds_json

MEAN_SOURCE = ("election", "rule", "k", "culture", "voters", "candidates", "objective", "alpha", "value")
FILE_SOURCE = ("origin", "rule", "k", "objective", "alpha", "candidate", "lower", "upper", "culture")


class Mean(NamedTuple):
    """The mean distortion over ``elections``, each of which counts once, with the mean of its tied winners.

    ``unfinished`` more were left out, since a time limit left one of their values open.
    """

    rule: str
    k: int | None
    culture: str
    voters: int
    candidates: int
    objective: str
    alpha: Fraction | None
    elections: int
    mean: float | None
    stderr: float | None
    unfinished: int

    def to_json(self) -> dict[str, Any]:
        alpha = None if self.alpha is None else str(self.alpha)
        return self._asdict() | {"alpha": alpha, "mean": "inf" if self.mean == INF else self.mean}


class FileResult(NamedTuple):
    """A rule's winners on one file, and the interval that holds the largest of their distortions."""

    file: str
    rule: str
    k: int | None
    objective: str
    alpha: Fraction | None
    winners: tuple[str, ...]
    lower: Value
    upper: Value

    def to_json(self) -> dict[str, Any]:
        alpha = None if self.alpha is None else exact_text(self.alpha)
        named = {name: each for name, each in self._asdict().items() if name not in ("lower", "upper")}
        return named | {"alpha": alpha, "winners": list(self.winners)} | bounds_json(self.lower, self.upper)


@dataclass(slots=True)
class _Sample:
    """Welford's running mean and sum of squared deviations, of the finite values."""

    finite: int = 0
    infinite: int = 0
    unfinished: int = 0
    mean: float = 0
    squares: float = 0

    def add(self, winners: Sequence[str]) -> None:
        if "" in winners and "inf" not in winners:
            self.unfinished += 1
        elif "inf" in winners:
            self.infinite += 1
        else:
            value = sum(float(read_value(each)) for each in winners) / len(winners)
            self.finite += 1
            step = value - self.mean
            self.mean += step / self.finite
            self.squares += step * (value - self.mean)

    def result(self) -> tuple[int, float | None, float | None, int]:
        n = self.finite + self.infinite
        mean = INF if self.infinite else self.mean if n else None
        stderr = math.sqrt(self.squares / (n - 1) / n) if n > 1 and not self.infinite else None
        return n, mean, stderr, self.unfinished


def means(records: Iterable[Sequence[str]], rules: Sequence[str]) -> list[Mean]:
    """``records`` have the cells under ``MEAN_SOURCE``. Rules and cultures keep their given order."""
    samples: defaultdict[tuple[str, ...], _Sample] = defaultdict(_Sample)
    for _, rows in groupby(records, itemgetter(0)):
        winners: defaultdict[tuple[str, ...], list[str]] = defaultdict(list)
        for row in rows:
            winners[tuple(row[1:-1])].append(row[-1])
        for key, values in winners.items():
            samples[key].add(values)
    found = [
        Mean(unguarded(rule), _k(k), culture, int(n), int(m), objective, _alpha(alpha), *sample.result())
        for (rule, k, culture, n, m, objective, alpha), sample in samples.items()
    ]
    cultures = list(dict.fromkeys(each.culture for each in found))
    return sorted(
        found,
        key=lambda each: (
            list(OBJECTIVES).index(each.objective), rules.index(each.rule), each.k or 0, each.alpha or 0,
            cultures.index(each.culture), each.candidates, each.voters,
        ),
    )  # fmt: skip


def file_results(records: Iterable[Sequence[str]]) -> Iterator[FileResult]:
    """``records`` have the cells under ``FILE_SOURCE``. Files come first in an audit."""
    for origin, rows in groupby(records, itemgetter(0)):
        winners: defaultdict[tuple[str, ...], list[Sequence[str]]] = defaultdict(list)
        for row in rows:
            if row[-1] != "files":
                return
            winners[tuple(row[1:5])].append(row[5:8])
        for (rule, k, objective, alpha), tied in winners.items():
            names, lowers, uppers = zip(*tied, strict=True)
            yield FileResult(
                origin.removeprefix("file:"), unguarded(rule), _k(k), objective, _alpha(alpha),
                tuple(map(unguarded, names)), max(map(read_value, lowers)), max(map(read_value, uppers)),
            )  # fmt: skip


def _k(cell: str) -> int | None:
    return int(cell) if cell else None


def _alpha(cell: str) -> Fraction | None:
    return Fraction(cell) if cell else None
