import json
import signal
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

from distortion_lab import Election, analyze
from distortion_lab.cores import bounds
from tests.support import election_of

EXAMPLE = "example:seven-five"


def rows(cli, *arguments):
    status, out, _ = cli("analyze", *arguments, "--json")
    assert status == 0
    return json.loads(out)["candidates"]


def test_the_json_has_the_fixed_keys(cli):
    document = json.loads(cli("analyze", EXAMPLE, "--json").out)
    a, b, c = document["candidates"]
    assert document["voters"] == 12
    assert {
        "name": "a",
        "utilitarian": {"value": "17/7", "rival": "b"},
        "percentile": {"value": "3", "rival": "b"},
        "egalitarian": {"value": "3", "rival": "b"},
        "cores": [1, 2, 3],
        "protection": 3,
    }.items() <= a.items()
    assert (b["cores"], c["utilitarian"]["value"], c["dominated_by"]) == ([3], "inf", ["a", "b"])
    assert {check["name"] for check in a["bounds"]} == set(bounds.SOURCES)


def test_the_tradeoff_is_the_least_distortion_at_each_level(cli):
    tradeoff = json.loads(cli("analyze", "example:town", "--json").out)["tradeoff"]
    offers = [(level["protection"], *level["utilitarian"].values()) for level in tradeoff]
    assert offers == [
        *((k, "Stadium", "29/11", ["Stadium"]) for k in (1, 2)),
        *((k, "Market", "31/9", ["Market", "Library", "Park"]) for k in (3, 4)),
        (5, "Market", "31/9", ["Market", "Library"]),
    ]


def words(text):
    return " ".join(text.split())


def test_the_printed_tradeoff_names_every_tied_candidate(cli):
    assert "3-5 31/9 (3.4444) Market, Library, Park (up to 4)" in words(cli("analyze", "example:town").out)


def test_each_bound_stands_beside_its_value(cli):
    out = words(cli("analyze", EXAMPLE).out)
    assert (
        "a 17/7 (2.4286) ≤ 3 ✓ vs b 3 ≤ 5 ✓ vs b 3 ≤ 3 ✓ vs b 1-3 3" in out and "c inf vs a inf vs a" in out
    )
    assert "17/7 (2.4286) | ≤ 3 ✓ |" in cli("analyze", EXAMPLE, "--format", "markdown").out
    assert "~2.4286 ≤ 3 ?" in words(cli("analyze", EXAMPLE, "--method", "flow").out)


def test_decimals_replace_the_fractions(cli):
    out = cli("analyze", EXAMPLE, "--decimals", "2").out
    assert "2.43" in out and "17/7" not in out
    assert cli("analyze", EXAMPLE, "--format", "csv", "--decimals").out.split()[1].startswith("a,2.4286,b,")


@pytest.mark.parametrize("command", ["analyze", "compare"])
@pytest.mark.parametrize("ties", ["unknown", "equal"])
def test_the_first_line_says_how_ties_were_read(cli, tmp_path, command, ties):
    (path := tmp_path / "short.txt").write_text("2: a\n1: b > c > a\n")
    line = f"3 voters, 3 candidates, ties read as {ties}\n"
    for form, start in [
        ([], line),
        (["--format", "markdown"], line + "\n|"),
        (["--format", "latex"], f"% {line}"),
    ]:
        assert cli(command, path, "--ties", ties, *form).out.startswith(start)
    for form, start in [(["--json"], "{"), (["--format", "csv"], ("candidate,", "rule,"))]:
        _, out, err = cli(command, path, "--ties", ties, *form)
        assert out.startswith(start) and line in err
    assert "ties read" not in cli(command, EXAMPLE).out


def test_it_says_when_cores_and_protection_say_nothing():
    short = analyze(election_of("3: a", "2: b", "2: c", "d>a")).vetoes_note
    assert "all 4 candidates are in every core" in short and "ranks 1.1 of the 4" in short
    assert "too divided" in analyze(election_of("a>b>c", "b>c>a", "c>a>b")).vetoes_note
    assert analyze(EXAMPLE).vetoes_note is analyze(EXAMPLE, candidate="a").vetoes_note is None


def test_the_tradeoff_as_a_table():
    table = analyze("example:town").tradeoff()
    assert list(table.index) == [1, 2, 3, 4, 5]
    assert table.loc[3, ["utilitarian", "utilitarian_candidate"]].tolist() == [Fraction(31, 9), "Market"]


def test_options_select_rows_objectives_and_the_rival(cli):
    (row,) = rows(cli, EXAMPLE, "--candidate", "b", "--against", "c", "--objective", "egalitarian")
    assert row["egalitarian"] == {"value": "1", "rival": "c"} and "utilitarian" not in row
    assert rows(cli, EXAMPLE, "--alpha", "0.9")[1]["percentile"]["value"] == "3"


@pytest.mark.parametrize(("method", "objectives"), [("lp", 3), ("flow", 1)])
def test_a_float_is_never_called_exact(cli, method, objectives):
    a, _, c = rows(cli, EXAMPLE, "--method", method)
    assert a["utilitarian"] == {"value": None, "approximate": pytest.approx(17 / 7), "rival": "b"}
    assert c["utilitarian"]["approximate"] == "inf"
    assert len(a.keys() & {"utilitarian", "percentile", "egalitarian"}) == objectives
    assert "~2.4286" in cli("analyze", EXAMPLE, "--method", method).out


@pytest.mark.parametrize("method", ["auto", "lp"])
def test_a_time_limit_gives_an_interval(cli, method):
    garage = rows(cli, "example:town", "--time-limit", "0", "--method", method)[4]["utilitarian"]
    assert garage["value"] is None and garage.keys() == {"value", "lower", "upper", "rival"}


def test_one_candidate_has_no_rival(cli, tmp_path):
    (path := tmp_path / "one.json").write_text(json.dumps(Election("a", [(1, "a")]).to_json()))
    assert rows(cli, path)[0]["percentile"] == {"value": "1", "rival": None}
    assert cli("analyze", path).status == 0


def test_truncated_ballots_get_a_line_on_ties_and_names_stay_text(cli, tmp_path):
    election = Election(["a\x1b[2J", "b", "c"], [(2, ["a\x1b[2J"]), (1, "bc")])
    (path := tmp_path / "short.json").write_text(json.dumps(election.to_json()))
    out = cli("analyze", path).out
    assert "--ties equal would" in out and "None of the paper's" in out and "\x1b" not in out


def test_a_violated_bound_gives_status_1(cli, monkeypatch):
    monkeypatch.setattr(bounds, "max_distortion", lambda objective, k, m: 2)
    status, out, _ = cli("analyze", EXAMPLE)
    assert status == 1 and "VIOLATED" in out and "3 > 2 ✗" in words(out)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["example:town", "--candidate", "Libary"], "did you mean 'Library'"),
        ([EXAMPLE, "--alpha", "1"], "alpha must be"),
        ([EXAMPLE, "--method", "flow", "--objective", "percentile"], "utilitarian"),
        ([EXAMPLE, "--time-limit", "soon"], "--time-limit"),
        ([EXAMPLE, "--decimals", "0"], "from 1 to 30"),
        ([EXAMPLE, "--decimals", "--json"], "exact"),
        (["missing.soc"], "missing.soc"),
        ([], "FILE"),
    ],
)
def test_bad_usage_gets_one_line_and_status_2(cli, arguments, cause):
    status, out, err = cli("analyze", *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


@pytest.mark.skipif(sys.platform == "win32", reason="it sends SIGINT")
def test_a_long_run_shows_progress_and_ends_cleanly_on_ctrl_c(tmp_path):
    ranks = np.random.default_rng(0).random((300, 300)).argsort(axis=1)
    (path := tmp_path / "hard.json").write_text(
        json.dumps(Election.from_ranks(map(str, range(300)), ranks).to_json())
    )
    with (
        (out := tmp_path / "out.json").open("wb") as sink,
        subprocess.Popen(
            [sys.executable, "-m", "distortion_lab", "analyze", path, "--json"],
            stdout=sink,  # a full pipe would block a run that ends early
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process,
    ):
        shown = process.stderr.read(10)
        process.send_signal(signal.SIGINT)
        try:
            _, err = process.communicate(timeout=60)
        finally:
            process.kill()
    assert b"analyzing" in shown
    assert (process.returncode, out.read_bytes()) == (130, b"")
    assert err.endswith(b"interrupted\n") and b"Traceback" not in err


@pytest.mark.parametrize(
    ("form", "start"), [("csv", "candidate,"), ("markdown", "| candidate"), ("latex", "%")]
)
def test_a_table_format_prints_the_table_alone(cli, form, start):
    status, out, _ = cli("analyze", EXAMPLE, "--format", form)
    assert status == 0 and out.startswith(start) and "17/7" in out and "on offer" not in out
