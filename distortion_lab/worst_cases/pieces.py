"""The elections that a can win under each rule, as pieces: sets of linear rows over the ballots."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import combinations, permutations, product
from typing import Final, TypeAlias

import numpy as np

from distortion_lab.base.exact import common_denominator, scaled
from distortion_lab.worst_cases.ballots import AllBallots, Whole, whole_array
from distortion_lab.worst_cases.systems import System

Piece: TypeAlias = Mapping[str, Whole]
"""Rows by the names that they have in a certificate."""


class Pieces:
    """Pieces that share their rows. Renaming the candidates other than a must only permute them.

    ``strict`` names the strict rows. Elections are shown as they lie in one of the first ``shown`` pieces.
    With ``loses_on_boundary``, a is sure to win only where all rows of a piece are positive.
    """

    def __init__(
        self,
        ballots: AllBallots,
        pieces: Iterable[Piece],
        *,
        strict: Collection[str] = (),
        shown: int | None = None,
        loses_on_boundary: bool = False,
    ) -> None:
        listed = list(pieces)
        rows = {name: row for piece in listed for name, row in piece.items()}
        self.ballots, self.names, self.loses_on_boundary = ballots, list(rows), loses_on_boundary
        self.shown = range(len(listed) if shown is None else shown)
        matrix = whole_array(list(rows.values())).reshape(len(rows), len(ballots))
        self.all_rows = System(matrix, np.array([name in strict for name in rows], dtype=bool))
        self.holds_row = np.zeros((len(listed), len(rows)), dtype=bool)
        """``holds_row[p, i]`` says whether piece p has row i."""
        index = {name: i for i, name in enumerate(rows)}
        for holds, piece in zip(self.holds_row, listed, strict=True):
            holds[[index[name] for name in piece]] = True

    def __len__(self) -> int:
        return len(self.holds_row)

    def __getitem__(self, piece: int) -> System:
        chosen = self.holds_row[piece]
        return System(self.all_rows.rows[chosen], self.all_rows.strict[chosen])

    def is_shown(self, counts: Whole) -> bool:
        missed = ~self.all_rows.met(counts)
        return not self.holds_row[self.shown][:, missed].any(axis=1).all()


def scoring(ballots: AllBallots, scores: Sequence[Fraction | int]) -> Pieces:
    """a scores at least as much as each other candidate."""
    points = np.array(scaled(scores, common_denominator(scores)), dtype=object)[ballots.places]
    rows = {
        f"score(a) >= score({ballots.names[c]})": points[:, 0] - points[:, c] for c in range(1, ballots.m)
    }
    return Pieces(ballots, [rows])


def core(ballots: AllBallots, k: int) -> Pieces:
    """For each set S without a: k·n − k-approval(S) − k·(the voters who prefer all of S to a) ≥ 0."""
    rows = {}
    for size in range(1, ballots.m):
        for better in combinations(range(1, ballots.m), size):
            places = ballots.places[:, better]
            coalition = places.max(axis=1) < ballots.places[:, 0]
            rows[f"{ballots.spelled(better)} does not block a"] = k - (places < k).sum(axis=1) - k * coalition
    return Pieces(ballots, [rows])


def irv(ballots: AllBallots) -> Pieces:
    """For each order of elimination: the one dropped in a round has no more first places than any other.

    The piece that is shown drops the last letter first, as ``winners`` does when there is a tie.
    """

    def rounds(order: Sequence[int]) -> Piece:
        rows, left = {}, list(range(ballots.m))
        for dropped in order:
            top, among = np.take(left, ballots.places[:, left].argmin(axis=1)), ballots.spelled(left)
            left.remove(dropped)
            for c in left:
                name = f"first({ballots.names[c]}) >= first({ballots.names[dropped]}) among {among}"
                rows[name] = (top == c).astype(np.int64) - (top == dropped)
        return rows

    return Pieces(ballots, map(rounds, permutations(range(ballots.m - 1, 0, -1))), shown=1)


def minimax(ballots: AllBallots) -> Pieces:
    """For each choice of an opponent for every other candidate: it loses by as much as a does to anyone."""
    names, others = ballots.names, range(1, ballots.m)

    def defeat(i: int, c: int) -> Piece:
        name = f"margin({names[i]},{names[c]}) >= margin({{}},a)"
        return {name.format(names[j]): ballots.margin(i, c) - ballots.margin(j, 0) for j in others}

    choices = product(*([defeat(i, c) for i in range(ballots.m) if i != c] for c in others))
    return Pieces(
        ballots, ({name: row for rows in choice for name, row in rows.items()} for choice in choices)
    )


def copeland(ballots: AllBallots) -> Pieces:
    """For each tournament in which a has the top score: no margin is negative, and nobody dominates a."""
    m, names = ballots.m, ballots.names
    undominated = {f"some voter prefers a to {names[c]}": ballots.prefer(0, c) for c in range(1, m)}
    beats = {
        (i, j): (f"margin({names[i]},{names[j]}) >= 0", ballots.margin(i, j))
        for i, j in permutations(range(m), 2)
    }
    pieces = (
        dict(beats[pair] for pair in tournament) | undominated
        for tournament in product(*([(i, j), (j, i)] for i, j in combinations(range(m), 2)))
        if np.bincount([winner for winner, _ in tournament], minlength=m).argmax() == 0
    )
    return Pieces(ballots, pieces, strict=undominated, loses_on_boundary=True)


WITHOUT_PARAMETERS: Final[Mapping[str, Callable[[AllBallots], Pieces]]] = {
    "plurality": lambda ballots: scoring(ballots, [1] + [0] * (ballots.m - 1)),
    "borda": lambda ballots: scoring(ballots, range(ballots.m - 1, -1, -1)),
    "veto": lambda ballots: scoring(ballots, [1] * (ballots.m - 1) + [0]),
    "irv": irv,
    "minimax": minimax,
    "copeland": copeland,
}
