"""Public names document themselves, and docs/python-api.md repeats what they say.

After a change, ``python -m tests.test_api_page`` rewrites the rows. A new name needs a row there first.
"""

import inspect
import re

import pytest

import distortion_lab as dl
from tests.support import ROOT

PAGE = ROOT / "docs" / "python-api.md"
ROW = re.compile(r"^\| `(\w+)[`(].*$", re.MULTILINE)
FUNCTIONS = [name for name in dl.__all__ if inspect.isfunction(getattr(dl, name))]


def row(name):
    """The name with the parameters that go by place, and the first paragraph of its docstring."""
    thing = getattr(dl, name)
    if name in FUNCTIONS:
        parameters = inspect.signature(thing).parameters.values()
        shown = [each.name for each in parameters if each.kind == each.POSITIONAL_OR_KEYWORD]
        name += f"({', '.join(shown + ['…'] * (len(shown) < len(parameters)))})"
    summary = " ".join(inspect.getdoc(thing).split("\n\n")[0].split())
    return f"| `{name}` | " + summary.replace("``", "`").replace("|", r"\|") + " |"


def refreshed(page):
    return ROW.sub(lambda match: row(match[1]), page)


def test_the_page_has_each_public_name_as_its_docstring_gives_it():
    page = PAGE.read_text(encoding="utf-8")
    assert sorted(ROW.findall(page)) == dl.__all__
    assert page == refreshed(page)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_documents_its_parameters_result_and_errors(name):
    function = getattr(dl, name)
    _, *parts = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(function), flags=re.MULTILINE)
    sections, signature = dict(zip(parts[::2], parts[1::2], strict=True)), inspect.signature(function)
    listed = re.findall(r"^\w+(?:, \w+)*", sections["Parameters"], re.MULTILINE)
    assert sorted(", ".join(listed).split(", ")) == sorted(signature.parameters)
    assert sections["Raises"] and (signature.return_annotation == "None" or sections["Returns"])


if __name__ == "__main__":
    PAGE.write_text(refreshed(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
