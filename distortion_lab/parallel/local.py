"""Local workers. Each is a spawned interpreter, never a fork, since HiGHS can hang in a forked process.

Each has pipes of its own. With the one shared queue of ``ProcessPoolExecutor``, a worker that is killed
while it writes leaves the parent waiting for ever. A worker also ends as soon as its input closes, so none
outlives the parent, and none runs the user's script again. That rules out loky: the workers of 3.7 go on
running after their parent is killed.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, Final, TypeVar

from distortion_lab.base.errors import InputError

_Result = TypeVar("_Result")

_THREAD_LIMITS: Final = ("OMP", "OPENBLAS", "MKL", "NUMBA")
_ATTEMPTS: Final = 3
# The answers get a descriptor of their own before anything is imported, and all printing goes to stderr.
_PROGRAM: Final = f"import os; out = os.dup(1); os.dup2(2, 1); from {__name__} import serve; serve(out)"


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalPool:
    """A thread of this process waits on each worker. Workers start when there is work for them."""

    def __init__(self, workers: int, notify: Callable[[str], object]) -> None:
        self._size, self._notify = workers, notify
        self._threads = ThreadPoolExecutor(workers)
        self._workers: dict[int, subprocess.Popen[bytes]] = {}
        self._lock, self._closed = threading.Lock(), False

    def size(self) -> int:
        return self._size

    def submit(self, task: Callable[[], _Result]) -> Future[_Result]:
        return self._threads.submit(self._run, task)

    def result(self, future: Future[_Result]) -> _Result:
        return future.result()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._workers.values():
                worker.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers.values():
            _bury(worker)

    def _run(self, task: Callable[[], _Result]) -> _Result:
        for attempt in range(_ATTEMPTS):
            worker = self._own_worker(replace=attempt > 0)
            assert worker.stdin and worker.stdout
            try:
                pickle.dump(task, worker.stdin)
                worker.stdin.flush()
                result: _Result
                result, error = pickle.load(worker.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                continue
            if error is not None:
                raise error
            return result
        raise InputError(
            f"{_ATTEMPTS} workers in turn died on the same task, perhaps for lack of memory; "
            "the same command resumes, and fewer workers may help"
        )

    def _own_worker(self, replace: bool) -> subprocess.Popen[bytes]:
        thread = threading.get_ident()
        with self._lock:
            if self._closed:
                raise RuntimeError("the pool is closed")
            if replace:
                _bury(self._workers.pop(thread))
                self._notify("a worker was lost; a new one takes up its task")
            if thread not in self._workers:
                self._workers[thread] = _spawn()
            return self._workers[thread]


def _spawn() -> subprocess.Popen[bytes]:
    """A worker in a process group of its own, so that Ctrl-C reaches only the parent."""
    settings = {f"{library}_NUM_THREADS": "1" for library in _THREAD_LIMITS}
    settings |= {"VECLIB_MAXIMUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | settings,
        process_group=0,
    )


def _bury(worker: subprocess.Popen[bytes]) -> None:
    worker.kill()
    for pipe in filter(None, (worker.stdin, worker.stdout)):
        with suppress(OSError):
            pipe.close()
    worker.wait()


def serve(out: int) -> None:
    """A worker's life: answer each task from standard input with its result and its error."""
    tasks: SimpleQueue[Callable[[], Any]] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(sys.stdin.buffer))
        except (EOFError, pickle.UnpicklingError):  # the parent is gone
            pass
        except Exception:
            traceback.print_exc()
        os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    try:
        with open(out, "wb") as answers:
            while True:
                answer = _attempt(tasks.get())
                sys.stdout.flush()
                answers.write(answer)
                answers.flush()
    finally:
        os._exit(1)


def _attempt(task: Callable[[], Any]) -> bytes:
    try:
        return pickle.dumps((task(), None))
    except Exception as error:
        error.add_note(f"In a worker:\n{traceback.format_exc()}")
        return pickle.dumps((None, error))
