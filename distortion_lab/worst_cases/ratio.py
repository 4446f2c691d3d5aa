"""The largest ratio of two linear functions of an election, over all cases and pieces."""

from __future__ import annotations

from copy import copy
from fractions import Fraction

from distortion_lab.base.clock import Clock, OutOfTime
from distortion_lab.base.exact import INF, Value
from distortion_lab.worst_cases.ballots import Whole, total, weighted_sum
from distortion_lab.worst_cases.cover import CaseRow, Cover, Gap
from distortion_lab.worst_cases.pieces import Pieces
from distortion_lab.worst_cases.systems import solve, strictly


class RatioSearch:
    """The supremum of top/bottom, over the elections that meet the rows ``also``, by Dinkelbach's method.

    It tries to refute a ratio above ``ratio``. Where it cannot, it raises ``ratio`` to the most in that
    case and piece, and keeps what it has refuted so far. ``best`` has that ratio, in the closure of
    its piece.
    """

    def __init__(
        self,
        pieces: Pieces,
        positions: Whole,
        top: Whole,
        bottom: Whole,
        *also: CaseRow,
        ceiling: Value = INF,
    ) -> None:
        self._top, self._bottom, self._also, self._ceiling = top, bottom, also, ceiling
        self.ratio: Value = Fraction(0)
        self.best: Gap | None = None
        self.finished = False
        self.cover = Cover(pieces, positions, [self.excess(self.ratio), *also])

    def excess(self, ratio: Value, cases: int | slice = slice(None)) -> CaseRow:
        """top − ratio · bottom > 0. Infinity is 1/0."""
        p, q = (1, 0) if ratio == INF else ratio.as_integer_ratio()
        return CaseRow(weighted_sum([q, -p], [self._top[cases], self._bottom[cases]]), True, q or 1)

    def aim_at(self, ratio: Value) -> None:
        """Refute only what lies above ``ratio``, which is no less than before."""
        self.ratio, self.cover.rows = ratio, [self.excess(ratio), *self._also]

    def fork(self) -> RatioSearch:
        other = copy(self)
        other.cover = self.cover.fork()
        return other

    def run(self, clock: Clock) -> bool:
        """Go on until all is refuted, or the time is up. Returns ``finished``."""
        try:
            while self.ratio < self._ceiling and (gap := self.cover.next_gap(clock)):
                self._climb(gap)
        except OutOfTime:
            return False
        self.finished = True
        return True

    def _climb(self, gap: Gap) -> None:
        closure, counts = self.cover.pieces[gap.piece].closure(), gap.counts
        while True:
            top, bottom = (total(each[gap.case], counts) for each in (self._top, self._bottom))
            ratio = Fraction(top, bottom) if bottom else INF
            if (better := solve(closure.plus(strictly(self.excess(ratio, gap.case).numbers))).counts) is None:
                break
            counts = better
        self.best = gap._replace(counts=counts)
        self.aim_at(ratio)

    def refutations(self) -> list[dict[str, object]]:
        """The proof that nothing lies above ``ratio``. The ceiling needs none."""
        return self.cover.to_json() if self.finished and self.ratio < self._ceiling else []
