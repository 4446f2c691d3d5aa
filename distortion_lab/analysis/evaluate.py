"""Costs and ratios in a user's own metric."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import IO, Any, Final, TypeAlias

from distortion_lab.analysis.consistency import broken_triangle, contradiction
from distortion_lab.analysis.distances import Amount, Cost, DistanceTable
from distortion_lab.analysis.evaluation import Evaluation, Performance
from distortion_lab.base.clock import Clock, Progress
from distortion_lab.base.errors import InputError, option, unknown_name, warn
from distortion_lab.base.exact import INF, Number
from distortion_lab.base.objectives import read_objectives
from distortion_lab.base.text import counted, printable
from distortion_lab.election.io import ElectionLike, as_election
from distortion_lab.election.model import Election
from distortion_lab.files.ballot_box import listing
from distortion_lab.files.metrics import NORMS
from distortion_lab.files.metrics.read import MetricData, read_metric
from distortion_lab.files.options import Options, several
from distortion_lab.generate.draw import candidate_names
from distortion_lab.solvers.batch import Request, answer_all
from distortion_lab.solvers.distortion import Solver

NumbersLike: TypeAlias = str | os.PathLike[str] | IO[str] | IO[bytes] | Iterable[Any]
"""A file of numbers, or an array, a DataFrame, a list of rows or a dict of lists."""

_SAME_ROOTS: Final = Fraction(1, 2**100)  # sums of square roots that are this close are taken to be equal


def evaluate(
    metric: NumbersLike,
    candidates: NumbersLike | None = None,
    *,
    names: Iterable[str] | None = None,
    norm: str | None = None,
    election: ElectionLike | None = None,
    objectives: str | Iterable[str] | None = None,
    alpha: Number | None = None,
    ties: str = "unknown",
    time_limit: float | None = None,
    layout: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | int | None = None,
    header_row: int | None = None,
    count_column: str | int | None = None,
    exclude: str | Iterable[str] | None = None,
    progress: Progress | None = None,
    on_notice: Callable[[str], object] | None = None,
) -> Evaluation:
    """Each candidate's social cost in one metric, its ratio to the least cost, and the worst case beside it.

    The worst case is the candidate's distortion in the election that the metric induces, where each voter
    ranks the candidates by distance. A float is read as the decimal that Python prints for it. All is exact
    but what needs a square root.

    Parameters
    ----------
    metric
        Distances, with a row for each voter and a column for each candidate, or the voters' points: a path,
        an open file, an array, a DataFrame, a list of rows, or a dict from candidates to their distances.
    candidates
        The candidates' points, in the same forms or as a dict from names to points.
    names
        The candidates' names, if the data has none. By default they are the election's, or a, b, c, ...
    norm
        The distance between points: ``euclidean`` (the default), ``manhattan`` or ``chebyshev``.
    election
        Ballots to hold the distances against, and to take the worst cases from.
    objectives, alpha, ties, time_limit, progress
        As in ``analyze``.
    layout
        What a row is: ``voters``, ``candidates``, ``pairs`` or ``points``. By default the headings tell.
    encoding, delimiter, sheet, header_row, count_column
        As in ``read_election``.
    exclude
        Columns to leave out.
    on_notice
        Takes each line about how a file was read. Without it, only a violation is reported, as a warning.

    Returns
    -------
    Evaluation
        Its ``violations`` name four distances that break the triangle inequality, or a contradicted ballot.

    Raises
    ------
    InputError
        If the numbers cannot be read, could be read in two ways, or are not of the election's voters and
        candidates.

    Examples
    --------
    >>> result = evaluate([0, 0.4, 1], {"left": 0, "right": 0.9})["left"]["utilitarian"]
    >>> result.cost, result.ratio, result.worst_case.value
    (Fraction(7, 5), Fraction(1, 1), Fraction(2, 1))
    """
    clock, costs = Clock(time_limit, progress), read_objectives(objectives, alpha)
    options = Options(
        encoding=encoding,
        delimiter=delimiter,
        sheet=sheet,
        header_row=header_row,
        count_column=None if count_column is None else str(count_column),
        exclude=several(exclude),
    )
    if norm not in (None, *NORMS):
        raise unknown_name("norm", norm, NORMS)
    data = read_metric(metric, candidates, layout, options)
    if norm and data.points is None:
        raise InputError(f"{option('norm')} is for points, and these are distances")
    if on_notice:
        for line in data.notices:
            on_notice(printable(line))
    given = None if election is None else as_election(election)
    distances = DistanceTable.of(data, _names(data, names, given), norm or "euclidean")
    induced = distances.election()
    solver = Solver(given or induced, ties)
    clash = contradiction(distances, given, solver.ties) if given else None
    worst = answer_all(solver, [Request(name, cost) for name in distances.names for cost in costs], clock)

    results: dict[str, dict[str, Performance]] = {name: {} for name in distances.names}
    for objective in costs:
        each = [distances.cost(c, objective) for c in range(data.size)]
        least = min(each)
        for name, cost in zip(distances.names, each, strict=True):
            ratio = _ratio(cost, least)
            amount = cost.value if cost.exact else float(cost.value)
            results[name][objective.name] = Performance(
                amount, ratio, _same(cost, least), worst[Request(name, objective)]
            )
    broken = broken_triangle(distances) if data.points is None else None
    evaluation = Evaluation(induced, solver.election, solver.ties, costs, results, broken, clash)
    for line in () if on_notice else evaluation.violations:
        warn(printable(line))
    return evaluation


def _names(data: MetricData, given: Iterable[str] | None, election: Election | None) -> Sequence[str]:
    if given is not None and data.names:
        raise InputError(f"names= is for candidates that have none, and these are {listing(data.names)}")
    usual = election.candidates if election else candidate_names(data.size)
    names = data.names or (usual if given is None else list(given))
    if len(names) != data.size:
        source = "the election has" if given is None else "names= gives"
        raise InputError(f"{source} {counted(len(names), 'candidate')}, and the metric has {data.size:,}")
    if election and sorted(names) != sorted(election.candidates):
        raise InputError(
            f"the election's candidates are {listing(election.candidates)}, and the metric's {listing(names)}"
        )
    return names


def _same(cost: Cost, least: Cost) -> bool:
    return cost.value <= least.value * (1 if cost.exact and least.exact else 1 + _SAME_ROOTS)


def _ratio(cost: Cost, least: Cost) -> Amount:
    """0/0 is 1, as in the distortion."""
    if cost is least or cost.value == 0:
        return Fraction(1)
    if least.value == 0:
        return INF
    ratio = cost.value / least.value
    return ratio if cost.exact and least.exact else float(ratio)
