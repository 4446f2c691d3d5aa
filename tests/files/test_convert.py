import csv
import json

import pytest

from distortion_lab.base.errors import InputError
from distortion_lab.cli.main import build_parser
from distortion_lab.cli.reading import reading_options
from distortion_lab.election import Election
from distortion_lab.election.io import read_election, write_election
from tests.support import SEVEN_FIVE, election_of

TIED = election_of("3: a>b=c>d", "2: d")


def test_json_is_the_default_and_has_the_documented_shape(cli):
    for flags in ((), ("--to", "json"), ("--json",)):
        status, out, err = cli("convert", "example:seven-five", *flags)
        assert (status, json.loads(out), err) == (0, SEVEN_FIVE.to_json(), "")


@pytest.mark.parametrize(
    ("to", "ending"),
    [
        ("preflib", "# ALTERNATIVE NAME 4: d\n3: 1,{2,3},4\n2: 4\n"),
        ("blt", '4 1\n3 1 2=3 4 0\n2 4 0\n0\n"a"\n"b"\n"c"\n"d"\n"Election"\n'),
        ("csv", "Count,a,b,c,d\n3,1,2,2,3\n2,,,,1\n"),
    ],
)
def test_formats(cli, tmp_path, to, ending):
    write_election(TIED, tmp_path / "in.json")
    assert cli("convert", tmp_path / "in.json", "--to", to).out.endswith(ending)


def test_notices_go_to_standard_error_and_the_file_to_its_path(cli, tmp_path):
    status, out, err = cli("convert", "example:town", "--exclude", "Park", "-o", tmp_path / "out.blt")
    assert (status, out, err) == (0, "", "example:town: left out 1 excluded candidate: 'Park'\n")
    assert read_election(tmp_path / "out.blt").num_candidates == 4


def test_preflib_files_get_the_type_that_their_suffix_names(tmp_path):
    from preflibtools.instances import OrdinalInstance

    for election, kind in (
        (SEVEN_FIVE, "soc"),
        (election_of("a>b>c", "b"), "soi"),
        (TIED, "toc"),
        (TIED, "toi"),
    ):
        path = tmp_path / f"v.{kind}"
        write_election(election, path)
        instance = OrdinalInstance(str(path))
        assert instance.data_type == instance.infer_type() == kind
        assert read_election(instance) == read_election(path) == election
    with pytest.raises(InputError, match=r"name it \.toi"):
        write_election(TIED, tmp_path / "v.soc")


@pytest.mark.parametrize(
    ("names", "to", "message"),
    [
        (["Kiln", "kiln"], "csv", "apart"),
        (["a\nb", "c"], "preflib", "cannot hold"),
        ([" a", "a"], "blt", "cannot"),
    ],
)
def test_a_format_that_cannot_keep_the_names_is_refused(cli, tmp_path, names, to, message):
    write_election(Election(names, [(1, names)]), tmp_path / "in.json")
    status, _, err = cli("convert", tmp_path / "in.json", "--to", to, "-o", tmp_path / "out")
    assert (status, message in err, (tmp_path / "out").exists()) == (2, True, False)


def test_a_formula_stays_text_in_csv(tmp_path):
    names = ["=1+1", "+1 Party", "-x", "@home", "'=already"]
    election = Election(names, [(1, names)])
    write_election(election, tmp_path / "v.csv")
    with open(tmp_path / "v.csv", encoding="utf-8") as file:
        assert not any(cell.startswith(tuple("=+-@")) for row in csv.reader(file) for cell in row)
    assert read_election(tmp_path / "v.csv", on_notice=len) == election


@pytest.mark.parametrize("to", ["json", "preflib", "blt", "csv"])
def test_control_characters_do_not_reach_the_terminal(cli, tmp_path, to):
    (tmp_path / "v.csv").write_text("\x1b[2Ja,b\x9b\n1,2\n", encoding="utf-8")
    status, out, err = cli("convert", tmp_path / "v.csv", "--to", to)
    assert status == (0 if to == "json" else 2)
    assert not set(out + err) & {"\x1b", "\x9b"}


def test_an_unknown_suffix_needs_a_format(cli, tmp_path):
    status, _, err = cli("convert", "example:town", "-o", tmp_path / "out.dat")
    assert (status, "--to" in err) == (2, True)


def test_every_flag_becomes_a_keyword_of_read_election(tmp_path):
    (tmp_path / "v").write_bytes("Title\nw:x:y:z\n2:é:NA:b\n3:c:b:é\n".encode("cp850"))
    flags = (
        "--from csv --layout ranks --encoding cp850 --delimiter : --header-row 2 --columns x,y --columns z"
    )
    flags += " --count-column w --blank NA --exclude c"
    options = reading_options(build_parser().parse_args(["convert", "v", *flags.split()]))
    election = read_election(tmp_path / "v", **options, on_notice=len)
    assert election == Election(["é", "b"], [(2, ["é"]), (3, ["b"])])
