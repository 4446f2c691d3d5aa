"""Exported models, solved by CBC and GLPK as the export advises. Each is skipped where not installed."""

import math
import re
import shutil
import subprocess

import pytest

from distortion_lab import distortion, export_model
from tests.support import SEVEN_FIVE, election_of, random_election
from tests.textbook.cases import CHAIN, pairs

MODELS = [
    ("utilitarian", "lp"),
    ("utilitarian", "flow"),
    ("egalitarian", "lp"),
    ("percentile", "lp"),
    ("percentile", "milp"),
]
ELECTIONS = [
    SEVEN_FIVE,
    CHAIN,
    election_of("a=b"),
    election_of("b>a"),
    random_election(2),
    random_election(3),
]


def run(*command):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=60).stdout


def cbc(path, advice):
    flags = advice[-1].partition("cbc FILE")[2].split() if advice else ["-solve"]
    log = run("cbc", path, *flags, "-solution", path.with_suffix(".txt"))
    assert not re.search(r"[1-9]\d* errors|Bad image|ERROR", log), log
    verdict = path.with_suffix(".txt").read_text().splitlines()[0]
    assert re.match("Optimal|Unbounded|Infeasible", verdict), verdict
    return float(verdict.split()[-1]) if verdict.startswith("Optimal") else math.inf


def glpsol(path, advice):
    log = run("glpsol", "--lp" if path.suffix == ".lp" else "--freemps", path, "-o", path.with_suffix(".txt"))
    if re.search("UNBOUNDED|NO (PRIMAL |DUAL )?FEASIBLE", log):
        return math.inf
    assert "OPTIMAL" in log, log
    return float(re.search(r"Objective: +\w+ = (\S+)", path.with_suffix(".txt").read_text())[1])


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize(("objective", "method"), MODELS)
@pytest.mark.parametrize("solve", [cbc, glpsol])
def test_each_export_gives_its_value_or_says_what_to_do(solve, objective, method, suffix, tmp_path):
    if not shutil.which(solve.__name__):
        pytest.skip(f"{solve.__name__} is not installed")

    def optimum(election, path, **options):
        advice = export_model(election, path, objective=objective, method=method, **options)
        if advice and solve is glpsol:
            assert "Export it as .lp" in advice[-1]
            return optimum(election, path.with_suffix(".lp"), **options)
        return solve(path, advice)

    for election in ELECTIONS:
        ballots = range(1, len(election.counts) + 1) if objective == "egalitarian" else [None]
        for w, r, ties in pairs(election)[::5]:
            pair = {"candidate": election.candidates[w], "against": election.candidates[r], "ties": ties}
            found = max(optimum(election, tmp_path / f"model{suffix}", ballot=b, **pair) for b in ballots)
            expected = distortion(election, objective=objective, **pair).value
            if objective == "percentile":
                expected = min(expected, 2 * election.num_candidates + 1)
            assert found == pytest.approx(float(expected), rel=1e-5), (election.ballots, pair)


def test_the_command_gives_the_advice_only_where_it_is_needed(cli, tmp_path):
    def said(name, *options):
        return cli(
            "export",
            "example:seven-five",
            "--candidate",
            "a",
            "--against",
            "b",
            *options,
            "-o",
            tmp_path / name,
        ).err

    assert "CBC and GLPK" in said("model.mps") and "-max" in (tmp_path / "model.mps").read_text()
    assert "CBC" not in said("model.lp") + said("flow.mps", "--method", "flow")
