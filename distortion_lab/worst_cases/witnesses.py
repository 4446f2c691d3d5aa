"""Lower bounds: small elections that a wins, and families of them that tend to a value."""

from __future__ import annotations

from typing import Any, Final, NamedTuple

import numpy as np

from distortion_lab.base.errors import InputError
from distortion_lab.worst_cases.ballots import Whole, weighted_sum
from distortion_lab.worst_cases.pieces import Pieces
from distortion_lab.worst_cases.systems import System, fewest_voters, solve, strictly

SHOWN_MEMBER: Final = 100  # the N of the election that stands for a family


class WorstElection(NamedTuple):
    """An election, and the positions that are bad for a in it. A family adds any multiple of ``repeated``."""

    positions: Whole | None
    counts: Whole
    repeated: Whole | None = None

    def member(self) -> Whole:
        if self.repeated is None:
            return self.counts
        return weighted_sum([SHOWN_MEMBER, 1], [self.repeated, self.counts])

    def shown(self, pieces: Pieces) -> WorstElection:
        """With the candidates renamed, if that is needed to bring it into a piece that is shown."""
        rename, member = pieces.ballots.renamed, self.member()
        names = next(each for each in pieces.ballots.renamings if pieces.is_shown(rename(member, each)))
        return WorstElection(
            None if self.positions is None else self.positions[names.argsort()],
            rename(self.counts, names),
            None if self.repeated is None else rename(self.repeated, names),
        )

    def positions_json(self) -> list[int] | None:
        return None if self.positions is None else list(self.positions.tolist())

    def family_json(self, pieces: Pieces) -> dict[str, Any]:
        """The key that a proof has if this is a family."""
        if self.repeated is None:
            return {}
        repeated, added = (pieces.ballots.election(each).to_json() for each in (self.repeated, self.counts))
        return {"family": {"positions": self.positions_json(), "repeated": repeated, "added": added}}


def small_election(pieces: Pieces, piece: int, wanted: System, seconds: float) -> Whole | None:
    """One in the piece that meets ``wanted``, if there is any. It keeps off a risky boundary if it can."""
    regions = [pieces[piece].interior()] * pieces.loses_on_boundary + [pieces[piece]]
    for system in (region.plus(wanted) for region in regions):
        if (counts := solve(system).counts) is not None:
            return fewest_voters(system, counts, seconds)
    return None


def some_voter(pieces: Pieces) -> System:
    return strictly(np.ones(len(pieces.ballots), dtype=np.int64))


def any_election(pieces: Pieces) -> WorstElection:
    """An election that a wins, which is all that the trivial bound needs."""
    for piece in pieces.shown:
        if (counts := small_election(pieces, piece, some_voter(pieces), 1)) is not None:
            return WorstElection(None, counts)
    raise InputError(f"no election with {pieces.ballots.m} candidates meets the rule's rows")
