"""The rule that elects the candidates of least distortion."""

from __future__ import annotations

from distortion_lab.base.clock import Clock
from distortion_lab.base.objectives import Objective, Utilitarian
from distortion_lab.election.model import Election
from distortion_lab.solvers.distortion import Solver


def optimal(election: Election, objective: Objective | None = None, ties: str = "unknown") -> list[str]:
    """All candidates whose distortion is the least, under the utilitarian objective unless another is given.

    >>> optimal(Election("abc", [(7, "abc"), (5, "bac")]))
    ['a']
    """
    solver = Solver(election, ties)
    values = [
        solver.distortion(name, objective or Utilitarian(), None, Clock()).upper
        for name in election.candidates
    ]
    return [name for name, value in zip(election.candidates, values, strict=True) if value == min(values)]
