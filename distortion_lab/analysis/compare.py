"""Comparing voting rules on one election. Only their winners and the optimal candidates are solved."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from distortion_lab.analysis.comparison import Comparison, RuleResult
from distortion_lab.analysis.results import Analysis
from distortion_lab.base.clock import Clock, Progress
from distortion_lab.base.errors import InputError, option
from distortion_lab.base.exact import INF, Number, whole
from distortion_lab.base.objectives import MEDIAN, Objective, read_objectives
from distortion_lab.cores.protection import protections
from distortion_lab.election import Election, Ties
from distortion_lab.election.io import ElectionLike, as_election
from distortion_lab.rules.lists import RulesLike, read_rules
from distortion_lab.rules.registry import COMPARED
from distortion_lab.rules.rule import Rule
from distortion_lab.solvers.batch import Request, answer_all
from distortion_lab.solvers.distortion import Solver
from distortion_lab.solvers.optimal import Optimum, optimal_candidates
from distortion_lab.solvers.results import Distortion

_RULE_SECONDS = 1.0  # the rules get half of a time limit, and at least this long, which is enough for most


class _Elected(NamedTuple):
    """``winners`` is empty for the rule optimal, which waits for the solver, and None if time ran out."""

    rule: str
    k: int | None
    winners: tuple[str, ...] | None


def compare(
    election: ElectionLike,
    rules: RulesLike | None = None,
    *,
    k: int | Iterable[int] | None = None,
    objectives: str | Iterable[str] | None = None,
    alpha: Number | None = MEDIAN,
    ties: str = "unknown",
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Each rule's winners, with their exact distortions and protection, beside the optimal candidates.

    Parameters
    ----------
    election
        An Election, or anything that ``as_election`` takes.
    rules
        A rule as ``winners`` takes it, a list of them, or names joined by commas. By default: ``optimal``,
        the classic rules, and the simultaneous veto.
    k
        One or more numbers of approvals, for the rules that take one. By default, each from 1 to m.
    objectives
        One or more of ``utilitarian``, ``percentile`` and ``egalitarian``. By default, all three.
    alpha, ties
        As in ``distortion``.
    time_limit
        The seconds after which a value that is unfinished is given as a proven interval.
    progress
        Called now and then with the steps done and the steps in all.

    Returns
    -------
    Comparison

    Raises
    ------
    InputError
        If a rule is unknown, fails or cannot take these ballots, or an option does not fit.

    Examples
    --------
    >>> borda = compare("example:town", "irv,borda")["borda"]
    >>> borda.winners, borda.distortions["utilitarian"].value, borda.protection
    (('Market',), Fraction(31, 9), 5)
    """
    chosen, costs = read_rules(COMPARED if rules is None else rules), read_objectives(objectives, alpha)
    if not costs:
        raise InputError("a comparison needs at least one objective")
    solver = Solver(as_election(election), ties)
    clock, election = Clock(time_limit, progress), solver.election
    elected = _elect(election, chosen, k, clock.stage(0, 10), time_limit)
    protection = {each.candidate: each.level for each in protections(election, pulse=clock.tick)}
    groups = [each.winners for each in elected if each.winners]
    answers = _solve_winners(solver, groups, costs, Clock(clock.remaining / 2, clock.stage(10, 60).report))
    optimal, rest = {}, clock.stage(60, 100)
    for place, cost in enumerate(costs):
        turn = Clock(rest.remaining / (len(costs) - place), rest.stage(place, place + 1, len(costs)).report)
        optimal[cost.name] = optimal_candidates(solver, cost, turn)
    return _assemble(election, solver.ties, costs, elected, answers, optimal, protection)


def comparison_of(analysis: Analysis, clock: Clock) -> Comparison:
    """The default comparison, from an analysis of every candidate, which leaves nothing to solve."""
    election, rows = analysis.election, analysis.candidates
    elected = _elect(election, read_rules(COMPARED), None, clock)
    answers = {Request(row.name, each.cost): each for row in rows for each in row.distortions.values()}
    optimal = {name: _least([row.distortions[name] for row in rows]) for name in analysis.objectives}
    protection = {row.name: row.protection.level for row in rows}
    return _assemble(election, analysis.ties, analysis.costs, elected, answers, optimal, protection)


def _elect(
    election: Election,
    rules: Sequence[Rule],
    k: int | Iterable[int] | None,
    clock: Clock,
    time_limit: float | None = None,
) -> list[_Elected]:
    """Every rule is run at least once. Only its further values of k give way to the time limit."""
    ks = (
        None
        if k is None
        else sorted({whole(each, "k", 1) for each in (k if isinstance(k, Iterable) else [k])})
    )
    if ks and not any(rule.k == "any" for rule in rules):
        raise InputError(
            f"{option('k')} is for rules such as core and simultaneous-veto; none of these takes it"
        )
    elected = []
    turn = clock.lasting(max(clock.remaining / 2, _RULE_SECONDS))
    for done, rule in enumerate(rules):
        clock.report(done, len(rules))
        for place, each in enumerate(rule.ks_for(election.num_candidates, ks if rule.k == "any" else None)):
            winners: tuple[str, ...] | None
            if rule.is_optimal:
                winners = ()
            elif place and turn.passed():
                winners = None
            else:
                winners = tuple(rule.winners(election, each, "this election", time_limit))
            elected.append(_Elected(rule.name, each, winners))
    return elected


def _solve_winners(
    solver: Solver, groups: Sequence[Sequence[str]], costs: Sequence[Objective], clock: Clock
) -> dict[Request, Distortion]:
    """The distortions that may be the worst in a group of tied winners.

    The least promising of each group goes first. Only those who may be worse than that one are solved too.
    """
    place = {name: at for at, name in enumerate(solver.by_promise)}
    firsts = {
        (group, cost): Request(max(group, key=place.__getitem__), cost)
        for group in map(tuple, groups)
        for cost in costs
    }
    answers = answer_all(solver, list(dict.fromkeys(firsts.values())), clock.stage(0, 50))
    others = {
        Request(name, cost): None
        for (group, cost), first in firsts.items()
        for name in group
        if Request(name, cost) not in answers
        and answers[first].lower < INF
        and answers[first].lower < solver.distortion(name, cost, clock=clock.lasting(0)).upper
    }
    return answers | answer_all(solver, list(others), clock.stage(50, 100))


def _least(results: Sequence[Distortion]) -> Optimum:
    least = min(each.upper for each in results)
    contenders = [each for each in results if each.lower <= least]
    return Optimum(
        tuple(each for each in contenders if each.upper == least),
        min(each.lower for each in contenders),
        len(contenders) == 1 or all(each.value is not None for each in contenders),
    )


def _assemble(
    election: Election,
    ties: Ties,
    costs: tuple[Objective, ...],
    elected: Sequence[_Elected],
    answers: Mapping[Request, Distortion],
    optimal: Mapping[str, Optimum],
    protection: Mapping[str, int],
) -> Comparison:
    rows = []
    for rule, k, winners in elected:
        if winners is None:
            continue
        if winners:
            # After a time limit, the interval with the highest end holds the worst winner's value.
            results = (filter(None, [answers.get(Request(name, cost)) for name in winners]) for cost in costs)
            shown = [max(each, key=lambda result: (result.upper, result.lower)) for each in results]
        else:
            winners = tuple(each.candidate for each in optimal[costs[0].name].winners)
            shown = [
                min(each.winners, key=lambda result: result.candidate not in winners)
                for each in optimal.values()
            ]
        least = min(protection[name] for name in winners)
        rows.append(RuleResult(rule, k, winners, least, {each.objective: each for each in shown}))
    skipped = tuple((rule, k) for rule, k, winners in elected if winners is None)
    return Comparison(election, ties, costs, tuple(rows), optimal, protection, skipped)
