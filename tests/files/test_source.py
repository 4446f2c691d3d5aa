"""Encodings, line ends, standard input, examples and limits."""

import codecs
import io
import subprocess
import sys
import tracemalloc

import pytest

from distortion_lab.base.errors import BallotFileError, InputError
from distortion_lab.election.io import read_election
from distortion_lab.files import limits
from tests.files.support import brief, lines
from tests.support import SEVEN_FIVE

SAMPLES = {
    "v.soi": "# ALTERNATIVE NAME 1: Zoé / # ALTERNATIVE NAME 2: Bo / 2: 1,2 / 1: 2",
    "old.soi": "2 / 1,Zoé / 2,Bo / 3,3,2 / 2,1,2 / 1,2",
    "v.blt": '2 1 / 2 1 2 0 / 1 2 0 / 0 / "Zoé" / "Bo" / "Title"',
    "scot.csv": '2,1, / 2,1,2, / 1,2, / "Candidate 1","Zoé","X", / "Candidate 2","Bo","Y", / "Ward",',
    "ranks.csv": "Count,Rank 1,Rank 2 / 2,Zoé,Bo / 1,Bo,",
    "grid.csv": "Zoé,Bo / 1,2 / 1,2 / ,1",
    "cell.csv": "ID,Ranking / 1,Zoé>Bo / 2,Zoé / 3,Bo>Zoé",
    "v.txt": "2: Zoé > Bo / 1: Bo",
    "v.json": '{"candidates": ["Zoé", "Bo"], "ballots": [ / '
    '{"count": 2, "ranking": ["Zoé"]}, {"ranking": ["Bo"]}]}',
}
SAVED = {
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be without a mark": lambda text: text.encode("utf-16-be"),
    "utf-16-le without a mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n \n"),
    "trailing spaces": lambda text: text.replace("\n", "  \n"),
    "no last line end": str.rstrip,
    "ctrl-z": lambda text: text + "\x1a",
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("name", SAMPLES)
def test_a_resaved_file_reads_the_same(read, name, saved):
    assert brief(read(SAVED[saved](lines(SAMPLES[name])), name)) == "2:Zoé>Bo 1:Bo>Zoé"
    assert read.said("Windows-1252") == (saved == "cp1252")


@pytest.mark.parametrize("delimiter", ";\t")
@pytest.mark.parametrize("title", ["", "Club vote, May 2024\n", "Results\n\n", "Results,,\n,,\n"])
@pytest.mark.parametrize("name", [name for name in SAMPLES if name.endswith(".csv")])
def test_a_title_and_another_delimiter_change_nothing(read, name, title, delimiter):
    text = title + lines(SAMPLES[name])
    assert read(text, name) == read(text.replace(",", delimiter), name) == read(lines(SAMPLES[name]), name)


@pytest.mark.parametrize(("name", "encoding"), [("Борис", "cp1251"), ("明里", "cp932")])
def test_another_code_page_must_be_named(read, name, encoding):
    data = f"1: a\n1: {name} > a\n".encode(encoding)
    error = read.refusal(data)
    assert (error.line, "encoding=" in error.cause) == (2, True)
    assert read(data, encoding=encoding).candidates == ("a", name)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (codecs.BOM_UTF8 + b" \n", "empty"),
        ("1: Zoé\n".encode() + "1: Zoé\n".encode("cp1252"), "encoding="),
        (b"1: a\0 > b and some more text", "zero byte"),
        (b"\x1f\x8b\x08", "gzip"),
        (b"\xd0\xcf\x11\xe0", ".xls"),
        (b"PK\x03\x04junk", "xlsx"),
    ],
)
def test_what_is_no_text_is_refused(read, data, cause):
    assert cause in read.refusal(data).cause


def test_missing_files_and_unknown_names(tmp_path, read):
    with pytest.raises(BallotFileError, match="no such file"):
        read_election(tmp_path / "absent.csv")
    with pytest.raises(BallotFileError, match="folder"):
        read_election(tmp_path)
    with pytest.raises(InputError, match="did you mean 'town'"):
        read_election("example:twon")
    with pytest.raises(InputError, match="unknown encoding"):
        read("1: a", encoding="klingon")


def test_examples_open_files_and_standard_input(monkeypatch):
    text = "7: a > b > c\n5: b > a > c\n"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode("utf-16"))))
    for source in ("example:seven-five", "-", io.StringIO(text), io.BytesIO(text.encode())):
        assert read_election(source) == SEVEN_FIVE


@pytest.mark.parametrize(
    "text",
    [
        "# NUMBER ALTERNATIVES: 999999999999 / 1: 1",
        "999999999999 / 1,a / 2,b",
        "999999999999 1 / 1 1 0 / 0",
        '999999999999,1, / 1,1, / "Candidate 1","a","X",',
    ],
)
def test_a_claimed_size_is_not_allocated(read, text):
    tracemalloc.start()
    cause = read.refusal(lines(text)).cause
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "limit" in cause
    assert peak < 10**7


@pytest.mark.parametrize(
    ("limit", "value", "text"),
    [
        ("FILE_BYTES", 10, "1: a > b > c > d"),
        ("CANDIDATES", 3, "1: a > b > c > d"),
        ("CANDIDATES", 3, "a,b,c,d / 1,2,3,4"),
        ("BALLOTS", 2, "1: a / 1: a / 1: a"),
        ("RANKS", 5, "1: a > b > c / 1: b"),
        ("COLUMNS", 3, "a,b,c,d / 1,2,3,4"),
        ("LINE_BYTES", 10, "1: a / 1: a > b > c > d"),
        ("COUNT_DIGITS", 3, "1000: a"),
    ],
)
def test_limit(read, monkeypatch, limit, value, text):
    assert read(lines(text)).num_voters
    monkeypatch.setattr(limits, limit, value)
    assert f" {value}" in read.refusal(lines(text)).cause


def test_repeated_ballots_do_not_count_toward_the_table_of_ranks(read, monkeypatch):
    monkeypatch.setattr(limits, "RANKS", 10)
    assert read("Rank 1,Rank 2\n" + "a,b\n" * 3000).num_voters == 3000


def test_an_endless_stream_is_given_up(monkeypatch):
    class Endless(io.RawIOBase):
        def read(self, size):
            return b"1: a\n" * 100

    monkeypatch.setattr(limits, "FILE_BYTES", 10**5)
    with pytest.raises(BallotFileError, match="limit"):
        read_election(Endless())


def test_reading_text_files_loads_no_heavy_library(tmp_path):
    (tmp_path / "v.csv").write_text(lines(SAMPLES["ranks.csv"]), encoding="utf-8")
    program = (
        "import sys, distortion_lab.cli.convert; assert 'numpy' not in sys.modules;"
        "from distortion_lab.election.io import read_election; read_election('v.csv', on_notice=len);"
        "assert not {'pandas', 'openpyxl'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
