import pytest

from distortion_lab.cores.protection import pareto_dominators, protections
from tests.cores import definitions
from tests.support import election_of, random_election


def check_limit(election, c, found):
    assert c in found.vetoed
    assert found.coalition_size == definitions.solid_vetoers(election, found.vetoed)
    assert found.level == election.num_voters * len(found.vetoed) // found.coalition_size


@pytest.mark.parametrize("most", [3, 10**15, 10**40])
def test_protection_follows_the_definition(most):
    for seed in range(100):
        election = random_election(seed, 7, 6, most)
        for c, found in enumerate(protections(election)):
            assert found.level == definitions.protection(election, c)
            check_limit(election, c, found)


@pytest.mark.parametrize(("seed", "m"), [(0, 20), (1, 40), (2, 70), (3, 70)])
def test_many_candidates(seed, m):
    election = definitions.wide_election(seed, m, 4)
    bottoms = {
        tuple(c for c in range(m) if row[c] >= rank) for row in election.ranks.tolist() for rank in row
    }
    levels = {s: election.num_voters * len(s) // definitions.solid_vetoers(election, s) for s in bottoms}
    for c, found in enumerate(protections(election)):
        assert found.level == min(level for vetoed, level in levels.items() if c in vetoed)
        check_limit(election, c, found)


def test_a_tie_is_not_a_solid_veto():
    assert [each.level for each in protections(election_of("a>b=c"))] == [3, 2, 2]


def test_pareto_domination_is_strict():
    election = election_of("a>b>c>d", "b=a>d>c")
    assert [pareto_dominators(election, name) for name in "abcd"] == [(), (), ("a", "b"), ("a", "b")]
