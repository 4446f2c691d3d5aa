import random
from collections import Counter
from fractions import Fraction

import pytest

from distortion_lab.base.exact import INF
from distortion_lab.base.objectives import OBJECTIVES, Egalitarian, Percentile, Utilitarian, objective_named
from distortion_lab.cores import bounds
from distortion_lab.cores.levels import core_levels
from distortion_lab.cores.membership import veto_core
from distortion_lab.cores.protection import protections
from distortion_lab.solvers.distortion import Solver, distortion
from tests.support import SEVEN_FIVE, election_of, random_election


def ends(result):
    return result.lower, result.upper


def random_weights(rng, size):
    parts = [rng.randint(1, 4) for _ in range(size)]
    return [Fraction(part, sum(parts)) for part in parts]


def all_checks(election, ties, rng):
    solver = Solver(election, ties)
    weighted = veto_core(
        election,
        voter_weights=random_weights(rng, len(election.counts)),
        candidate_weights=random_weights(rng, election.num_candidates),
    )
    for name, levels, protection in zip(
        election.candidates, core_levels(election), protections(election), strict=True
    ):
        utilitarian = ends(solver.distortion(name, Utilitarian()))
        if (reason := weighted.reason(name)).member:
            heaviest = max(p / count for p, count in zip(reason.voter_weights, election.counts, strict=True))
            yield bounds.weighted_core_bound(
                election, heaviest, reason.candidate_weights, *utilitarian, ties=ties
            )
        for k in levels:
            for objective in Utilitarian(), Percentile(bounds.least_alpha(k)), Egalitarian():
                value = ends(solver.distortion(name, objective))
                yield bounds.core_bound(election, objective, k, *value, ties=ties)
            yield from bounds.protection_bounds(election, k, protection.level)
            yield bounds.dominator_bound(election, name, k)
            yield bounds.approval_weights_bound(election, k, *utilitarian, ties=ties)
        for rival in election.candidates:
            for objective, bound in (
                (Utilitarian(), bounds.majority_bound),
                (Egalitarian(), bounds.undominated_bound),
            ):
                yield bound(
                    election, name, rival, *ends(solver.distortion(name, objective, rival)), ties=ties
                )


@pytest.mark.parametrize("ties", ["unknown", "equal"])
@pytest.mark.parametrize("trials", [80, pytest.param(3000, marks=pytest.mark.long)])
def test_no_bound_is_violated_inside_its_hypotheses(ties, trials):
    seen = Counter()
    rare = [
        election_of("a>c>d>b", "b>c>d>a"),
        election_of("a>c=e>d>b", "b>c>d=e>a"),
    ]  # d is dominated, yet a member
    for seed, election in enumerate(rare + [random_election(s, 6, 5, 3) for s in range(trials)]):
        for check in all_checks(election, ties, random.Random(seed)):
            assert check.verdict not in ("violated", "unfinished"), (seed, check)
            seen[check.name] += check.verdict != "not applicable"
    assert all(seen[name] for name in bounds.SOURCES)


def test_open_ties_break_the_distortion_bounds():
    election = election_of("a=b")
    assert core_levels(election) == ((1, 2), (1, 2))
    for objective in map(objective_named, OBJECTIVES):
        assert distortion(election, "a", objective.name).value == INF
        check = bounds.core_bound(election, objective, 1, INF, INF, ties="unknown")
        assert (check.verdict, check.bound) == ("not applicable", None)
        assert bounds.core_bound(election, objective, 1, INF, INF, ties="equal").verdict == "violated"
    assert bounds.undominated_bound(election, "a", "b", INF, INF, ties="unknown").verdict == "not applicable"


@pytest.mark.parametrize(
    ("lower", "upper", "verdict"),
    [(2, 2, "holds"), (1, 3, "holds"), (3, 3, "tight"), (3, 4, "unfinished"), (1, INF, "unfinished"),
     (4, INF, "violated"), (INF, INF, "violated")],
)  # fmt: skip
def test_verdicts(lower, upper, verdict):
    assert bounds.core_bound(SEVEN_FIVE, Utilitarian(), 1, lower, upper, ties="unknown").to_json() == {
        "name": "utilitarian",
        "source": "Theorem 4",
        "bound": "3",
        "verdict": verdict,
        "reason": "the candidate is in the 1-approval veto core",
    }


def test_the_values_of_the_bounds():
    e, ties = SEVEN_FIVE, "unknown"
    assert [bounds.core_bound(e, Utilitarian(), k, 1, 1, ties=ties).bound for k in (1, 2, 3)] == [3, 5, 5]
    assert bounds.core_bound(e, Percentile(Fraction(2, 3)), 2, 1, 1, ties=ties).bound == 5
    assert bounds.majority_bound(e, "a", "b", 1, 1, ties=ties).bound == Fraction(17, 7)
    assert bounds.approval_weights_bound(e, 2, 1, 1, ties=ties).bound == Fraction(10, 3)
    assert [[c.verdict for c in bounds.protection_bounds(e, 2, level)] for level in (1, 2, 3)] == [
        ["violated", "violated"],
        ["tight", "violated"],
        ["holds", "tight"],
    ]
    assert bounds.dominator_bound(e, "c", 1).verdict == "violated"  # were c in the core


def test_hypotheses():
    e, ties = SEVEN_FIVE, "unknown"
    for check, reason in [
        (bounds.core_bound(e, Percentile(Fraction(1, 2)), 2, INF, INF, ties=ties), "alpha of at least 2/3"),
        (bounds.core_bound(e, Egalitarian(), None, INF, INF, ties=ties), "not in the core"),
        (bounds.protection_bounds(e, None, 1)[1], "not in the core"),
        (bounds.approval_weights_bound(e, None, INF, INF, ties=ties), "not in the core"),
        (bounds.weighted_core_bound(e, Fraction(1, 12), (1, 0, 0), INF, INF, ties=ties), "weight 0"),
        (bounds.majority_bound(e, "c", "a", INF, INF, ties=ties), "no voter"),
        (bounds.dominator_bound(e, "a", 1), "Pareto efficient"),
    ]:
        assert check.verdict == "not applicable" and reason in check.reason
