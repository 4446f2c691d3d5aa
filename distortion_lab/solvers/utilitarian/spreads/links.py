"""Ceilings from chains with one relay, for many rivals at once.

Ballot v is linked to ballot u when some c has w ≽v c and c ≽u r. Each ballot has a weight, and each voter
without w ≽ r shares its unit among its links by their weights. The most that a voter then relays bounds F/G.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from distortion_lab.solvers.utilitarian.spreads.ladders import Array, ChainsFrom, whole_array

_SWEEPS = 25
_LIGHTEST, _HEAVIEST = 2**8, 2**20  # the range of the weights. The busiest ballots have the light ones
_UNIT = 2**40  # what a voter sends, for shares to be rounded up to whole numbers
_STEP = 2000  # ceilings are rounded up to a multiple of 1/2000, so that an interval is easy to read


def link_ceilings(chains: ChainsFrom, rivals: Sequence[int]) -> dict[int, Fraction]:
    """A ceiling for each rival against which every sender has a link."""
    ladders = chains.ladders
    links = chains.entries <= ladders.place.T[rivals][:, None, :]  # by rival, sender and relay
    sending = ~chains.down.T[rivals]
    linked = (links.any(axis=2) | ~sending).all(axis=1)
    links, sending = links[linked], sending[linked]

    counts = whole_array(ladders.counts, 2 * ladders.voters * _UNIT)
    weights = _balanced(links, sending, ladders.weights).astype(counts.dtype)
    totals = np.maximum((links * weights[:, None, :]).sum(axis=2), 1)
    shares = _divided_up(sending * counts * _UNIT, totals)
    loads = weights * (links * shares[:, :, None]).sum(axis=1)
    most = _divided_up(loads, counts).max(axis=1).tolist()
    found = np.array(rivals)[linked].tolist()
    return {r: Fraction(-(-load * _STEP // _UNIT), _STEP) for r, load in zip(found, most, strict=True)}


def _balanced(links: Array, sending: Array, counts: Array) -> Array:
    """Whole weights that even out the loads. Each sweep divides a ballot's weight by its load, in floats."""
    links, counts = links.astype(np.float32), np.maximum(counts, 1e-9).astype(np.float32)
    sent, weights = sending * counts, np.ones(sending.shape, np.float32) * counts
    for _ in range(_SWEEPS):
        totals = (links @ weights[:, :, None])[:, :, 0]
        loads = weights / counts * ((sent / (totals + 1e-20))[:, None, :] @ links)[:, 0]
        weights /= np.maximum(loads, 1e-2)
        weights = np.minimum(weights * (_LIGHTEST / weights.min(axis=1, keepdims=True)), _HEAVIEST)
    whole: Array = weights.round().astype(np.int64)
    return whole


def _divided_up(top: Array, bottom: Array) -> Array:
    quotient: Array = -(-top // bottom)
    return quotient
