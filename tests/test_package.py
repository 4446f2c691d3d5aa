"""The package as a whole: its public names, and what it loads."""

import ast
import json
import subprocess
import sys
from pathlib import Path

import pytest

import distortion_lab
from tests.support import ROOT

HEAVY = {"cvxpy", "pulp", "pandas", "matplotlib", "networkx", "scipy", "openpyxl", "dask"}
SOLVERS = {"numpy", "highspy", "flint"}


def test_each_public_name_loads_and_is_typed():
    tree = ast.parse(Path(distortion_lab.__file__).read_text(encoding="utf-8"))
    typed = {
        alias.asname for node in ast.walk(tree) if isinstance(node, ast.ImportFrom) for alias in node.names
    }
    assert typed - {None} == {name for name in distortion_lab.__all__ if getattr(distortion_lab, name)}


@pytest.mark.parametrize(
    ("arguments", "barred"),
    [
        (["--help"], HEAVY | SOLVERS),
        (["verify", "tests/fixtures/certificates-v1/utilitarian.json"], HEAVY | SOLVERS),
        (["verify", "certificates/worst-case-irv-m4-utilitarian.json"], HEAVY | SOLVERS),
        (["compare", "example:town"], HEAVY),
        (["analyze", "example:town"], HEAVY),
        (["certify", "example:town", "--candidate", "Park", "-k", "1"], HEAVY),
    ],
)
def test_commands_load_only_what_they_need(arguments, barred):
    program = (
        "import atexit, json, sys; atexit.register(lambda: print(json.dumps(list(sys.modules))));"
        "from distortion_lab.cli.main import main; sys.exit(main())"
    )
    out = subprocess.check_output([sys.executable, "-c", program, *arguments], cwd=ROOT, text=True)
    assert not barred & set(json.loads(out.splitlines()[-1]))
