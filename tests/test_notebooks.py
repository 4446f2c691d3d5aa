"""The notebooks run, and show what is saved in them. ``python -m tests.test_notebooks`` saves them afresh."""

import tempfile

import nbformat
import pytest
from nbclient import NotebookClient

from tests.support import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def executed(path):
    """The notebook after a run in an empty folder, with nothing in it about this machine or this moment."""
    notebook = nbformat.read(path, as_version=4)
    metadata = dict(notebook.metadata)
    with tempfile.TemporaryDirectory() as folder:
        settings = {"record_timing": False, "coalesce_streams": True, "timeout": 300}
        NotebookClient(notebook, resources={"metadata": {"path": folder}}, **settings).execute()
    notebook.metadata = metadata
    return notebook


def shown(notebook):
    """Each output as text. A picture varies with the libraries, so only its presence counts."""
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if "image/png" in data:
                yield "a picture"
            else:
                yield output.get("text") or data.get("text/html") or data["text/plain"]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_a_notebook_runs_and_shows_what_is_saved(path):
    fresh = list(shown(executed(path)))
    assert "a picture" in fresh
    assert fresh == list(shown(nbformat.read(path, as_version=4)))


if __name__ == "__main__":
    for each in NOTEBOOKS:
        nbformat.write(executed(each), each)
