import pytest

from distortion_lab.base.errors import BallotFileError
from distortion_lab.election.io import read_election
from tests.files.support import zipped


class Reader:
    """Saves text as a file and reads it, keeping the notices."""

    def __init__(self, folder):
        self.folder, self.notices = folder, []

    def __call__(self, content, name="votes.csv", **options):
        path = self.folder / name
        if isinstance(content, dict):  # files by name: one alone, or several in a zip
            content = zipped(content) if len(content) > 1 else next(iter(content.values()))
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        self.notices.clear()
        return read_election(path, on_notice=self.notices.append, **options)

    def refusal(self, content, name="votes.csv", **options):
        with pytest.raises(BallotFileError) as caught:
            self(content, name, **options)
        assert name in caught.value.path
        assert "\n" not in str(caught.value)
        return caught.value

    def said(self, text):
        return any(text in notice for notice in self.notices)


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path)
