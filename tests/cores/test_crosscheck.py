"""The veto rules of pref_voting and VoteKit, against ours. docs/cores.md explains each difference."""

import random
from importlib.metadata import version

import pytest

from distortion_lab.cores.membership import approval_scores, veto_core
from distortion_lab.cores.sequential import plurality_veto
from distortion_lab.cores.simultaneous import simultaneous_veto
from distortion_lab.election import Election
from tests.support import election_of, random_election

pytestmark = pytest.mark.crosscheck

ELECTIONS = [random_election(seed, 7, 5, 3, strict=True) for seed in range(300)]


def pref_voting_winners(election, order):
    from pref_voting.iterative_methods import plurality_veto as theirs
    from pref_voting.profiles import Profile

    rankings = [
        row.argsort().tolist()
        for row, n in zip(election.ranks, election.counts, strict=True)
        for _ in range(n)
    ]
    return {election.candidates[c] for c in theirs(Profile(rankings), voter_order=[v - 1 for v in order])}


def votekit_winners(rule, election, **options):
    from votekit import RankBallot, RankProfile, elections

    ballots = [RankBallot(ranking=list(map(set, ranking)), weight=n) for n, ranking in election.ballots]
    profile = RankProfile(ballots=ballots, candidates=election.candidates)
    return set().union(*getattr(elections, rule)(profile, n_seats=1, **options).get_elected())


def test_pref_voting_elects_one_of_our_winners():
    for seed, election in enumerate(ELECTIONS):
        order = random.Random(seed).sample(range(1, election.num_voters + 1), election.num_voters)
        ours = set(plurality_veto(election, order=order).winners)
        assert set() < pref_voting_winners(election, order) <= ours <= set(veto_core(election, 1).members)


def test_pref_voting_breaks_the_ties_that_algorithm_1_keeps():
    election = election_of("a>b", "b>a")
    assert pref_voting_winners(election, [1, 2]) == {"a"}
    assert plurality_veto(election).winners == ("a", "b")


def without_scoreless(election):
    """PluralityVeto's first step: drop the candidates with no first place."""
    kept = [name for name, score in approval_scores(election, 1).items() if score]
    return Election.from_ranks(kept, election.ranks[:, list(map(election.index, kept))], election.counts)


def test_votekit_plurality_veto_elects_from_the_core():
    for seed, election in enumerate(ELECTIONS):
        theirs = votekit_winners("PluralityVeto", without_scoreless(election), rng_seed=seed)
        assert set() < theirs <= set(veto_core(election, 1).members), (seed, election.ballots)


def test_votekit_spends_vetoes_on_candidates_with_no_first_place():
    if version("votekit") != "3.5.0":
        pytest.skip("seen in VoteKit 3.5.0")
    election = election_of("2: f>d>g>c>e>b>a", "d>g>b>e>f>a>c", "2: c>b>f>d>e>g>a")
    assert veto_core(election, 1).members == ("f",)
    for ballots, winners in (election, {"c"}), (without_scoreless(election), {"f"}):
        assert (
            set().union(*(votekit_winners("PluralityVeto", ballots, rng_seed=s) for s in range(30)))
            == winners
        )


def test_votekit_serial_veto_elects_from_the_core():
    for seed, election in enumerate(ELECTIONS):
        theirs = votekit_winners("SerialVeto", election, rng_seed=seed)
        assert set() < theirs <= set(veto_core(election, 1).members)


def test_votekit_simultaneous_veto_agrees():
    for election in ELECTIONS:
        for k in range(1, election.num_candidates + 1):
            theirs = votekit_winners(
                "SimultaneousVeto", election, candidate_weights=k, return_all_tied_winners=True
            )
            assert theirs == set(simultaneous_veto(election, k).winners), (k, election.ballots)
