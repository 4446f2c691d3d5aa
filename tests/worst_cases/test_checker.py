"""The checker refuses what is false or malformed, and stands alone."""

import copy
import json
import re
import shutil
import subprocess
import sys
import tracemalloc
from fractions import Fraction
from importlib.resources import files
from itertools import product
from math import inf

import jsonschema
import pytest

import distortion_lab as dl
from distortion_lab import worst_case_checker as checker
from distortion_lab.worst_cases import cases
from distortion_lab.worst_cases.compute import worst_case
from distortion_lab.worst_cases.linear_rule import LinearRule
from distortion_lab.worst_cases.reach import QUANTITIES
from tests.support import ROOT, election_of
from tests.worst_cases.support import OTHER_RULES, known, margins, proved, rules_for

FIXTURES = sorted((ROOT / "tests" / "fixtures" / "worst-case-v1").glob("*.json"))
SAMPLES = [(rule, k, 4) for rule, k in [("core", 2), ("borda", None), ("irv", None), ("minimax", None)]]
SAMPLES.append(("copeland", None, 3))
samples = pytest.mark.parametrize(("sample", "objective"), list(product(SAMPLES, QUANTITIES)), ids=str)


def document_of(rule, k, m, objective="utilitarian"):
    return copy.deepcopy(proved(rule, k, m, objective).certificate.document)


def refusal(document):
    """The label of the condition that fails, or "malformed", or None if the checker accepts."""
    try:
        checker.check(document)
    except checker.FalseProof as error:
        return re.match(r"\[(.+?)\]", str(error))[1]
    except checker.Malformed:
        return "malformed"
    return None


def with_claim(document, **changes):
    return document | {"claim": document["claim"] | changes}


def refutations(document):
    proof = document["proof"]
    return [part["combinations"] for part in proof.get("thresholds", [proof])]


@pytest.mark.parametrize(
    ("m", "count"), [(2, 1), (3, 4), (4, 18), (5, 132), pytest.param(6, 1845, marks=pytest.mark.long)]
)
def test_the_search_and_the_checker_list_the_same_cases(m, count):
    assert sorted(map(tuple, cases.rays(m).tolist())) == (rays := checker.rays(m)) and len(rays) == count
    for value in cases.layered_values(m):
        assert list(map(tuple, cases.layerings(m, value).tolist())) == checker.layerings(m, value)


@samples
def test_a_changed_value_is_refused(sample, objective):
    document = document_of(*sample, objective)
    value = proved(*sample, objective).value
    near = [] if value == inf else [value + Fraction(sign, 10**9) for sign in (-1, 1)]
    for other in {*map(Fraction, range(1, 10)), *near, inf} - {value}:
        assert refusal(with_claim(document, value=str(other))), other


@pytest.mark.parametrize("sample", SAMPLES, ids=str)
def test_a_changed_threshold_is_refused(sample):
    document = document_of(*sample, "percentile")
    thresholds = document["claim"]["thresholds"]
    for key, step in product(thresholds, (Fraction(-1, 10**9), Fraction(1, 10**9))):
        assert refusal(
            with_claim(document, thresholds=thresholds | {key: str(Fraction(thresholds[key]) + step)})
        )


def test_a_changed_alpha_or_attainment_is_refused():
    assert refusal(with_claim(document_of("irv", None, 4, "percentile"), alpha="49/100")) == "upper"
    assert refusal(with_claim(document_of("irv", None, 4, "percentile"), alpha="7/8")) == "lower"
    assert refusal(with_claim(document_of("copeland", None, 3), attained=True)) == "lower"
    document = with_claim(document_of("irv", None, 4), attained=False)
    for combination in document["proof"]["combinations"]:
        for multipliers in combination["cases"].values():
            multipliers.append("0")
    assert refusal(document) == "strict"


@samples
def test_a_changed_rule_k_or_m_is_refused(sample, objective):
    """Two rules can have the same worst case with the same proof. Then the changed claim is true."""
    document, (_, _, m) = document_of(*sample, objective), sample
    for rule, k in rules_for(m):
        if refusal(with_claim(document, rule=rule, k=k)) is None:
            assert proved(rule, k, m, objective).certificate.claim == document["claim"] | {
                "rule": rule,
                "k": k,
            }
            assert (rule, k, m) == sample or objective != "utilitarian"
    for other in (m - 1, m + 1):
        assert refusal(with_claim(document, candidates=other)) == "malformed"


@samples
def test_a_dropped_ray_or_layering_is_refused(sample, objective):
    document = document_of(*sample, objective)
    for combinations in refutations(document):
        for combination in combinations:
            whole = combination["cases"]
            for case in list(whole)[:: 1 + len(whole) // 3]:
                combination["cases"] = {key: each for key, each in whole.items() if key != case}
                assert refusal(document) == "covered"
            combination["cases"] = whole
    assert refusal(document) is None


@pytest.mark.parametrize("sample", SAMPLES[2:], ids=str)
def test_a_dropped_piece_is_refused(sample):
    document = document_of(*sample)
    combinations = document["proof"]["combinations"]
    for piece in checker.Checker(document["claim"]).rule.pieces:
        document["proof"]["combinations"] = [
            each for each in combinations if not set(each["rows"]) <= set(piece)
        ]
        assert refusal(document) == "covered"


@samples
def test_an_election_that_a_does_not_win_is_refused(sample, objective):
    """Here a is last on every ballot, which is as bad as can be under each objective."""
    document = document_of(*sample, objective)
    document["election"] = election_of(">".join("dcba"[-sample[2] :])).to_json()
    assert refusal(document) == "wins"


def test_a_family_must_keep_off_copelands_boundary():
    document = document_of("copeland", None, 3)
    family = document["proof"]["family"]
    family["added"] = election_of(
        "a>b>c", "c>b>a"
    ).to_json()  # a wins this by a tie, but not the later members
    assert refusal(document) == "family"
    family["added"] = family["repeated"]
    assert refusal(document) == "wins"


def test_a_family_must_meet_the_rows_as_they_are_stated():
    """The repeated ballot is in the copy with b and c swapped. Enough of it makes a lose to b."""
    document = worst_case(LinearRule("beats b", lambda ballot: margins(ballot)[0]), 3).certificate.document
    repeated, added = election_of("b>a>c").to_json(), election_of("a>b>c").to_json()
    document["proof"]["family"] = {"positions": [1, 0, 1], "repeated": repeated, "added": added}
    assert refusal(document) == "family"


def test_a_limit_cannot_give_copeland_an_egalitarian_5():
    document = with_claim(document_of("copeland", None, 3, "egalitarian"), value="5")
    document["proof"]["positions"], document["election"] = [2, 0, 1], election_of("b>a>c", "c>b>a").to_json()
    assert dl.distortion(document["election"], "a", "egalitarian").value == 5
    assert refusal(document) == "wins"


def test_the_other_conditions():
    def changed(objective, change):
        change((document := document_of("borda", None, 4, objective))["proof"], document)
        return refusal(document)

    def emptied(proof, _):
        first = proof["combinations"][0]
        first["rows"], first["cases"] = {}, {case: ["0"] for case in first["cases"]}

    unanimous = election_of("a>b>c>d").to_json()
    assert changed("utilitarian", emptied) == "strict"
    assert changed("utilitarian", lambda proof, _: proof["combinations"][0].update(rows={})) == "combination"
    assert changed("utilitarian", lambda proof, _: proof["combinations"][0]["rows"].update(x=1)) == "row"
    assert changed("utilitarian", lambda proof, _: proof.update(positions=[1, 1, 1, 1])) == "case"
    assert (
        changed("percentile", lambda proof, _: proof["thresholds"][1]["family"].update(added=unanimous))
        == "pivot"
    )
    assert changed("percentile", lambda proof, _: proof["thresholds"][1].pop("family")) == "lower"
    for objective in QUANTITIES:
        label = "protection" if objective == "protection" else "lower"
        assert changed(objective, lambda _, document: document.update(election=unanimous)) == label


def test_a_changed_row_of_ones_own_is_refused():
    document = worst_case(LinearRule("weak Condorcet", margins), 3).certificate.document
    for row in document["claim"]["pieces"][0]:
        for b in range(6):
            row["numbers"][b] += 9
            assert refusal(document)
            row["numbers"][b] -= 9
    assert refusal(document) is None


def places(part):
    for key in list(part) if isinstance(part, dict) else range(len(part)):
        yield part, key
        if isinstance(part[key], dict | list):
            yield from places(part[key])


@pytest.mark.parametrize("objective", QUANTITIES)
def test_whatever_is_accepted_is_true_and_nothing_crashes(objective):
    document = document_of("copeland", None, 3, objective)
    claim = copy.deepcopy(document["claim"])
    for holder, key in list(places(document)):
        old = holder[key]
        for holder[key] in (None, True, -1, 2, 0.5, "0", "3", "inf", "a", [], {}, [[]]):
            if refusal(document) is None:
                assert document["claim"] in (claim, claim | {"attained": None})
        holder[key] = old


@pytest.mark.parametrize(
    "changes",
    [
        {"candidates": 7},
        {"candidates": 10**50},
        {"value": "9" * 400},
        {"rule": f"scores={'9' * 31}:0:0"},
        {"rule": "rows", "pieces": [[]] * 10_001},
    ],
)
def test_past_a_limit_is_malformed(changes):
    with pytest.raises(checker.Malformed, match=r"at most|from 1 to 6"):
        checker.check(with_claim(document_of("borda", None, 3), **changes))


def test_too_many_combinations_are_malformed():
    document = document_of("borda", None, 3)
    document["proof"]["combinations"] *= checker.MAX_COMBINATIONS + 1
    assert refusal(document) == "malformed"


def test_the_combinations_are_not_all_held_at_once():
    document = document_of("borda", None, 4)
    heavy = {"rows": {"score(a) >= score(b)": 10**299}, "cases": {"1 0 0 0": ["1"]}}
    document["proof"]["combinations"] += [heavy] * 2000
    tracemalloc.start()
    label, (_, peak) = refusal(document), tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert label == "combination" and peak < 10**6


def test_a_lack_of_memory_is_not_a_false_proof(monkeypatch, capsys):
    def load(path):
        raise MemoryError

    monkeypatch.setattr(checker, "load", load)
    assert checker.main(["large.json"]) == 2 and "not checked" in capsys.readouterr().err


def test_the_plain_definitions_are_those_of_the_rules():
    for seed, rule in product(range(15), [*set(OTHER_RULES) - {"irv"}, "core"]):
        election, k = dl.random_election("urn", 2 + seed, 5, seed), 1 + seed % 5 if rule == "core" else None
        named = dl.Election.from_ranks("abcde", election.ranks, election.counts)
        if rule not in ("copeland", "minimax") or seed < 8:  # their pieces take a while to list
            form = checker.Checker({"rule": rule, "k": k, "candidates": 5}).rule
            assert form.wins(checker.read_votes(named.to_json(), "", "abcde")) == (
                "a" in dl.winners(named, rule, k)
            )


def test_the_stored_and_the_fresh_fit_the_schema_and_are_true():
    schema = json.loads(files("distortion_lab.worst_cases").joinpath("worst-case-v1.schema.json").read_text())
    validator = jsonschema.Draft202012Validator(schema)
    fresh = [document_of("copeland", None, m, objective) for m in (1, 3) for objective in QUANTITIES]
    assert FIXTURES
    for document in [*(checker.load(path) for path in FIXTURES), *fresh]:
        validator.validate(document)
        assert dl.verify(document).ok
    assert not validator.is_valid(with_claim(fresh[0], alpha="1/2"))


def test_a_copy_runs_alone(tmp_path):
    shutil.copy(checker.__file__, tmp_path)
    document = document_of("irv", None, 4)
    (tmp_path / "true.json").write_text(json.dumps(document))
    (tmp_path / "false.json").write_text(json.dumps(with_claim(document, value="3")))
    (tmp_path / "broken.json").write_text('{"format": 1, "format": 2}')
    for status, name in enumerate(["true", "false", "broken"]):
        command = [sys.executable, "-I", "-S", "worst_case_checker.py", f"{name}.json"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == status and "Traceback" not in done.stderr
        assert (f"IRV is exactly {known('irv', None, 4)[0]}" in done.stdout) == (name == "true")


def test_the_page_lists_every_condition():
    source = files("distortion_lab").joinpath("worst_case_checker.py").read_text(encoding="utf-8")
    page = (ROOT / "docs" / "worst-case-certificates.md").read_text(encoding="utf-8")
    labels = set(re.findall(r'require\(\s*[^"]+?,\s*"([a-z]+)",', source))
    assert len(labels) > 10 and [label for label in labels if f"\n| `{label}`" not in page] == []
