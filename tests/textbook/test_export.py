"""Exported models, read back by HiGHS."""

import math

import highspy
import pytest

from distortion_lab.election import Election
from distortion_lab.solvers.distortion import distortion
from distortion_lab.solvers.textbook import export_model
from tests import oracle
from tests.support import SEVEN_FIVE, election_of, random_election
from tests.textbook.cases import CHAIN, pairs, uneven_case

PAIR = ("export", "example:seven-five", "--candidate", "a", "--against", "b")


@pytest.fixture(params=["model.lp", "model.mps"])
def path(request, tmp_path):
    return tmp_path / request.param


def read_back(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs


def optimum(path):
    highs = read_back(path)
    status = highs.getModelStatus().name
    assert status in ("kOptimal", "kUnbounded", "kInfeasible")
    return highs.getObjectiveValue() if status == "kOptimal" else math.inf


def exported(election, w, r, path, **options):
    export_model(election, path, candidate=election.candidates[w], against=election.candidates[r], **options)
    return optimum(path)


@pytest.mark.parametrize(
    ("objective", "method"),
    [
        ("utilitarian", "lp"),
        ("utilitarian", "flow"),
        ("egalitarian", "lp"),
        ("percentile", "lp"),
        ("percentile", "milp"),
    ],
)
def test_files_read_back_with_the_same_optimum(path, objective, method):
    for election in [CHAIN, election_of("a=b"), election_of("b>a"), *map(random_election, range(4))]:
        ballots = range(1, len(election.counts) + 1) if objective == "egalitarian" else [None]
        for w, r, ties in pairs(election)[::2]:
            options = {"objective": objective, "method": method, "ties": ties}
            options["alpha"] = "2/3" if objective == "percentile" else None
            found = max(exported(election, w, r, path, ballot=ballot, **options) for ballot in ballots)
            expected = oracle.pair_distortion(election, w, r, objective, ties, "2/3")
            if objective == "percentile":
                expected = min(expected, 2 * election.num_candidates + 1)
            assert found == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("method", ["lp", "flow"])
def test_large_counts_keep_their_precision(path, method):
    for seed in range(10):
        shape, w, r, ties = uneven_case(seed, 100_000)
        election = Election.from_ranks(
            shape.candidates, shape.ranks, [c * 9_876_543_211 + 1 for c in shape.counts]
        )
        exact = distortion(election, election.candidates[w], against=election.candidates[r], ties=ties).value
        assert exported(election, w, r, path, method=method, ties=ties) == pytest.approx(
            float(exact), rel=1e-7
        )


def test_names_cannot_break_a_file(path):
    names = ["x *\\\nEnd\r\nENDATA", "Zoé <= 1e5 \\* NAME\x00", "ROWS " * 500]
    election = Election.from_ranks(names, SEVEN_FIVE.ranks, SEVEN_FIVE.counts)
    assert exported(election, 0, 1, path) == pytest.approx(17 / 7)
    lines = path.read_bytes().decode("ascii").split("\n")
    assert all(line.isprintable() and len(line) < 255 for line in lines)
    assert r'Candidate 2 is "Zo\u00e9' in path.read_text()


def test_variables_mean_what_their_names_say(path):
    export_model(SEVEN_FIVE, path, candidate="a", against="b")
    highs = read_back(path)
    x = dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
    assert 7 * x["d_1_1"] + 5 * x["d_2_1"] == pytest.approx(17 / 7)
    assert 7 * x["d_1_2"] + 5 * x["d_2_2"] == pytest.approx(1)
    assert x["between_1_2"] == pytest.approx(2 / 7)


@pytest.mark.parametrize(
    ("options", "value", "model"),
    [
        ("", 17 / 7, "consistent-metric LP"),
        ("--method auto", 17 / 7, "consistent-metric LP"),
        ("--method flow", 17 / 7, "flow LP"),
        ("--objective percentile", 3, "selection MILP"),
        ("--objective percentile --alpha 0.1", 7, "selection MILP"),
        ("--method milp", 3, "selection MILP on pairs"),
        ("--objective egalitarian --ballot 1", 1, "ballot 1 of 2"),
        ("--objective egalitarian --ballot 2", 3, "ballot 2 of 2"),
    ],
)
def test_the_command_writes_each_model(cli, path, options, value, model):
    outcome = cli(*PAIR, *options.split(), "-o", path)
    assert (outcome.status, outcome.out) == (0, "")
    assert optimum(path) == pytest.approx(value, rel=1e-5) and model in path.read_text()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--objective egalitarian", "give --ballot, 1 to 2"),
        ("--objective egalitarian --ballot 0", "no ballot 0"),
        ("--objective egalitarian --ballot 3", "no ballot 3"),
        ("--ballot 1", "egalitarian objective only"),
        ("--method flow --objective percentile", "utilitarian objective only"),
        ("--method milp --objective utilitarian", "percentile objective only"),
        ("--against a", "two different candidates"),
        ("--against z", "unknown candidate 'z'"),
        ("--alpha 1", "less than 1"),
        ("-o model.txt", "must end in .lp or .mps"),
    ],
)
def test_bad_usage_gets_one_line_and_no_file(cli, tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    outcome = cli(*PAIR, "-o", "model.lp", *options.split())
    assert outcome.status == 2 and cause in outcome.err and outcome.err.count("\n") == 1
    assert not list(tmp_path.iterdir())
