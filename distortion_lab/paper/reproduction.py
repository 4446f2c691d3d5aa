"""Rebuilding the paper's constructions and proving its theorems, at the usual parameters or at given ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from math import floor
from typing import TypeAlias

from distortion_lab.base.clock import Clock, Progress
from distortion_lab.base.errors import InputError, unknown_name
from distortion_lab.base.exact import Number, whole
from distortion_lab.paper import claims, instances, metrics, theorems
from distortion_lab.paper.findings import ReproducedClaim, Reproduction
from distortion_lab.paper.names import CONSTRUCTIONS
from distortion_lab.worst_cases.reach import MAX_CANDIDATES

_Case: TypeAlias = tuple[dict[str, object], Iterator[claims.ClaimRow]]
"""An instance's parameters, and its claims, which are computed only when they are read."""

_NARROW = "theorem-6"  # has no instance for many sensible k and α, so is skipped then unless it is named


def reproduce(
    constructions: str | Iterable[str] = (),
    *,
    k: int | None = None,
    m: int | None = None,
    alpha: Number | None = None,
    level: int | None = None,
    size: int | None = None,
    delta: Number | None = None,
    up_to: int = 5,
    progress: Progress | None = None,
) -> Reproduction:
    """Rebuild the paper's constructions, prove its theorems for every number of voters, and check each claim.

    A parameter that is left out runs through a few usual values.

    Parameters
    ----------
    constructions
        Names such as ``lemma-3`` or ``theorem-4``. By default, all that take one of the given parameters, or
        all if none is given.
    k, m
        The numbers of approvals and of candidates.
    alpha
        The percentile for the elections of Theorems 6 and 7, in [1/2, 1).
    level, size
        For ``two-bloc``: the level of protection, and the voters for each level.
    delta
        The δ of the paper's metrics, 1/1000 unless given.
    up_to
        The proofs for every number of voters cover each m up to this, which is at most 6. A theorem that
        is named is proved at the given ``m`` all the same.
    progress
        Called with the instances done and the instances in all.

    Returns
    -------
    A ``Reproduction``, with ``ok``, the ``findings`` and their ``certificates``.

    Raises
    ------
    InputError
        If a name is unknown, or a named construction has no instance for the parameters.

    Examples
    --------
    >>> [(each.claimed, each.computed) for each in reproduce("lemma-3", k=3, m=5, delta=0).findings]
    [('7', '7'), ('7', '7')]
    """
    values = {"k": k, "m": m, "alpha": alpha, "level": level, "size": size, "delta": delta}
    named = [constructions] if isinstance(constructions, str) else list(dict.fromkeys(constructions))
    chosen = _chosen(named, {name for name, value in values.items() if value is not None})
    plan = _Plan(
        None if k is None else whole(k, "k", 1),
        None if m is None else whole(m, "m", 1),
        None if alpha is None else instances.upper_alpha(alpha),
        None if level is None else whole(level, "the level of protection", 2),
        1000 if size is None else size,
        metrics.read_delta("1/1000" if delta is None else delta),
        _within_reach(whole(up_to, "the most candidates", 1)),
        bool(named),
    )
    cases: list[tuple[str, _Case]] = []
    skipped = []
    for name in chosen:
        try:
            cases += [(name, case) for case in _CASES[name](plan)]
        except InputError as error:
            if named or name != _NARROW:
                raise
            skipped.append(f"{name}: {error}")
    findings, clock = [], Clock(None, progress)
    for done, (name, (parameters, rows)) in enumerate(cases):
        clock.report(done, len(cases))
        label = " ".join(f"{key}={value}" for key, value in parameters.items())
        stem = [name, *(f"{key}{value}".replace("/", "_") for key, value in parameters.items())]
        for quantity, claimed, computed, proofs in rows:
            files = {_file_name(stem, end): proof for end, proof in proofs.items()}
            findings.append(ReproducedClaim(name, label, quantity, str(claimed), str(computed), files))
    return Reproduction(tuple(findings), tuple(skipped))


def _file_name(stem: list[str], end: str) -> str:
    """A certificate that serves several claims comes with its whole name."""
    return end if end.endswith(".json") else "-".join(filter(None, [*stem, end])) + ".json"


def _within_reach(m: int) -> int:
    if m > MAX_CANDIDATES:
        raise InputError(
            f"a proof for every number of voters is limited to {MAX_CANDIDATES} candidates, not {m}"
        )
    return m


def _chosen(named: list[str], given: set[str]) -> list[str]:
    if not named:
        return [name for name, takes in CONSTRUCTIONS.items() if not given or given.intersection(takes)]
    for name in named:
        if name not in CONSTRUCTIONS:
            raise unknown_name("construction", name, CONSTRUCTIONS)
    if unused := given.difference(*(CONSTRUCTIONS[name] for name in named)):
        raise InputError(f"{min(unused)} is not a parameter of {' or '.join(named)}")
    return named


@dataclass(frozen=True)
class _Plan:
    """The parameters that were asked for, and from them the instances of each construction."""

    k: int | None
    m: int | None
    alpha: Fraction | None
    level: int | None
    size: int
    delta: Fraction
    up_to: int
    named: bool
    prover: theorems.Prover = field(default_factory=theorems.Prover)

    def _ks(self, usual: int) -> Iterable[int]:
        """The given k, or else 1 to ``usual``. A given m cuts that short, and is itself the last."""
        last = self.m or usual
        return [self.k] if self.k else [*range(1, min(usual + 1, last)), last]

    def _for_all_voters(self, theorem: Callable[[int, int], Iterator[claims.ClaimRow]]) -> Iterator[_Case]:
        """Past ``up_to`` a proof is slow or out of reach, so only a theorem that is named goes there."""
        least = self.k or 1
        for m in [self.m] if self.m else range(least, max(least, self.up_to) + 1):
            if m > self.up_to and not self.named:
                return
            _within_reach(whole(m, f"for k = {least}, the number of candidates m", least))
            for k in [self.k] if self.k else range(1, m + 1):
                yield {"k": k, "m": m}, theorem(k, m)

    def lemma_3(self) -> Iterator[_Case]:
        for k in self._ks(8):
            for m in [self.m] if self.m else [k + 2, k]:
                metric = metrics.lemma_3_metric(k, m, delta=self.delta)
                yield {"k": k, "m": m}, claims.lemma_3(metric, k, self.delta)

    def theorem_3(self) -> Iterator[_Case]:
        return self._for_all_voters(self.prover.theorem_3)

    def theorem_4(self) -> Iterator[_Case]:
        return self._for_all_voters(self.prover.theorem_4)

    def theorem_5(self) -> Iterator[_Case]:
        return self._for_all_voters(self.prover.theorem_5)

    def theorem_6(self) -> Iterator[_Case]:
        """The paper's election, unless only m is given. With no α, also the threshold for every α at once."""
        pairs = [(2, Fraction(1, 2)), (2, Fraction(13, 20)), (3, Fraction(2, 3))]
        if self.alpha:  # by default, the least k with α < k/(k+1)
            pairs = [(self.k or floor(1 / (1 - self.alpha)), self.alpha)]
        elif self.k:
            pairs = [(self.k, Fraction(self.k - 1, self.k) if self.k > 1 else Fraction(1, 2))]
        elif self.m:
            pairs = []
        for k, alpha in pairs:
            yield {"k": k, "alpha": alpha}, claims.theorem_6(metrics.theorem_6_metric(k, alpha), k, alpha)
        if not self.alpha and (self.m or (self.k or 1) <= self.up_to):
            yield from self._for_all_voters(self.prover.theorem_6)

    def theorem_7(self) -> Iterator[_Case]:
        for alpha in [self.alpha] if self.alpha else [1 - Fraction(1, part) for part in (2, 3, 4, 10)]:
            metric = metrics.theorem_7_metric(alpha, delta=self.delta)
            yield {"alpha": alpha}, claims.theorem_7(metric, alpha, self.delta)

    def theorem_8(self) -> Iterator[_Case]:
        return self._for_all_voters(self.prover.theorem_8)

    def egalitarian(self) -> Iterator[_Case]:
        for k in self._ks(3):
            m = whole(self.m or max(k, 3), f"for k = {k}, the number of candidates m", k)
            yield {"k": k, "m": m}, claims.egalitarian(instances.cyclic_election(m), k)

    def appendix_flow(self) -> Iterator[_Case]:
        for k in self._ks(3):
            m = self.m or k + 1
            yield {"k": k, "m": m}, claims.appendix_flow(instances.lemma_3_election(k, m), k)

    def seven_five(self) -> Iterator[_Case]:
        yield {}, claims.seven_five(instances.seven_five_election())

    def two_bloc(self) -> Iterator[_Case]:
        for level in [self.level] if self.level else range(2, max(2, min(self.m or 4, 4)) + 1):
            election = instances.two_bloc_election(level, self.m, size=self.size)
            parameters: dict[str, object] = {"level": level, "m": election.num_candidates, "size": self.size}
            yield parameters, claims.two_bloc(election, level, self.size)

    def irv(self) -> Iterator[_Case]:
        for m in range(3, max(self.up_to, 5) + 1):
            yield {"m": m}, theorems.irv(m)


_CASES = {name: getattr(_Plan, name.replace("-", "_")) for name in CONSTRUCTIONS}
