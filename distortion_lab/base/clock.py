"""Time limits and progress reports."""

from __future__ import annotations

import math
from collections.abc import Callable
from numbers import Real
from time import monotonic
from typing import TypeAlias

from distortion_lab.base.errors import InputError

Progress: TypeAlias = Callable[[int, int], None]
"""Called with the steps done and the steps in all. It may be called again with the same numbers."""


class OutOfTime(Exception):
    """The deadline passed before there was an answer."""


class Steps:
    """A count of finished steps, which ``pulse`` reports to ``progress`` if there is one."""

    def __init__(self, progress: Progress | None, total: int = 1) -> None:
        self._progress, self._total, self.done = progress, total, 0

    def pulse(self) -> None:
        if self._progress:
            self._progress(self.done, self._total)


class Deadline:
    """The moment at which a search gives up. ``pulse`` is called at each look at the clock."""

    def __init__(self, seconds: float | None = None, pulse: Callable[[], None] | None = None) -> None:
        if seconds is not None and not (isinstance(seconds, Real) and seconds >= 0):
            raise InputError(f"the time limit must be a number of seconds, 0 or more, not {seconds!r}")
        self._end = math.inf if seconds is None else monotonic() + seconds
        self._pulse = pulse

    @property
    def remaining(self) -> float:
        """Seconds left: 0 when the time is up, and infinity when there is no limit."""
        return max(0.0, self._end - monotonic())

    def passed(self) -> bool:
        if self._pulse:
            self._pulse()
        return monotonic() >= self._end
