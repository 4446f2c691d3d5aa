"""The rule that elects the candidates of least distortion."""

from __future__ import annotations

from distortion_lab.base.clock import Clock
from distortion_lab.base.objectives import Objective, Utilitarian
from distortion_lab.election.model import Election
from distortion_lab.solvers.distortion import Solver
from distortion_lab.solvers.optimal import optimal_candidates


def optimal(election: Election, objective: Objective | None = None, ties: str = "unknown") -> list[str]:
    """All candidates whose distortion is the least, under the utilitarian objective unless another is given.

    >>> optimal(Election("abc", [(7, "abc"), (5, "bac")]))
    ['a']
    """
    optimum = optimal_candidates(Solver(election, ties), objective or Utilitarian(), Clock())
    return [each.candidate for each in optimum.winners]
