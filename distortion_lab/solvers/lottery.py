"""Lotteries over candidates, whose cost is their expected cost: the distortion of one, and the best one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from distortion_lab.base.clock import Clock, Progress
from distortion_lab.base.display import html_table, with_infinity
from distortion_lab.base.errors import InputError
from distortion_lab.base.exact import INF, Number, common_denominator, exact_text, rational, readable
from distortion_lab.base.objectives import Utilitarian
from distortion_lab.election import Election
from distortion_lab.election.io import ElectionLike, as_election
from distortion_lab.solvers.distortion import Solver
from distortion_lab.solvers.lottery_search import Mix, optimise
from distortion_lab.solvers.results import Distortion, Proved
from distortion_lab.solvers.utilitarian.solver import MANY_CANDIDATES


@dataclass(frozen=True, kw_only=True, repr=False)
class LotteryDistortion(Proved):
    """The utilitarian distortion of the lottery that gives ``chances``, in the order of the candidates.

    ``probabilities`` has them by name. ``against``, ``value``, ``lower``, ``upper``, ``rival``, ``witness``
    and ``proofs`` are as in a Distortion.
    """

    chances: tuple[Fraction, ...]
    against: str | None = None

    @property
    def probabilities(self) -> dict[str, Fraction]:
        return dict(zip(self.election.candidates, self.chances, strict=True))

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {
            "probabilities": {c: exact_text(p) for c, p in self.probabilities.items()}
        }

    def __repr__(self) -> str:
        support = ", ".join(f"{name!r}: {p}" for name, p in self.probabilities.items() if p)
        return f"<{type(self).__name__}: {self.text()} at {{{support}}}>"

    def _repr_html_(self) -> str:
        return self._html("The lottery")

    def _html(self, subject: str, note: str | None = None) -> str:
        against = "" if self.against is None else f" against {self.against}"
        title = f"{subject} has utilitarian distortion {with_infinity(self.text())}{against}"
        rows = [(name, readable(p)) for name, p in self.probabilities.items()]
        return html_table(title, ["candidate", "probability"], rows, note)


@dataclass(frozen=True, kw_only=True, repr=False)
class BestLottery(LotteryDistortion):
    """No lottery has distortion below ``lower``, and this one has distortion at most ``upper``.

    When the value is infinite, every lottery is unbounded, and ``chances`` is just one of them.
    """

    best_candidate: Distortion
    """The single candidate of least distortion, for comparison."""
    mix: Mix = field(compare=False)
    """Weighted witnesses, under which every candidate costs at least ``lower`` times what the rivals cost."""

    def to_json(self) -> dict[str, Any]:
        single = {"name": self.best_candidate.candidate} | self.best_candidate.to_json()
        return super().to_json() | {"best_candidate": single}

    def _repr_html_(self) -> str:
        if self.lower == INF:
            return html_table("Every lottery has unbounded utilitarian distortion", [], [])
        single = self.best_candidate
        note = f"The best single candidate is {single.candidate}, with {with_infinity(single.text())}."
        return self._html("The best lottery", note)


def random_dictatorship(election: ElectionLike) -> dict[str, Fraction]:
    """The lottery that elects a random voter's first choice, shared evenly over a tie for first.

    Parameters
    ----------
    election
        An Election, or anything that ``as_election`` takes.

    Returns
    -------
    dict
        The probability of each candidate, by name, as a Fraction.

    Raises
    ------
    InputError
        If the election cannot be read.

    Examples
    --------
    >>> random_dictatorship(Election("ab", [(3, "ab"), (1, "ba")]))
    {'a': Fraction(3, 4), 'b': Fraction(1, 4)}
    """
    election = as_election(election)
    firsts: dict[tuple[bool, ...], int] = {}
    for count, tops in zip(election.counts, map(tuple, (election.ranks == 0).tolist()), strict=True):
        firsts[tops] = firsts.get(tops, 0) + count
    return {
        name: sum(Fraction(count * tops[c], sum(tops)) for tops, count in firsts.items())
        / Fraction(election.num_voters)
        for c, name in enumerate(election.candidates)
    }


def lottery_distortion(
    election: ElectionLike,
    probabilities: Mapping[str, Number],
    *,
    against: str | None = None,
    ties: str = "unknown",
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> LotteryDistortion:
    """The supremum of the lottery's expected total cost over a rival's.

    Parameters
    ----------
    election
        An Election, or anything that ``as_election`` takes.
    probabilities
        Exact numbers by candidate's name, which sum to 1. Names left out have probability 0.
    against, ties
        As in ``distortion``.
    time_limit
        The seconds after which the result is a proven interval in place of a value.
    progress
        Called now and then with the steps done and the steps in all.

    Returns
    -------
    LotteryDistortion

    Raises
    ------
    InputError
        If a name is unknown, or the probabilities are negative or do not sum to 1.

    Examples
    --------
    >>> lottery_distortion(Election("ab", [(1, "ab"), (1, "ba")]), {"a": "1/2", "b": "1/2"}).value
    Fraction(2, 1)
    """
    clock = Clock(time_limit, progress)
    solver = Solver(as_election(election), ties)
    chances = _read_chances(solver.election, probabilities)
    rivals = range(len(chances)) if against is None else [solver.election.index(against)]
    scale = common_denominator(chances)
    outcome = solver.utilitarian.solve({c: int(p * scale) for c, p in enumerate(chances) if p}, rivals, clock)
    return LotteryDistortion(
        election=solver.election, ties=solver.ties, chances=chances, against=against, **vars(outcome)
    )


def _read_chances(election: Election, probabilities: Mapping[str, Number]) -> tuple[Fraction, ...]:
    if not hasattr(probabilities, "items"):
        raise InputError("a lottery maps the names of candidates to their probabilities")
    chances = [Fraction(0)] * election.num_candidates
    for name, number in probabilities.items():
        chance = chances[election.index(name)] = rational(number, f"the probability of {name!r}")
        if chance < 0:
            raise InputError(f"the probability of {name!r} is negative: {chance}")
    if sum(chances) != 1:
        raise InputError(f"the probabilities sum to {sum(chances)}, not to 1")
    return tuple(chances)


def best_lottery(
    election: ElectionLike,
    *,
    ties: str = "unknown",
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> BestLottery:
    """The lottery of least utilitarian distortion, with the proof that none is better.

    Parameters
    ----------
    election
        An Election, or anything that ``as_election`` takes.
    ties
        As in ``distortion``.
    time_limit
        The seconds after which the result is a proven interval in place of a value.
    progress
        Called now and then with the steps done and the steps in all.

    Returns
    -------
    BestLottery

    Raises
    ------
    InputError
        If an option is unknown or out of range.

    Examples
    --------
    >>> best_lottery(Election("abc", [(7, "abc"), (5, "bac")]))
    <BestLottery: 72/37 (1.9459) at {'a': 49/74, 'b': 25/74}>
    """
    solver, clock = Solver(as_election(election), ties), Clock(time_limit, progress)
    names = solver.election.candidates
    solved: dict[str, Distortion] = {}
    # Among few candidates all are quick, and their order decides which of several best lotteries is found.
    for name in names if len(names) < MANY_CANDIDATES else solver.by_promise:
        clock.report(len(solved), len(names) + 1)
        solved[name] = solver.distortion(name, Utilitarian(), clock=clock)
    clock.report(len(solved), len(names) + 1)
    singles = [solved[name] for name in names]
    single = min(singles, key=lambda each: each.upper)
    weights, outcome, lower, mix = optimise(solver, singles, clock)
    return BestLottery(
        election=solver.election,
        ties=solver.ties,
        chances=tuple(Fraction(weights.get(c, 0), sum(weights.values())) for c in range(len(names))),
        best_candidate=single,
        mix=mix,
        **vars(replace(outcome, lower=lower)),
    )
