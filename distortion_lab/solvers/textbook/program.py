"""A linear program as matrices: what cvxpy makes of a model, and what HiGHS and the exporter take."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import cvxpy as cp
import highspy
import numpy as np
from numpy.typing import NDArray


class Label(NamedTuple):
    """A variable or a constraint: its family, and its indexes there. Its name counts them from 1.

    >>> str(Label("d", (0, 2)))
    'd_1_3'
    """

    family: str
    at: tuple[int, ...]

    def __str__(self) -> str:
        return "_".join([self.family, *(str(index + 1) for index in self.at)])


@dataclass(frozen=True)
class Program:
    """Optimise ``cost @ x`` over x ≥ 0 with ``matrix @ x ≤ limits``. The first rows are equalities."""

    maximise: bool
    cost: NDArray[np.float64]
    matrix: Any  # a SciPy sparse matrix, stored by rows
    limits: NDArray[np.float64]
    equalities: int
    columns: tuple[Label, ...]
    row_families: tuple[tuple[str, int], ...]  # each with its number of rows

    @property
    def rows(self) -> list[Label]:
        return [Label(family, (k,)) for family, size in self.row_families for k in range(size)]

    def load(self) -> highspy.Highs:
        """A silent HiGHS that holds this program."""
        highs, matrix, width = highspy.Highs(), self.matrix, len(self.cost)
        highs.silent()
        highs.addVars(width, np.zeros(width), np.full(width, np.inf))
        highs.changeColsCost(width, np.arange(width), self.cost)
        lower = np.where(np.arange(len(self.limits)) < self.equalities, self.limits, -np.inf)
        highs.addRows(len(lower), lower, self.limits, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        if self.maximise:
            highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        return highs


def compile_model(
    goal: cp.Maximize | cp.Minimize,
    constraints: Mapping[str, cp.Constraint],
    indexes: Mapping[cp.Variable, Iterable[Sequence[int]]],
) -> Program:
    """The matrices of a cvxpy model, in which every variable is then taken to be at least 0.

    ``indexes`` labels the entries of each variable, row by row.
    """
    data, _, _ = cp.Problem(goal, list(constraints.values())).get_problem_data(cp.HIGHS)
    compiled = data[cp.settings.PARAM_PROB]
    order: list[int] = []
    columns: list[Label] = []
    for variable, entries in indexes.items():
        if variable.id in compiled.var_id_to_col:
            places = np.arange(variable.size).reshape(variable.shape, order="F")  # cvxpy goes by columns
            order += (compiled.var_id_to_col[variable.id] + places).ravel().tolist()
            columns += [Label(variable.name(), tuple(entry)) for entry in entries]
    families = {constraint.id: family for family, constraint in constraints.items()}
    maximise = isinstance(goal, cp.Maximize)
    matrix = data["A"].tocsc()[:, order].tocsr()
    matrix.eliminate_zeros()
    return Program(
        maximise=maximise,
        cost=(-data["c"] if maximise else data["c"])[order],
        matrix=matrix,
        limits=data["b"],
        equalities=data["dims"].zero,
        columns=tuple(columns),
        row_families=tuple((families[each.id], each.size) for each in compiled.constraints),
    )
