"""ABIF, Condorcet's format, Debian's tally sheets, RAIRE, signature lines and VoteKit's CSV."""

import pytest

from tests.files.samples import DEBIAN, VOTEKIT
from tests.files.support import brief, lines

TWELVE = " / ".join(f"Option {number}-->: {name}" for number, name in enumerate("abcdefghijkl", 1))


@pytest.mark.parametrize(
    ("text", "expected", "notice"),
    [
        ("2: [a #1]/5 = [b, c]/5 > d/1 # remark", "2:a #1=b, c>d", ""),
        ("3: a/1, [b]/2, c/2, d / 1: d", "3:b=c>a>d 1:d>a=b=c", ""),
        ("[Ana]: A / [Bo]: B / 4 * B > A", "4:Bo>Ana", ""),
        ("1: B > [Ana] / =A:[Ana] / =B:[Bo]", "1:Bo>Ana", ""),
        ("=A:[B] / =B:[A] / 1: A > [A]", "1:B>A", ""),
        ("=A:[Ana] / 1: A > X", "1:Ana>X", "though not declared: 'X'"),
        ("{v: 1} / 2: a/1 > b/5", "2:a>b", "against the scores on 2"),
        ("#/weight allowed: TRUE / a > b ^3 * 2 / b", "6:a>b 1:b>a", ""),
        ("#/Candidates: a;b / a > b ^3 * 2", "2:a>b", "ignored the weights on 2"),
        ("#/Candidates: a;b;c / A > b = x > a / /EMPTY_RANKING/ * 2", "1:b>a>c", "candidates: 'A', 'x'"),
        (f"{TWELVE} / V: CBA987654321 name", "1:l>k>j>i>h>g>f>e>d>c>b>a", ""),
        ("1, 2, 3 / P, Q, R / -+-+-+-+- / (2) : 5", "5:2>1=3", ""),
        ("(1, 2, 3) : 58 / (3) : 2", "58:1>2>3 2:3>1=2", ""),
        (
            "VoteKit RankProfile,v2 / Candidates / (a: b:str:0),(7:int:1),(c:str:2) / "
            "Ranking_1,Ranking_2,Ranking_3,&,Weight,&,Voter Set / {'2'},{},\"{'0', '1'}\",&,3,&,Di,Ed",
            "3:c>7=a: b",
            "skipped ranks on 3",
        ),
    ],
)
def test_reading(read, text, expected, notice):
    assert brief(read(lines(text))) == expected
    assert read.said(notice) if notice else not read.notices


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("=A:[Ana] / 1: A, B", 2, "commas give no order"),
        ("=A:[Ana] / 1: A > Bo Li", 2, "square brackets"),
        ("=A:[Ana] / 1: A > [Bo", 2, "square brackets"),
        ("=A:[Ana] / 1: A >", 2, "cut short"),
        ("=A:[Ana] / =A:[Al] / 1: A", 2, "twice"),
        ("=A:[Ana] / 1: A / A > B", 3, "expected a ballot"),
        ("#/Candidates: a;b / a < b", 2, "expected a ballot"),
        ("#/Candidates: a;b / x || 3: a > b", 2, "expected a ballot"),
        ("#/Candidates: a;b / a > b * x", 2, "not a number"),
        ("#/Candidates: a;b / a * 2 * 3", 2, "at most"),
        ("#/Weight Allowed: yes / a", 1, "true or false"),
        ("#/Candidates: a;b / a ^2 / #/Weight Allowed: true", 3, "follows the ballots"),
        (DEBIAN + "V: 12 ab", 10, "each of 3 options"),
        (DEBIAN + "Option 1-->: Di", 10, "one vote to a file"),
        ("2 / Contest,1,2,a,b / 1,1,a", 3, "expected a contest"),
        ("1 / Contest,1,3,a,b,winner,a / 1,1,a", 2, "promises 3 candidates"),
        ("1 / Contest,1,2,a,b / 1,1,x,b", 3, "unknown candidate 'x'"),
        ("1 / Contest,1,2,a,b / 2,1,a", 3, "contest's id"),
        ("2 / Contest,1,2,a,b / Contest,2,2,c,d / 1,1,a", None, "'1', '2'"),
        ("(a b c) : 58 / (b a) : 5", None, "add commas"),
        ("1, 2 / -+-+-+-+- / (1, 3) : 2", 3, "unknown candidate '3'"),
        ("1, 2 / -+-+-+-+- / (1) : 2 / (2, 1", 4, "expected a ballot"),
        (VOTEKIT + "{'7'},,&,1.0,&", 10, "code '7'"),
        (VOTEKIT + "{'1'},,&,1", 10, "between two &"),
        ("VoteKit ScoreProfile / Candidates / (a:0) / 0,&,Weight,& / 1,&,1,&", 4, "scores"),
    ],
)
def test_refusal(read, text, line, cause):
    error = read.refusal(lines(text))
    assert (error.line, cause in error.cause) == (line, True), error


def test_raire_reads_the_contest_with_the_id(read):
    text = lines("2 / Contest,1,2,a,b / Contest,12,2,c,d / 1,x,a / 12,x,d / 12,y,d,c")
    assert brief(read(text, contest=12)) == "2:d>c"


@pytest.mark.parametrize(
    "text",
    [
        "=a:[a] / 0.5: a > b / 1.25: b",
        "#/Weight Allowed: true / a ^0.5 / b ^1.25",
        "(a, b) : 0.5 / (b) : 1.25",
        "VoteKit RankProfile / Candidates / (a:0),(b:1) / Ranking_1,&,Weight,& / {0},&,0.5,& / {1},&,1.25,&",
        "2 1 / 0.5 1 0 / 1.25 2 0 / 0 / a / b / Title",
        "# ALTERNATIVE NAME 1: a / # ALTERNATIVE NAME 2: b / 1/2: 1 / 1.25: 2",
        '{"candidates": ["a", "b"], "ballots": [{"count": "1/2", "ranking": ["a"]}, '
        '{"count": 1.250, "ranking": ["b"]}]}',
    ],
)
def test_fractional_weights_are_refused_or_scaled_exactly(read, text):
    assert "scale" in read.refusal(lines(text)).cause
    assert brief(read(lines(text), scale_weights=True)) == "5:b>a 2:a>b"
    assert read.said("multiplied the weights by 4")


def test_abif_that_declares_no_tokens_may_have_spaces_in_bare_names(read):
    assert brief(read(lines("5:Ana Li>Bo / 4:Bo"), "votes.abif")) == "5:Ana Li>Bo 4:Bo>Ana Li"


def test_debian_labels_the_options_after_9_with_letters(read):
    options = "".join(f"Option {label}--->: n{label}\n" for label in "123456789ABCDEFG")
    assert read(f"{options}V: 2{'-' * 14}1 hash\n").ballots[0][1][0] == ("nG",)
