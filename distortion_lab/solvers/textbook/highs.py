"""Running HiGHS so that a deadline, or Ctrl-C, stops it."""

from __future__ import annotations

import math
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import highspy

from distortion_lab.base.clock import Deadline
from distortion_lab.base.errors import InputError
from distortion_lab.solvers.textbook.limits import USE_AUTO

_Status = highspy.HighsModelStatus


class OutOfTime(Exception):
    """The deadline passed before there was an answer."""


class Unsolved(InputError):
    """Floats could not cope with a model."""

    def __str__(self) -> str:
        return f"HiGHS could not solve this model reliably in floating point ({self.args[0]}); {USE_AUTO}"


def lp_optimum(highs: highspy.Highs, deadline: Deadline, algorithm: str) -> float:
    """The optimum of an LP by ``ipm`` or ``simplex``. Should that stall, plain simplex has a try."""
    highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
    highs.setOptionValue("dual_feasibility_tolerance", 1e-9)
    highs.setOptionValue("allow_unbounded_or_infeasible", True)
    highs.setOptionValue("ipm_iteration_limit", 300)
    highs.setOptionValue("solver", algorithm)
    try:
        return optimum(highs, deadline)
    except Unsolved:
        highs.clearSolver()
        highs.setOptionValue("solver", "simplex")
        highs.setOptionValue("presolve", "off")
        return optimum(highs, deadline)


def optimum(highs: highspy.Highs, deadline: Deadline) -> float:
    """Solve. A model with no optimum gives infinity: the maxima here are feasible, and the minima bounded."""
    if deadline.passed():
        raise OutOfTime
    highs.setOptionValue("time_limit", highs.getRunTime() + deadline.remaining)
    _run(highs, deadline)
    status = highs.getModelStatus()
    if status == _Status.kOptimal:
        return float(highs.getObjectiveValue())
    if status in (_Status.kUnbounded, _Status.kInfeasible, _Status.kUnboundedOrInfeasible):
        return math.inf
    if status == _Status.kTimeLimit or deadline.passed():
        raise OutOfTime
    raise Unsolved(f"its status is '{highs.modelStatusToString(status)}'")


def _run(highs: highspy.Highs, deadline: Deadline) -> None:
    """Run in a second thread, since Python sees Ctrl-C only in a main thread that is not inside HiGHS."""
    stop = threading.Event()

    def poll(event: Any) -> None:
        if stop.is_set():
            event.interrupt()

    def work() -> None:
        highs.run()
        highspy.Highs.resetThreadScheduler(False)  # this thread's workers must not outlive it

    hooks = (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt)
    for hook in hooks:
        hook.subscribe(poll)
    with ThreadPoolExecutor(1) as pool:
        try:
            running = pool.submit(work)
            while wait([running], timeout=0.1).not_done and not deadline.passed():
                pass
        finally:
            stop.set()
            highs.setOptionValue("time_limit", 0.0)  # presolve polls nobody, but does watch the clock
    running.result()
    for hook in hooks:
        hook.unsubscribe(poll)
