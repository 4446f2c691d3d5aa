"""The search for a layering, on arrays: one step expands many nodes, against many rivals."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from distortion_lab.base.clock import Clock, OutOfTime
from distortion_lab.solvers.percentile.ballot_words import BallotWords, Words

_WORDS_PER_STEP = 2**15  # enough to hide the cost of a call to numpy, and few enough to stay in the cache
_LEAF = -1


class _Nodes(NamedTuple):
    """Partial layerings, one to a row. In sets of ballots the words come first, and the rows second."""

    numbers: NDArray[Any]
    rivals: NDArray[Any]
    placed: NDArray[Any]
    respecting: Words
    pivots: Words
    options: Words
    """``[:, node, level, c]``: the ballots that would still respect the layering with c at that level."""

    def part(self, rows: slice) -> _Nodes:
        return _Nodes(*(each[rows] for each in self[:3]), *(each[:, rows] for each in self[3:]))

    def joined(self, other: _Nodes) -> _Nodes:
        pairs: list[Any] = list(zip(self, other, strict=True))
        return _Nodes(
            *(np.concatenate(pair) for pair in pairs[:3]),
            *(np.concatenate(pair, axis=1) for pair in pairs[3:]),
        )


class Forest:
    """The nodes that a search expanded, by number. The first are the roots, one for each rival."""

    def __init__(self, numbers: list[NDArray[np.int64]], rows: list[NDArray[np.int64]]) -> None:
        # A row holds the candidate placed, and then the child for each of its levels.
        self._rows = np.concatenate(rows, dtype=np.int32)[np.concatenate(numbers).argsort()]

    def tree(self, root: int) -> tuple[int | None, ...]:
        """One rival's tree, in preorder."""
        nodes: list[int | None] = []
        stack = [root]
        while stack:
            if (number := stack.pop()) == _LEAF:
                nodes.append(None)
            else:
                branch, *children = self._rows[number].tolist()
                nodes.append(branch)
                stack += reversed(children)
        return tuple(nodes)


class BatchSearch:
    """A search that gives one of ``levels`` to all but the rival. The candidate takes the last.

    With the levels 0 and 2 it looks for infinite distortion, and any respecting ballot can be the pivot.
    """

    def __init__(self, words: BallotWords, quorum: int, candidate: int, levels: Sequence[int]) -> None:
        self._words, self._quorum, self._candidate = words, quorum, candidate
        self._levels = np.array(levels)
        below = words.forced[:, None, None, candidate]
        on_top = (self._levels == levels[-1])[:, None]
        self._pivots = np.where(on_top, below, ~below) if levels[0] else below | ~below
        self.width = max(1, _WORDS_PER_STEP // (below.size * len(levels)))

    def run(
        self, rivals: NDArray[np.int64], suffices: Callable[[Words, int], bool], clock: Clock
    ) -> Forest | None:
        """The trees that show that no rival has a layering, or None as soon as one has.

        ``suffices(ballots, rival)`` says whether all of some ballots respect a full layering. Asking it at
        each step spares a search that will succeed from placing every candidate.
        """
        stack, count = [self._roots(rivals)], len(rivals)
        numbers, rows, asked = list[NDArray[np.int64]](), [], set()
        while stack:
            if clock.passed():
                raise OutOfTime
            nodes = self._pop(stack)
            left = (~nodes.placed).sum(axis=1)
            deepest = left.argmin()
            ballots, rival = nodes.respecting[:, deepest], int(nodes.rivals[deepest])
            key = rival, ballots.tobytes()
            worth_asking = len(numbers) > 1 or not left[deepest]  # most searches fail within two steps
            if worth_asking and key not in asked:
                asked.add(key)
                if suffices(ballots, rival):
                    return None
            table, children = self._expand(nodes, count)
            numbers.append(nodes.numbers)
            rows.append(table)
            if len(children.numbers):
                stack.append(children)
                count += len(children.numbers)
        return Forest(numbers, rows)

    def _roots(self, rivals: NDArray[np.int64]) -> _Nodes:
        w, rows = np.full_like(rivals, self._candidate), np.arange(len(rivals))
        respecting = self._words.everyone[:, None] & ~self._words.forced[:, self._candidate, rivals]
        placed = np.zeros((len(rivals), self._words.forced.shape[1]), dtype=np.bool_)
        placed[rows, rivals] = placed[rows, w] = True
        broken = self._broken(rivals, 0 * rivals) | self._broken(w, np.full_like(rivals, self._levels[-1]))
        return _Nodes(rows, rivals, placed, respecting, respecting, respecting[..., None, None] & ~broken)

    def _pop(self, stack: list[_Nodes]) -> _Nodes:
        nodes = stack.pop()
        while stack and len(nodes.numbers) < self.width // 2:
            nodes = nodes.joined(stack.pop())
        if len(nodes.numbers) > self.width:
            stack.append(nodes.part(slice(self.width, None)))
        return nodes.part(slice(self.width))

    def _expand(self, nodes: _Nodes, count: int) -> tuple[NDArray[np.int64], _Nodes]:
        """Place one more candidate at each node. Returns their rows for the forest, and their children."""
        pivots = nodes.options & nodes.pivots[..., None, None] & self._pivots
        spare: NDArray[Any] = self._words.weight(nodes.options) - (self._quorum - 1)
        alive = (spare > 0) & pivots.any(axis=0)
        # The subtree under an option grows quickly with the voters that it can still afford to lose.
        effort = np.square((spare * alive / self._words.voters).astype(float, copy=False)).sum(axis=1)
        effort[nodes.placed] = np.inf
        branches = effort.argmin(axis=1)
        parent, level = alive[np.arange(len(branches)), :, branches].nonzero()
        c, numbers = branches[parent], count + np.arange(len(parent))
        table = np.full((len(branches), 1 + len(self._levels)), _LEAF)
        table[:, 0], table[parent, 1 + level] = branches, numbers

        placed, respecting = nodes.placed[parent], nodes.options[:, parent, level, c]
        placed[np.arange(len(c)), c] = True
        options = (
            nodes.options[:, parent] & respecting[..., None, None] & ~self._broken(c, self._levels[level])
        )
        return table, _Nodes(
            numbers, nodes.rivals[parent], placed, respecting, pivots[:, parent, level, c], options
        )

    def _broken(self, placed: NDArray[np.int64], at: NDArray[np.int64]) -> Words:
        """For each node, the ballots that each option breaks together with the node's newest candidate."""
        gap = (self._levels - at[:, None])[..., None]
        above, below = self._words.over[:, placed, None], self._words.forced[:, placed, None]
        broken: Words = above * (gap > 1) | below * (gap < -1)
        return broken
