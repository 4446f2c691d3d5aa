import json
import os
import subprocess
import sys
from dataclasses import replace

import pytest

from distortion_lab import Election
from distortion_lab.solvers.distortion import Solver

EXAMPLE = "example:seven-five"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "utilitarian distortion of 'a' is exactly 17/7"),
        (["--against", "c"], "'a' against 'c' is exactly 1"),
        (["--method", "flow", "--explicit"], "exactly 17/7"),
        (["--objective", "percentile", "--alpha", "0.25"], "1/4-percentile distortion of 'a' is infinite"),
        (["--objective", "percentile", "-k", "2"], "applies, as alpha is less than"),
        (
            ["--objective", "egalitarian", "--explicit", "-k", "3"],
            "the paper's bound of 3 for that core holds",
        ),
    ],
)
def test_certify_then_verify(cli, tmp_path, options, words):
    path = tmp_path / "a.json"
    assert cli("certify", EXAMPLE, "--candidate", "a", *options, "-o", path).status == 0
    status, out, _ = cli("verify", path, "--election", EXAMPLE)
    assert status == 0 and words in out
    assert cli("verify", path, "--election", "example:town").status == 1


def test_verify_reports_each_file_and_the_worst_status(cli, tmp_path):
    text = cli("certify", EXAMPLE, "--candidate", "a").out
    (true := tmp_path / "true.json").write_text(text)
    (false := tmp_path / "false.json").write_text(text.replace('"17/7"', '"18/7"'))
    status, out, _ = cli("verify", false, true)
    assert status == 1 and "attains 17/7, less than the claimed 18/7" in out
    status, out, _ = cli("verify", tmp_path / "missing.json", false, true, "--json")
    assert status == 2
    assert [each["verdict"] for each in json.loads(out)["certificates"]] == ["malformed", "false", "proved"]


def test_verify_checks_a_worst_case_too(cli, tmp_path):
    path = tmp_path / "worst.json"
    assert cli("worst-case", "--rule", "plurality", "--candidates", "3", "-o", path).status == 0
    status, out, _ = cli("verify", path)
    assert status == 0 and "of a winner of plurality is exactly 5" in out
    status, _, err = cli("verify", path, "--election", EXAMPLE)
    assert status == 2 and "about all elections" in err
    for old, new, expected in [('"value": "5"', '"value": "4"', 1), ('"attained"', '"reached"', 2)]:
        (forged := tmp_path / "forged.json").write_text(path.read_text().replace(old, new))
        assert cli("verify", forged).status == expected


def test_certify_writes_nothing_that_fails_its_own_check(cli, tmp_path, monkeypatch):
    solve = Solver.distortion
    monkeypatch.setattr(Solver, "distortion", lambda *arguments: replace(solve(*arguments), lower=3, upper=3))
    assert cli("certify", EXAMPLE, "--candidate", "a", "-o", tmp_path / "a.json").status == 2
    assert not list(tmp_path.iterdir())


def test_the_same_input_gives_the_same_bytes():
    command = [
        sys.executable,
        "-m",
        "distortion_lab",
        "certify",
        "example:town",
        "--candidate",
        "Market",
        "-k2",
    ]
    first, second = (subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": s}) for s in "12")
    assert first == second and b'"31/9"' in first


@pytest.mark.parametrize(
    ("options", "cause"), [(["--method", "lp"], "proves nothing"), (["-k", "4"], "k must")]
)
def test_what_cannot_be_certified_is_refused(cli, options, cause):
    status, _, err = cli("certify", EXAMPLE, "--candidate", "a", *options)
    assert status == 2 and cause in err


def test_lottery_prints_the_fixed_keys_and_a_certificate(cli, tmp_path):
    document = json.loads(cli("lottery", EXAMPLE, "--json", "-o", tmp_path / "best.json").out)
    assert (document["value"], document["probabilities"]) == ("72/37", {"a": "49/74", "b": "25/74", "c": "0"})
    assert "no lottery has distortion below 72/37" in cli("verify", tmp_path / "best.json").out


def test_lottery_takes_awkward_names_and_says_when_all_are_unbounded(cli, tmp_path):
    names = ["Bo, Jr.", "x=1"]
    (path := tmp_path / "e.json").write_text(json.dumps(Election(names, [(1, [names])]).to_json()))
    assert "Every lottery has unbounded distortion" in cli("lottery", path).out
    document = json.loads(
        cli("lottery", path, "-p", "x=1=0.25, Bo, Jr.=3/4", "--ties", "equal", "--json").out
    )
    assert (document["value"], document["probabilities"]) == ("1", {"Bo, Jr.": "3/4", "x=1": "1/4"})


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("a=1/2", "sum to 1/2"),
        ("a=2,b=-1", "negative"),
        ("a", "NAME=NUMBER"),
        ("a=1,a=0", "twice"),
        ("z=1", "unknown"),
    ],
)
def test_a_bad_lottery_gets_status_2(cli, given, cause):
    status, _, err = cli("lottery", EXAMPLE, "--probabilities", given)
    assert status == 2 and cause in err
