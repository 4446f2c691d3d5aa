"""Many distortions of one election within one time limit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from distortion_lab.base.clock import Clock
from distortion_lab.base.exact import INF
from distortion_lab.base.objectives import Objective
from distortion_lab.solvers.distortion import Solver
from distortion_lab.solvers.methods import Method
from distortion_lab.solvers.results import Distortion


class Request(NamedTuple):
    candidate: str
    objective: Objective
    against: str | None = None


def answer_all(
    solver: Solver, requests: Sequence[Request], clock: Clock, method: Method = "auto"
) -> dict[Request, Distortion]:
    """An answer to each request. Within a time limit, the most promising candidates go first.

    They get half of the time. Then every other request gets the interval that needs no search, so that this
    too falls within the limit. What time is left is shared again, and last of all taken in turn.
    """
    batch = _Batch(solver, method, clock, len(requests))
    waiting = requests
    if clock.remaining < INF:
        place = {name: place for place, name in enumerate(solver.by_promise)}
        waiting = sorted(requests, key=lambda request: place[request.candidate])
        batch.share(waiting, clock.lasting(clock.remaining / 2))
        batch.share([request for request in waiting if batch.so_far(request).value is None], clock)
    # A value that came at once is asked for again, since an earlier rival may yet prove to tie.
    for request in waiting:
        if request not in batch.finished and not clock.passed():
            batch.ask(request, clock.remaining)
    return {request: batch.so_far(request) for request in requests}


class _Batch:
    """The requests that are finished. The solver itself keeps what is proved about the others."""

    def __init__(self, solver: Solver, method: Method, clock: Clock, total: int) -> None:
        self._solver, self._method, self._clock, self._total = solver, method, clock, total
        self.finished: dict[Request, Distortion] = {}

    def ask(self, request: Request, seconds: float) -> None:
        self._clock.report(len(self.finished), self._total)
        turn = self._clock.lasting(seconds)
        answer = self._solver.distortion(*request, turn, self._method)
        if answer.approximate is not None or (answer.value is not None and turn.remaining):
            self.finished[request] = answer

    def so_far(self, request: Request) -> Distortion:
        return self.finished.get(request) or self._solver.distortion(*request, self._clock.lasting(0))

    def share(self, requests: Sequence[Request], clock: Clock) -> None:
        """The objectives share the time evenly.

        No request takes more than half of what its objective has left, so a hard one starves no others.
        """
        groups: dict[Objective, list[Request]] = {}
        for request in requests:
            if request not in self.finished:
                groups.setdefault(request.objective, []).append(request)
        for done, group in enumerate(groups.values()):
            share = clock.lasting(clock.remaining / (len(groups) - done))
            for request in group:
                if share.passed():
                    break
                self.ask(request, share.remaining / (1 if request is group[-1] else 2))
