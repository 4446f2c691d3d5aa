"""The float copy of the master LP. It only proposes where to cut, and which basis to try in rationals."""

from __future__ import annotations

from collections.abc import Sequence
from operator import mul

import highspy
import numpy as np

from distortion_lab.solvers.bitsets import BallotSets
from distortion_lab.solvers.simplex import Basis, Row
from distortion_lab.solvers.utilitarian.positions.cuts import cuts_at
from distortion_lab.solvers.utilitarian.search import TOLERANCE, Lottery

_STEP = 0.2  # how far from the best point so far to cut, as a part of the way to the master's optimum


class Guide:
    """Chooses where to cut. The master's optimum jumps about, and cuts made near the best point so far are
    more often the ones that the proof needs."""

    def __init__(self, sets: BallotSets, lottery: Lottery, rival: int) -> None:
        self._sets, self._lottery, self._rival = sets, lottery, rival
        self._best, self.ratio = [float(c != rival) for c in range(sets.size)], -1.0
        self.cuts_at(self._best)

    def cuts_at(self, x: Sequence[float]) -> tuple[Row, Row]:
        f, g = cuts_at(self._sets, self._lottery, self._rival, x)
        excess, spread = (sum(map(mul, _scaled(cut, self._sets.voters), x)) for cut in (f, g))
        if spread > 0 and -excess / spread > self.ratio:
            self._best, self.ratio = [each / spread for each in x], -excess / spread
        return f, g

    def cuts_towards(self, x: Sequence[float]) -> tuple[Row, Row]:
        return self.cuts_at([best + _STEP * (each - best) for best, each in zip(self._best, x, strict=True)])

    def rounded(self) -> list[int]:
        """The best point so far, in whole numbers."""
        scale = 2**20 / max(self._best)
        return [round(each * scale) for each in self._best]


class Master:
    """Maximise t over x ≥ 0 with x[rival] = 0, subject to cuts. HiGHS sees x scaled by the voters."""

    def __init__(self, size: int, voters: int) -> None:
        self._size, self._voters, self._rival = size, voters, 0
        self._columns = np.arange(size + 1, dtype=np.int32)
        self._rows: list[Row] = []
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_scale_strategy", 0)
        highs.setOptionValue("simplex_dual_edge_weight_strategy", 0)
        highs.addVars(size + 1, np.append(np.zeros(size), -np.inf), np.full(size + 1, np.inf))
        highs.changeColCost(size, -1.0)

    def restart(self, rival: int, rows: Sequence[Row]) -> None:
        """Begin again for ``rival``, with these rows only."""
        self._highs.deleteRows(len(self._rows), np.arange(len(self._rows), dtype=np.int32))
        self._highs.changeColBounds(self._rival, 0, np.inf)
        self._highs.changeColBounds(rival, 0, 0)
        self._rival, self._rows = rival, []
        self._add(rows)

    def solve(self) -> list[float] | None:
        """The optimal (x, t), or None where floats cannot find one."""
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return [max(0.0, each) for each in self._highs.getSolution().col_value]

    def cut_off(self, point: Sequence[float], cuts: Sequence[Row]) -> bool:
        """Add those of ``cuts`` that are new and that ``point`` violates. Returns whether there were any."""
        slack = TOLERANCE * (1 + point[-1])
        violated = [
            cut
            for cut in cuts
            if sum(map(mul, _scaled(cut, self._voters), point)) > cut.limit + slack and cut not in self._rows
        ]
        self._add(violated)
        return bool(violated)

    def basis(self) -> Basis | None:
        """The last solve's basis in rationals, or None if it proves nothing there."""
        basic = set(self._highs.getBasicVariables()[1].tolist())  # row i is listed as −1 − i
        rows = [row for i, row in enumerate(self._rows) if -1 - i not in basic]
        rows += [
            Row.sign(self._size + 1, c, 1 if c == self._rival else -1)
            for c in range(self._size)
            if c not in basic
        ]
        return Basis.proving(rows)

    def _add(self, rows: Sequence[Row]) -> None:
        for row in rows:
            self._highs.addRow(-np.inf, row.limit, self._size + 1, self._columns, _scaled(row, self._voters))
        self._rows += rows


def _scaled(row: Row, voters: int) -> list[float]:
    *x, t = row.coefficients
    scale = voters * (t or 1)
    return [*(each / scale for each in x), float(t != 0)]
