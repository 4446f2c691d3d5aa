import re
from pkgutil import resolve_name

from tests.support import ROOT


def test_the_map_names_real_code_and_real_tests():
    page = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
    table = page.split("## From the paper to the code")[1].split("\n## ")[0]
    code, tests = re.findall(r"`(\w+\.\w+\.\w+)`", table), re.findall(r"`(\S+\.py)::(\w+)`", table)
    assert code and len(tests) == table.count("::") > 0
    for name in code:
        assert callable(resolve_name(f"distortion_lab.{name}"))
    for path, test in tests:
        assert f"def {test}(" in (ROOT / "tests" / path).read_text(encoding="utf-8")
