"""Many distortions of one election within one time limit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from distortion_lab.base.clock import Clock
from distortion_lab.base.objectives import Objective
from distortion_lab.solvers.distortion import Solver
from distortion_lab.solvers.methods import Method
from distortion_lab.solvers.results import Distortion


class Request(NamedTuple):
    candidate: str
    objective: Objective
    against: str | None = None


def answer_all(
    solver: Solver,
    requests: Sequence[Request],
    clock: Clock,
    method: Method = "auto",
) -> dict[Request, Distortion]:
    """Each request gets an even share of the time left, so that a hard one does not starve the others.

    Those left unfinished then share what the easy ones did not use, and last of all take it in turn.
    """
    answers: dict[Request, Distortion] = {}
    done, waiting = 0, requests
    for in_turn in (False, False, True):
        for place, request in enumerate(waiting):
            if request in answers and clock.passed():
                break
            clock.report(done, len(requests))
            turn = clock.lasting(clock.remaining / (1 if in_turn else len(waiting) - place))
            answer = solver.distortion(*request, turn, method)
            answers[request] = _tighter(answers.get(request, answer), answer)
            done += _is_finished(answers[request])
        waiting = [request for request in waiting if not _is_finished(answers[request])]
    return answers


def _is_finished(answer: Distortion) -> bool:
    return answer.value is not None or answer.approximate is not None


def _tighter(old: Distortion, new: Distortion) -> Distortion:
    if _is_finished(new):
        return new
    if old.lower > new.lower:
        new = replace(new, lower=old.lower, witness=old.witness)
    return replace(new, upper=old.upper, proofs=old.proofs) if old.upper < new.upper else new
