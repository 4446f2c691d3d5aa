"""The yardstick Y: the time that HiGHS needs for the compact LP of one pair, on this machine, in this run."""

from __future__ import annotations

import math
from functools import cache
from itertools import permutations

import highspy
import numpy as np

from benchmarks.measure import Figure
from distortion_lab.election import Election
from distortion_lab.solvers.textbook.metric_lp import utilitarian_lp


def uniform_election(voters: int, candidates: int, seed: int) -> Election:
    """Each voter ranks the candidates c1, c2, ... in an order drawn uniformly at random."""
    ranks = np.tile(np.arange(candidates, dtype=np.int16), (voters, 1))
    np.random.default_rng(seed).permuted(ranks, axis=1, out=ranks)
    return Election.from_ranks([f"c{c + 1}" for c in range(candidates)], ranks)


@cache
def yardstick() -> float:
    """Y, in seconds: the first pair of 500 uniformly random voters over 10 candidates."""
    return _pair_seconds(uniform_election(500, 10, 0), 0, 1)


def timed(name: str, target: float, seconds: float) -> Figure:
    """A time in units of Y, beside the most that it may be."""
    return Figure(name, seconds / yardstick(), "Y", target, detail=f"{seconds:.2f} s")


def compact_lp_seconds(election: Election) -> float:
    """HiGHS's time for the compact LPs of all ordered pairs, each by the faster of its two methods."""
    return sum(_pair_seconds(election, w, r) for w, r in permutations(range(election.num_candidates), 2))


def _pair_seconds(election: Election, w: int, r: int) -> float:
    """HiGHS's own clock, on its default settings, with the model already built.

    Simplex is cut off once it has taken as long as the interior-point method did.
    """
    program, best = utilitarian_lp(election, w, r, "unknown"), math.inf
    for algorithm in ("ipm", "simplex"):
        highs = program.load()
        highs.setOptionValue("solver", algorithm)
        highs.setOptionValue("time_limit", best)
        highs.run()
        if highs.getModelStatus() in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kUnbounded):
            best = min(best, highs.getRunTime())
    if best == math.inf:
        raise RuntimeError(f"HiGHS did not solve the compact LP of candidates {w} and {r}")
    return best
