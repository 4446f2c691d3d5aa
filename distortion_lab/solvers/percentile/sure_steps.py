"""Upper bounds that cost little, from the pairs that no quorum can keep apart.

Call i → j a sure step if fewer than q voters lack i ≽ j. Then i is at most one level above j in every
layering that a quorum respects. So a path of L sure steps from w to the rival rules out the depth L + 1.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

_LONGEST = 6  # the tree of a path grows fourfold with each step


class SureSteps:
    """``lengths[w, r]`` counts the steps of a shortest path, or is −1 where none is short enough for a tree.

    ``finite[w, r]`` says that the pair distortion is known to be finite.
    """

    def __init__(self, steps: NDArray[np.bool_]) -> None:
        self._steps = steps
        self.lengths = np.eye(len(steps), dtype=np.int64) - 1
        for length in range(1, _LONGEST + 1):
            self.lengths[_composed(self.lengths >= 0, steps) & (self.lengths < 0)] = length
        self.finite = self.lengths >= 0
        while ((further := _composed(self.finite, self.finite)) != self.finite).any():
            self.finite = further

    def learn_finite(self, w: int, rivals: NDArray[np.int64]) -> None:
        """Finite means that every quorum's ballots lead from w to the rival, which is transitive."""
        self.finite[self.finite[:, w]] |= self.finite[rivals].any(axis=0)

    def tree(self, w: int, rival: int) -> tuple[int | None, ...]:
        """The tree that places the path's candidates in turn, until one of its steps spans two levels."""
        to_rival = self.lengths[:, rival]
        depth = int(to_rival[w]) + 1

        def below(c: int, level: int) -> Iterator[int | None]:
            if to_rival[c] <= 1:
                yield None
                return
            following = int((self._steps[c] & (to_rival == to_rival[c] - 1)).argmax())
            yield following
            for each in range(1, depth + 1):
                yield from [None] if each < level - 1 else below(following, each)

        return tuple(below(w, depth))


def _composed(first: NDArray[np.bool_], second: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The product of two relations. Floats are quick at it, and sums of zeros and ones keep their sign."""
    return first.astype(np.float32) @ second.astype(np.float32) > 0
