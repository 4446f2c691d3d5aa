"""The real elections in ../shared/data, against values from a separate implementation."""

import json

import pytest

from distortion_lab import analyze, best_lottery, certificate_of, certify, read_election, verify
from distortion_lab.base.objectives import OBJECTIVES
from tests.support import SHARED, needs_shared

DATA = SHARED / "data"
EXPECTED = json.loads((DATA / "expected.json").read_text()) if SHARED.is_dir() else {"absent": None}
SAMPLE = ("00002-00000005.soi", "00005-00000002.toi", "00009-00000001.soc", "00012-00000001.soc")

pytestmark = [needs_shared, pytest.mark.parametrize("ties", ["unknown", "equal"])]


@pytest.mark.parametrize("file", EXPECTED)
def test_every_distortion_is_reproduced(file, ties):
    election = read_election(DATA / file)
    median = analyze(election, ties=ties)
    high = analyze(election, objectives="percentile", alpha="0.9", ties=ties)
    found = {
        key: [str(value) for value in analysis.table()[key.split()[0]]]
        for key in ("utilitarian", "egalitarian", "percentile 1/2", "percentile 9/10")
        for analysis in [high if key.endswith("9/10") else median]
    }
    assert found == EXPECTED[file][ties]
    assert median.table()["protection"].tolist() == EXPECTED[file]["protection"]
    assert median.violations == high.violations == []


@pytest.mark.parametrize(
    "file", [file if file in SAMPLE else pytest.param(file, marks=pytest.mark.long) for file in EXPECTED]
)
def test_every_candidate_certifies_and_verifies(file, ties, tmp_path):
    election, path = read_election(DATA / file), tmp_path / "certificate.json"
    for objective in OBJECTIVES:
        expected = EXPECTED[file][ties]["percentile 1/2" if objective == "percentile" else objective]
        for name, value in zip(election.candidates, expected, strict=True):
            certificate = certify(election, name, objective, ties=ties)
            certificate.save(path)
            assert certificate.claim["value"] == value
            assert verify(path, election=election)


@pytest.mark.parametrize("file", SAMPLE)
def test_the_best_lottery_certifies(file, ties):
    best = best_lottery(read_election(DATA / file), ties=ties)
    assert certificate_of(best).claim["value"] == str(best.value)
    assert best.value <= best.best_candidate.value
