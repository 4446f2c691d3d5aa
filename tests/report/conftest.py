import pytest

from distortion_lab.audit.run import run_audit


@pytest.fixture(scope="session")
def audit_of_the_paper(tmp_path_factory):
    out = tmp_path_factory.mktemp("paper") / "results"
    cultures = ["impartial", "urn"]
    return run_audit(cultures=cultures, voters=5, candidates=[2, 3], trials=3, workers=1, out=out)


@pytest.fixture(scope="session")
def audit_of_plurality(tmp_path_factory):
    """The claim that plurality has distortion at most 3, which is false."""
    out = tmp_path_factory.mktemp("plurality") / "results"
    return run_audit(exhaustive=True, voters=3, candidates=3, rule="plurality", bound=3, workers=1, out=out)
