"""Running tasks side by side, and getting their results in order."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from typing import Final, Protocol, TypeVar

import highspy

from distortion_lab.base.clock import Clock
from distortion_lab.base.errors import ON_COMMAND_LINE

_Result = TypeVar("_Result")

_BACKLOG: Final = 32  # for each worker: results that may wait behind a slow task
_TICK_SECONDS: Final = 0.5

_thread = threading.local()


class Pool(Protocol):
    """Workers. The task of one that is lost runs again on another."""

    def size(self) -> int:
        """How many tasks can run at once."""

    def submit(self, task: Callable[[], _Result]) -> Future[_Result]: ...

    def result(self, future: Future[_Result]) -> _Result:
        """The result of a task that is done, or its error in words for the user."""

    def close(self) -> None:
        """Stop at once, whatever is running."""


def in_order(pool: Pool | None, tasks: Iterator[Callable[[], _Result]], clock: Clock) -> Iterator[_Result]:
    """The result of each task, in this process if there is no pool. Few tasks are drawn ahead of need."""
    if pool is None:
        yield from (task() for task in tasks)
        return
    line: deque[Future[_Result]] = deque()
    while True:
        size, running = pool.size(), [future for future in line if not future.done()]
        while len(running) < 2 * size and len(line) < _BACKLOG * size and (task := next(tasks, None)):
            line.append(pool.submit(partial(_in_worker, task, ON_COMMAND_LINE.get())))
            running.append(line[-1])
        if not line:
            return
        if not line[0].done():
            wait(running, _TICK_SECONDS, FIRST_COMPLETED)
            clock.tick()
        while line and line[0].done():
            yield pool.result(line.popleft())


def _in_worker(task: Callable[[], _Result], on_command_line: bool) -> _Result:
    """Run a task on one thread, with its messages worded for whoever sent it."""
    ON_COMMAND_LINE.set(on_command_line)
    if not vars(_thread):  # HiGHS keeps the number of threads of its first run
        highs = _thread.highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        highs.run()
    return task()
