from typing import NamedTuple

import pytest

from distortion_lab.cli.main import main
from tests.audit.support import GATED_OPTIONS, GATED_RULE, contents


class Gated(NamedTuple):
    arguments: list[str]
    expected: dict[str, bytes]


@pytest.fixture(scope="session")
def gated(tmp_path_factory):
    """The arguments of the audit that can be halted, and its folder from one undisturbed worker."""
    folder = tmp_path_factory.mktemp("gated")
    (folder / "rule.py").write_text(GATED_RULE)
    arguments = ["audit", "--rule", f"{folder / 'rule.py'}:gated", *GATED_OPTIONS]
    assert main([*arguments, "--workers", "1", "--out", str(folder / "out")]) == 1
    return Gated(arguments, contents(folder / "out"))


@pytest.fixture
def gate(tmp_path, monkeypatch):
    """While this file exists, the next process to reach one election of the gated audit halts there."""
    path = tmp_path / "gate"
    path.touch()
    monkeypatch.setenv("AUDIT_GATE", str(path))
    return path
