"""No command loses data, and statuses 0 and 1 come only from a command that ran to its end."""

import os
import shutil
import subprocess
import sys

import pytest

from distortion_lab.checker import FalseProof
from distortion_lab.cli import verify

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these tests use links and /dev/full")

VOTES = "Rank 1,Rank 2\nAna,李\nAna,李\n李,Ana\n"


@pytest.fixture
def votes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (path := tmp_path / "votes.csv").write_text(VOTES, encoding="utf-8")
    return path


def shell(arguments, **environment):
    command = f"'{sys.executable}' -m distortion_lab {arguments}"
    done = subprocess.run(command, shell=True, capture_output=True, env=os.environ | environment)
    assert b"Traceback" not in done.stderr and b"Exception ignored" not in done.stderr
    return done


@pytest.mark.parametrize(
    "command",
    [
        "certify votes.csv --candidate Ana",
        "lottery votes.csv",
        "convert votes.csv --to json",
        "report votes.csv",
        "plot votes.csv",
        "export votes.csv --candidate Ana --against 李",
    ],
)
@pytest.mark.parametrize("target", ["votes.csv", "here/votes.csv", "soft.png", "hard.lp"])
def test_no_command_writes_over_its_input(cli, votes, command, target):
    os.symlink(".", "here")
    os.symlink("votes.csv", "soft.png")
    os.link("votes.csv", "hard.lp")
    status, _, err = cli(*command.split(), "-o", target)
    assert status == 2 and "would replace the input votes.csv" in err
    assert votes.read_text(encoding="utf-8") == VOTES


def test_an_input_is_safe_in_an_output_folder_and_on_standard_input(cli, votes):
    assert cli("convert", votes, "-o", "protection-1-Ana.json").status == 0
    status, _, err = cli("core", "protection-1-Ana.json", "--out", ".")
    assert status == 2 and "would replace the input" in err
    assert shell("convert - --to json -o votes.csv < votes.csv").returncode == 2
    assert votes.read_text(encoding="utf-8") == VOTES


def test_an_audits_files_are_safe_and_its_pictures_can_be_redrawn(cli, votes):
    assert cli("audit", votes, "--workers", 1, "--out", "results").status == 0
    assert "would replace the input" in cli("report", "results", "-o", "results/rows.csv").err
    shutil.copy(votes, "results/old.png")
    assert cli("plot", "results", "-o", "results/old.png").status == 0


@pytest.mark.parametrize("flag", ["-o", "--out", "--output"])
@pytest.mark.parametrize(
    "command", ["certify votes.csv --candidate Ana", "lottery votes.csv", "convert votes.csv"]
)
def test_the_output_option_has_three_names(cli, votes, command, flag):
    assert cli(*command.split(), flag, "new.json").status == 0
    assert "Ana" in votes.with_name("new.json").read_text(encoding="utf-8")


@pytest.mark.parametrize("redirect", ["-o /dev/stdout >> log", "-o /dev/fd/3 3>> log", "-o - >> log"])
@pytest.mark.parametrize("command", ["lottery", "convert"])
def test_a_log_is_added_to(votes, command, redirect):
    (log := votes.with_name("log")).write_text("before\n")
    assert shell(f"{command} votes.csv {redirect}").returncode == 0
    assert log.read_text(encoding="utf-8").startswith("before\n{")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("convert votes.csv >&-", 2, "standard output"),
        ("convert votes.csv > /dev/full", 2, "standard output: No space left"),
        ("--help > /dev/full", 2, "standard output: No space left"),
        ("convert votes.csv --to json -o /dev/full", 2, "/dev/full: cannot write the file: No space left"),
        ("convert votes.csv -o loop.json", 2, "loop.json: cannot write the file"),
        ("convert - <&-", 2, "error: "),
        ("convert votes.csv -o new.json >&-", 0, ""),
        ("analyze votes.csv 2>&-", 0, ""),
        ("convert votes.csv 2> /dev/full", 0, ""),
        ("convert missing.csv 2>&-", 2, ""),
        ("convert missing.csv 2> /dev/full", 2, ""),
    ],
)
def test_broken_streams_and_paths(votes, arguments, status, message):
    os.symlink("loop.json", "loop.json")
    done = shell(arguments)
    assert done.returncode == status and message in done.stderr.decode() and b"a bug" not in done.stderr


@pytest.mark.parametrize("error", [KeyError("x"), SystemExit(0), SystemExit(1), FalseProof("flow", "short")])
def test_an_internal_failure_is_neither_success_nor_a_verdict(cli, monkeypatch, error):
    def fail(args):
        raise error

    monkeypatch.setattr(verify, "run", fail)
    status, _, err = cli("verify", "any.json")
    assert status == 2 and "a bug in distortion_lab" in err


@pytest.mark.parametrize("form", ["csv", "markdown", "latex"])
def test_redirected_tables_are_utf8(votes, form):
    assert "李".encode() in shell(f"analyze votes.csv --format {form}", PYTHONIOENCODING="cp1252").stdout
