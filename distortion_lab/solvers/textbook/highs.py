"""Running HiGHS so that a time limit, or Ctrl-C, stops it."""

from __future__ import annotations

import math
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import highspy

from distortion_lab.base.clock import Clock, OutOfTime
from distortion_lab.base.errors import InputError
from distortion_lab.solvers.textbook.limits import USE_AUTO

_Status = highspy.HighsModelStatus
_LP_OPTIONS: dict[str, object] = {
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "allow_unbounded_or_infeasible": True,
    "ipm_iteration_limit": 300,
}


class Unsolved(InputError):
    """Floats could not cope with a model."""

    def __str__(self) -> str:
        return f"HiGHS could not solve this model reliably in floating point ({self.args[0]}); {USE_AUTO}"


def lp_optimum(highs: highspy.Highs, clock: Clock, algorithm: str, *, finite: bool) -> float:
    """The optimum of an LP by ``ipm`` or ``simplex``. ``finite`` says whether it is known to have one.

    If HiGHS stalls or contradicts that, as it can on uneven counts, simplex tries again without presolve.
    """

    def attempt(**options: object) -> float:
        for name, setting in (_LP_OPTIONS | options).items():
            highs.setOptionValue(name, setting)
        value = optimum(highs, clock)
        if math.isfinite(value) != finite:
            raise Unsolved(f"the ballots rule out its answer, {value:g}")
        return value

    try:
        return attempt(solver=algorithm)
    except Unsolved:
        highs.clearSolver()
        return attempt(solver="simplex", presolve="off")


def optimum(highs: highspy.Highs, clock: Clock) -> float:
    """Solve. A model with no optimum gives infinity: the maxima here are feasible, and the minima bounded."""
    if clock.passed():
        raise OutOfTime
    highs.setOptionValue("time_limit", highs.getRunTime() + clock.remaining)
    _run(highs, clock)
    status = highs.getModelStatus()
    if status == _Status.kOptimal:
        return float(highs.getObjectiveValue())
    if status in (_Status.kUnbounded, _Status.kInfeasible, _Status.kUnboundedOrInfeasible):
        return math.inf
    if status == _Status.kTimeLimit or clock.passed():
        raise OutOfTime
    raise Unsolved(f"its status is '{highs.modelStatusToString(status)}'")


def _run(highs: highspy.Highs, clock: Clock) -> None:
    """Run in a second thread, since Python sees Ctrl-C only in a main thread that is not inside HiGHS.

    After Ctrl-C the caller goes on at once. The thread ends at HiGHS's next poll, which in a MILP may be
    seconds away.
    """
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
    pool = ThreadPoolExecutor(1, thread_name_prefix="highs")
    try:
        running = pool.submit(work)
        while wait([running], timeout=0.1).not_done and not clock.passed():
            pass
    finally:
        stop.set()
        highs.setOptionValue("time_limit", 0.0)  # presolve polls nobody, but does watch the clock
        pool.shutdown(wait=False)
    running.result()
    for hook in hooks:
        hook.unsubscribe(poll)
