import pytest

from distortion_lab.base.errors import InputError
from tests.files.support import brief, lines

USUAL = "2:a>b>c 1:c>a=b"

# Every one of these holds the usual election.
FORMS = [
    # a column per rank
    "Rank 1,Rank 2,Rank 3 / a,b,c / a,b, / c,,",
    "rank_1,rank_2,rank_3 / a,b,c / a,b / c",
    "1st,2nd,3rd / a,b,c / a,b,c / c,-,-",
    "1,2,3 / a,b,c / a,b,c / c,a|b,",
    "First,Second,Third / a,b,c / a,b,c / c,a=b,",
    "Pref1,Pref2,Pref3 / a,b,c / a,b,c / c,b;a,",
    'Choice #1,Choice #2,Choice #3 / a,b,c / a,b,c / c,"a, b",',
    "Choice one,Choice two,Choice three / a,b,c / a,b,c / c,,",
    "Top choice,Second choice,Third choice / a,b,c / a,b,c / c,,",
    "1. Wahl;2. Wahl;3. Wahl / a;b;c / a;b;c / c;;",
    "Your first choice?,2nd choice (optional),3rd choice (optional) / a,b,c / a,b,c / c,,",
    "Rank 3,Rank 1,Rank 2 / c,a,b / c,a,b / ,c,",
    "Rank 10,Rank 2,Rank 1 / c,b,a / c,b,a / ,,c",
    "First name,Last name,First choice,Second choice / Jo,Li,a,b / Al,Wu,a,b / Mo,Ng,c,",
    "Ward 2 Choice 1 of 3 (0243),Ward 2 Choice 2 of 3 (2243) / a,b / a,b / c,undervote",
    "Cast Vote Record,Rep. 1st Choice District 2,Rep. 2nd Choice District 2 / 7,a,b / 9,a,b / 4,c,Over Vote",
    'Timestamp,Q [1],Q [2],Any comments? / 9:14,a,b,"yes, well" / 9:15,a,b, / 9:20,c,a|b,no',
    ",0,1,2 / 0,a,b,c / 1,a,b,c / 2,c,a|b,",
    '"","V1","V2","V3" / "1","a","b","c" / "2","a","b","c" / "3","c","","" / ,,,',
    "Voter,Age,Rank 1,Rank 2 / a,31,a,b / b,45,a,b / c,27,c,",
    "Rank 1,Rank 2,Number of voters / a,b,2 / c,,1",
    "# of votes,Rank 1,Rank 2 / 2,a,b / 1,c,",
    "n,Rank 1,Rank 2 / 2,a,b / 1,c,",
    "Weight,Rank 1,Rank 2 / 2.0,a,b / 1.0,c,",
    "#,Rank 1,Rank 2 / 1,a,b / 2,a,b / 3,c,",
    "Voters,Rank 1,Rank 2 / Jo,a,b / Al,a,b / Mo,c,",
    "Rank 1,Rank 2,Count / a,b,2 / c,,1 / Total,,3",
    "Count,Rank 1,Rank 2 / 2,a,b / 1,c, / Total:,,",
    "Rank 1,Rank 2 / a,b / Rank 1,Rank 2 / a,b / c,",
    "Rank 1,Rank 2 / # early / a,b / a,b / c,",
    "First choice results, 2024 /  / Rank 1;Rank 2 / a;b / a;b / c;",
    "Exported by,Jo / Date,2024-05-06 / Rank 1,Rank 2 / a,b / a,b / c,",
    "sep=; / Rank 1;Rank 2 / a;b / a;b / c;",
    '"Rank 1" , "Rank 2" / "a" , "b"  / "a", "b" / "c",',
    "| Rank 1 | Rank 2 | / |---|---| / | a | b | / | a | b | / | c | |",
    "```csv / Rank 1,Rank 2 / a,b / a,b / c, / ```",
    "Ranking_1,Ranking_2,Weight / frozenset({'a'}),frozenset({'b'}),2 / frozenset({'c'}),frozenset(),1",
    "Rank 1,Rank 2,Notes / a,b,x\ty / a,b, / c,,first choice\tsecond choice",
    # a column per candidate
    "a,b,c / 1,2,3 / 1,2, / ,,1",
    "a;b;c / 1;2;3 / 1,0;2,0;3,0 / 2;2;1",
    "a,b,c / 1.0,2.0,3.0 / 1E+00,2,NaN / NA,n/a,1",
    "a,b,c / 1st,2nd,3rd / First,Second,Third / -,-,1st",
    "a,b,c / 1 (best),2,3 (worst) / 1 - Most preferred,2,3 / ,,1",
    "a,b,c / Rank 1,Rank 2,Rank 3 / Rank 1,Rank 2, / ,,Rank 1",
    "a,b,c / 1,2,3 / 1,2,0 / 0,0,1",
    "a,b,c / 1,2,3 / 1,2,7 / ,,1",
    "a,b,c / 1st choice;3rd choice,2nd choice, / 1st choice,2nd choice, / ,,1st choice",
    "Name,a,b,c,Comments / Jo,1,2,3, / Al,1,2,3, / Mo,,,1,",
    "Who,a,b,c,Why / Jo,1,2,3,just so / Al,1,2,3, / Mo,,,1,",
    ",a,b,c / 0,1,2,3 / 1,1,2,3 / 2,,,1",
    ",a,b,c / 1,1,2,3 / 2,1,2,3 / 3,,,1",
    "Precinct,Ward,a,b,c / 1,2,1,2,3 / 1,2,1,2,3 / 2,1,,,1",
    "a,b,c,Votes / 1,2,3,2 / ,,1,1 / Total,,,3",
    "ID,a,b,c / 1,1,2,3 / 2,1,2,3 / 3,,,1 / Total,2,4,7",
    "n,a,b,c / 2,1,2,3 / 1,,,1",
    "Club vote 2024 / a,b,c / 1,2,3 / 1,2,3 / ,,1",
    "Exported by,Jo / Responses,3 / a,b,c / 1,2,3 / 1,2,3 / ,,1",
    "Best first [a],Best first [b],Best first [c],Rate us / 1,2,3,5 / 1,2,3,4 / ,,1,5",
    " [a], [b], [c] / 1,2,3 / 1,2,3 / ,,1",
    "Respondent ID,Start Date,Rank these,, / ,,a,b,c / 118,5/6/24,1,2,3 / 114,5/6/24,1,2,3 / 113,5/7/24,,,1",
    "Status,Q1_1,Q1_2,Q1_3 / Response Type,Rank - a,Rank - b,Rank - c / "
    '"{""ImportId"":""status""}",x,y,z / 0,1,2,3 / 0,1,2,3 / 0,,,1',
    # a ranking in one cell
    "ID,Ranking / 1,a;b;c; / 2,a;b; / 3,c;",
    "ID,Ranking / 1,c / 2,a;b;c / 3,a;b",
    'ID;Ranking / 1;"a;b;c;" / 2;"a;b;c" / 3;c',
    "ID;Ranking / 1;a,b,c / 2;a,b,c / 3;c",
    'Ranking / "a, b, c" / "a, b" / "c, {a, b}"',
    "Ranking / a;b;c; / a;b;c; / c;",
    "Survey /  / Ranking / a;b;c; / a;b;c; / c;",
    "Count,Ballot / 2,a > b > c / 1,c > a = b",
    "Count\tOrder / 2\ta>b / 1\tc",
    "ranking,count / a|b|c,2 / c,1",
    "voter,prefs / 1,\"['a', 'b', 'c']\" / 2,\"['a', 'b']\" / 3,\"['c', ['a', 'b']]\"",
    "ID,Favourites / 1,1. a;2. b;3. c / 2,1. a;2. b / 3,1. c",
    'ID,Name,Favourites,Why / 1,"Li, Jo",a;b;c,"well, yes" / 2,"Wu, Al",a;b,one; two / 3,"Li, Jo",c,',
    "Club vote, 2024 / ID,Which do you like; best first / 1,a;b;c / 2,a;b;c / 3,c",
    "a > b > c / a > b / c",
    "Results, final /  / Put them in order / a;b;c; / a;b;c; / c;",
    "Ranking / a,b,c / a,b,c / c",
    "Id,Rank them,Which days suit you? / 1,a;b;c;,Mon;Tue; / 2,a;b;c;,Tue; / 3,c;,Mon;Tue;",
    "1st choice,2nd choice,Reason for 1st choice / a,b,nice / a,b,good / c,,",
]


@pytest.mark.parametrize("name", ["votes.csv", "no-suffix"])
@pytest.mark.parametrize("text", FORMS)
def test_form(read, text, name):
    assert brief(read(lines(text), name)) == USUAL


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a,b,c / b,c,a / a,b,c", "2:a>b>c 1:b>c>a"),
        ("a;b;c / b;a / c", "1:a>b>c 1:b>a>c 1:c>a=b"),
        ("Option 1,Option 2 / Option 2,Option 1", "1:Option 1>Option 2 1:Option 2>Option 1"),
        ("Option 1,Option 2 / 1,2 / 1,2 / 2,1", "2:Option 1>Option 2 1:Option 2>Option 1"),
        ("Rank 1,Rank 2,Rank 3 / 2,3,1 / 2,3.0, / 3,,", "2:2>3>1 1:3>1=2"),
        ("Q [1],Q [2] / 2nd choice,1st choice", "1:2>1"),
        ("Ana [Green],Bo [Labour],Cy / 1,2,3", "1:Ana [Green]>Bo [Labour]>Cy"),
        ("Grn - Ana,Grn - Bo,Cy / 1,3,2 / 3,2,1", "1:Cy>Grn - Bo>Grn - Ana 1:Grn - Ana>Cy>Grn - Bo"),
        ("L,M,N / 2,3,1 / 1,3,2", "1:L>N>M 1:N>L>M"),
        ("Yes,No,Later / 2,1,3 / 1,3,2", "1:No>Yes>Later 1:Yes>Later>No"),
        ("L,M,N / 1,1,2 / 1,2,2", "1:L=M>N 1:L>M=N"),
        ("Films / 1984;300 / 1;2 / 2;1", "1:1984>300 1:300>1984"),
        ("NA,None,007 / 1,2,3", "1:NA>None>007"),
        ("a,b,c / 1,2,3 / 2,3,1 / 3,1,2", "1:a>b>c 1:b>c>a 1:c>a>b"),
        ("a,b,c,d / 1,2,,", "1:a>b>c=d"),
        ("a,b,c / 1,, / 1,,", "2:a>b=c"),
        ("a,b / 1,1 / 2,1", "1:a=b 1:b>a"),
        ("a / 1 / 1", "2:a"),
        ("Rank 1 / a / b / a", "2:a>b 1:b>a"),
        ("Rank 1,Rank 2 / a,b", "1:a>b"),
        ("Ranking / a;b;c", "1:a>b>c"),
        ("Ranking / a b c / b a c", "1:a>b>c 1:b>a>c"),
        ("ID,Vote / 1,Ana Li / 2,Bo Wu / 3,Ana Li", "2:Ana Li>Bo Wu 1:Bo Wu>Ana Li"),
        ("ID,Ranking / 1,z / 2,a;b / 3,b;a", "1:a>b>z 1:b>a>z 1:z>a=b"),
        ('ID,Ranking / 1,"Li, Jo;Wu, Al" / 2,"Wu, Al"', "1:Li, Jo>Wu, Al 1:Wu, Al>Li, Jo"),
        ("ID,Ranking / 1,<b>;x=y; / 2,x=y;<b>;", "1:<b>>x=y 1:x=y><b>"),
        ('Rank 1,Rank 2 / \'=1+1,="007" / =1+1,007', "2:=1+1>007"),
        ("Rank 1,Rank 2,Count / a,b,1 / z,,0", "1:a>b>z"),
        ("Rank 1,Rank 2 / Total,a / a,Total / Total,", "2:Total>a 1:a>Total"),
        ('Rank 1,Rank 2,Count / a,b,"1,200" / b,a,1 000 000', "1000000:b>a 1200:a>b"),
        (f"Rank 1,Rank 2,Count / a,b,{10**30 + 1} / b,a,1e15", f"{10**30 + 1}:a>b {10**15}:b>a"),
    ],
)
def test_reading(read, text, expected):
    assert brief(read(lines(text))) == expected


AMBIGUOUS = [
    ("2,3,1 / 3,1,2", "--layout", {"layout": "ranks"}, "1:2>3>1 1:3>1>2"),
    ("2,3,1 / 3,1,2", "--layout", {"layout": "grid"}, "1:2>3>1 1:3>1>2"),
    ("2,3,1 / 2,3,1", "--layout", {"layout": "grid"}, "2:3>1>2"),
    ("Count,1,2,3 / 5,2,3,1", "--layout", {"layout": "grid"}, "5:3>1>2"),
    ("Count,1,2,3 / 5,2,3,1", "--layout", {"layout": "ranks"}, "5:2>3>1"),
    ("Gold,Silver / a,b / b,a", "--layout", {"layout": "ranks"}, "1:a>b 1:b>a"),
    ("Name;Gold;Silver / Jo;a;b / Al;b;a", "--columns", {"columns": "Gold,Silver"}, "1:a>b 1:b>a"),
    ("Cup / Who;Gold;Silver / Jo;a;b / Al;b;a", "--columns", {"columns": "2-3"}, "1:a>b 1:b>a"),
    ("East,a,b / East,b,a", "--columns", {"columns": [2, 3]}, "1:a>b 1:b>a"),
    ("7,a,b / 5,b,a", "--count-column", {"count_column": 1}, "7:a>b 5:b>a"),
    ("7;a;b / 5;b;a", "--count-column", {"count_column": "none"}, "1:a>b 1:b>a"),
    ("7,a > b / 5,b > a", "--count-column", {"count_column": 1}, "7:a>b 5:b>a"),
    ("Antal,Rank 1,Rank 2 / 7,a,b / 5,b,a", "--count-column", {"count_column": "antal"}, "7:a>b 5:b>a"),
    ("Antal,a,b / 7,1,2 / 5,2,1", "--count-column", {"count_column": "Antal"}, "7:a>b 5:b>a"),
    ("Total,Rank 1,Rank 2 / 7,a,b / 5,b,a", "--count-column", {"count_column": 1}, "7:a>b 5:b>a"),
    ("Count,Weight,Rank 1,Rank 2 / 7,2,a,b", "--count-column", {"count_column": "Weight"}, "2:a>b"),
    (
        "X 1st choice,X 2nd choice,Y 1st choice,Y 2nd choice / a,b,c,d",
        "--columns",
        {"columns": "Y "},
        "1:c>d",
    ),
    ("Rank 1,Rank 2,Rank 1,Rank 2 / a,b,c,d", "--columns", {"columns": "3-4"}, "1:c>d"),
    ("X [a],X [b],Y [c],Y [d] / 1,2,2,1", "--columns", {"columns": "Y ["}, "1:d>c"),
    ("ID,Chair,Clerk / 1,a;b;,c;d; / 2,b;a;,c;d;", "--columns", {"columns": "clerk"}, "2:c>d"),
    ("Rank 1,Rank 2,Worst / a,b,c / c,a,b", "--columns", {"columns": "1-3"}, "1:a>b>c 1:c>a>b"),
    ("a,b,a,b / 1,2,2,1", "--columns", {"columns": "1,2"}, "1:a>b"),
    ("Ali,Ward,Cy / 1,2,3 / 2,1,3", "--columns", {"columns": "1-3"}, "1:Ali>Ward>Cy 1:Ward>Ali>Cy"),
    ("a,b,c / 0,1,2 / 2,0,1", "--layout grid", {"layout": "grid"}, "1:a>b>c 1:b>c>a"),
    ("a,b,c / 0,1,2 / 2,0,1", "--blank 0", {"blank": 0}, "1:b>c>a 1:c>a>b"),
    ("a,b,c / 5,3,4 / 2,5,4", "scores", {"layout": "grid"}, "1:a>c>b 1:b>c>a"),
    ("a,b,c / 1,2,x / 2,1,3", "--blank", {"blank": "X"}, "1:a>b>c 1:b>a>c"),
    ("Jo,Al / a,b / 1,2 / 2,1", "--header-row", {"header_row": 2}, "1:a>b 1:b>a"),
    ("1st:2nd / a:b / b:a / x", "cannot tell", {"delimiter": ":"}, "1:a>b>x 1:b>a>x 1:x>a=b"),
]


@pytest.mark.parametrize(("text", "advice", "options", "expected"), AMBIGUOUS)
def test_what_is_ambiguous_is_refused_until_an_option_settles_it(read, text, advice, options, expected):
    assert advice in read.refusal(lines(text)).cause
    assert brief(read(lines(text), **options)) == expected


ORDERS = ["1,2,3", "1,3,2", "2,1,3", "2,3,1", "3,1,2", "3,2,1"]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("Rank 1,Rank 2", None, "no ballots"),
        ("Rank 1,Rank 2 / skipped,overvote", None, "no ballot names a candidate"),
        ('Rank 1,Rank 2 / a,b / b,"a / a,b', 3, "quotation mark"),
        ('Rank 1,Rank 2 / a,b / b,"a / a,b" / a,b', 3, "quotation mark"),
        ('Rank 1,Rank 2 / a,b / "a"x,b', 3, "quotation mark"),
        ("Rank 1,Rank 2 / a,b / Li, Jo,b", 3, "right of the last column"),
        ("Rank 1,Rank 2 / a,b / #N/A,b", 3, "spreadsheet error"),
        ("Rank 1,Rank 2 / a,b / b,a /  / Exported on 2024-05-06", 5, "footnote"),
        ("Rank 1,Rank 2 / (name),(optional) / a,b / b,a / a,b / b,a", 2, "part of the header"),
        ("a,b / b,a / Rank 1,Rank 2 / a,b", 1, "above the header"),
        ("Rank 1,Rank 2,Count / a,b,2.5", 2, "not a whole number"),
        ("Rank 1,Rank 2,Count / a,b,-1", 2, "negative"),
        ("Rank 1,Rank 2,Count / a,b,1 / b,a,", 3, "missing"),
        ("Rank 1,Rank 2,Count / a,b,many", 2, "not a number"),
        ("Rank 1,Rank 2,Weight / a,b,3/2", 2, "not a whole number"),
        ("Rank 1,Rank 2,Votes / a,b,1 / b,a,two", 3, "not a number"),
        ("Rank 1;Rank 2;Count / a;b;1.000", 2, "decimal or thousands"),
        ("Rank 1,Rank 2,Count / a,b,1.23457E+15", 2, "rounded"),
        ("a,b,c / 1,2,3 / 3,maybe,1", 3, "'maybe', which is not a rank"),
        ("a,b,c / 1,2,3 / 1.5,1.5,3", 3, "not a rank"),
        ("a,b,c / 1,2,3 / -1,1,2", 3, "not a rank"),
        ("a,b,c / one,2,3 / two,1,3", 2, "not a rank"),
        ("a,b,c / 1,2,3 / 3 (best),2,1 (worst)", 3, "not a rank"),
        ("a,b,c / 1,0,1 / 0,1,1", 2, "a score"),
        ("a,,c / 1,2,3 / 2,1,3", None, "column 2 may or may not be a candidate"),
        ("Ana(1),Bo(1),Ana(2),Bo(2) / 1,0,0,1 / 0,1,1,0", 2, "a score"),
        ("Ana rank 1,Bo rank 1,Ana rank 2,Bo rank 2 / 1,0,0,1", None, "marks"),
        ("Candidate,Voter 1,Voter 2 / a,1,2 / b,2,1", None, "transpose"),
        ("Film,Jo,Al / a,1,2 / b,2,3 / c,3,1", None, "transpose"),
        ("Voter 1,Voter 2 / a,b / b,a", None, "transpose"),
        ("Number of voters,14,10 / 1st choice,a,b / 2nd choice,b,a", None, "transpose"),
        ("voter,candidate,rank / 1,a,1 / 1,b,2 / 2,b,1 / 2,a,2", None, "cannot tell"),
        ("Candidate,Votes / a,10 / b,7", None, "cannot tell"),
        ("Club ranking / 7,a,b / 5,b,a", None, "seem to hold counts"),
        ("Ranking / a/b/c / b/c", None, "put > between"),
        ('ID,Ranking / 1,"Li, Jo" / 2,"Wu, Al"', None, "part of a name"),
        ("ID,Fruit / 1,a;b / 2,a;b;c / 3,b;c", None, "tick boxes"),
        ("Voter,Choice / 1,a / 1,b / 2,b / 2,a", None, "span rows"),
        ("Race,Rank 1,Rank 2 / Mayor,a,b / Clerk,c,d", None, "several contests"),
        ("Rank 1,Rank 2 / a,b / b,a / Clerk / Rank 1,Rank 2 / c,d", 5, "second table"),
        ("Rank 1,Rank 2 / a,b / b,a /  / Rank 1,Rank 2,Rank 3 / c,d,e", 5, "second table"),
        ("Q [1st],Q [2nd],Q [Last] / a,b,c / b,a,c", None, "no rank"),
        ("a,b,c / 5,1,3 / 1,5,4 / 4,4,1 / 5,1,1", None, "may be scores"),
        ("Score [a],Score [b] / 1,2", None, "may be scores"),
        ("Precinct,a,b,c / East,120,88,45 / West,70,95,1", None, "may be scores"),
        ("a,b,c / 1,2,3 / 2,1,3 / 3,2,1 / 6,5,7", None, "sum of those above"),
        ("a,b,c,Stemmer / 1,2,3,2 / 2,1,3,1 / 3,2,1,4", None, "'Stemmer' may or"),
        ("Slip,a,b,c / 1,1,2,3 / 2,2,1,3 / 3,1,2,3", None, "'Slip' may or"),
        ("a,b,Ward / 1,2,3 / 2,1,3", None, "'Ward' may or"),
        ("Ward,Ranking / East,7: a > b / West,5: b > a", None, "seem to hold counts"),
        ("Ranking / abc / bac", None, "put > between"),
        ("ID,Ranking / 1,a > b / 2,a < b", 3, "best to worst"),
        ("a,b,c,d,e,f / " + " / ".join(f"{x},{y}" for x in ORDERS for y in ORDERS), None, "second ranking"),
        ("a,b,c,Table / " + " / ".join(f"{x},{y}" for x in ORDERS for y in "12"), None, "'Table' may or"),
        ("VoteKit RankProfile / Candidates", 1, "VoteKit"),
    ],
)
def test_refusal(read, text, line, cause):
    error = read.refusal(lines(text))
    assert cause in error.cause
    assert error.line == line


def test_each_repair_is_counted_in_voters(read):
    text = "Count,Rank 1,Rank 2,Rank 3 / 2,a,,b / 3,a,A,b / 5,b,overvote,c / 7,undervote,, / 11,a,b,"
    assert brief(read(lines(text))) == "16:a>b>c 5:b>a=c"
    assert [notice.split(": ", 1)[1] for notice in read.notices] == [
        "read as a column per rank ('Rank 1', 'Rank 2', 'Rank 3'); 3 candidates; counts in 'Count'",
        "merged 1 other spelling: 'A' as 'a'",
        "closed up skipped ranks on 2 ballots",
        "ended 5 ballots at an overvote",
        "counted a repeated candidate at its best rank on 3 ballots",
        "left out 7 ballots naming no candidate",
    ]


def test_a_tie_in_a_grid_skips_no_rank(read):
    read(lines("Count,a,b,c / 2,1,1,3 / 3,1,1,2 / 5,1,3,"))
    assert read.said("skipped ranks on 5 ballots")


def test_spellings_merge_under_the_commonest(read):
    election = read(lines("Rank 1,Rank 2 / zoé,Bo / Zoe\u0301 ,BO / Zoé,Bo / Ｂｏ,Zoe"))
    assert election.candidates == ("Zoé", "Bo", "Zoe")
    assert read.said("accents or punctuation: 'Zoé', 'Zoe'")


def test_names_like_missing_values_stay_unless_declared_blank(read):
    text = lines("Rank 1,Rank 2 / NA,a / b,Write-in")
    assert read(text).candidates == ("NA", "a", "b", "Write-in")
    assert read.said("--blank")
    assert brief(read(text, blank="NA", exclude="write-in")) == "1:a>b 1:b>a"


def test_the_summary_names_what_was_ignored(read):
    read(lines("Club vote / ID,Room,Rank 1,Rank 2 / 1,x,a,b"))
    assert read.said("one voter a row; header on line 2; ignored 'ID', 'Room'")


def test_rows_below_the_sample_are_read_with_the_same_care(read):
    text = "ID,Ranking\n" + "1,a\n2,b\n" * 3000 + "3,c;b\n"
    assert brief(read(text)) == "3000:a>b=c 3000:b>a=c 1:c>b>a"
    assert read.refusal("a,b\n" + "1,2\n" * 6000 + "0,1\n").line == 6002


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "Rnak 1"}, "did you mean 'Rank 1'"),
        ({"columns": "1-9"}, "numbered 1 to 2"),
        ({"count_column": "Rank"}, "choose one"),
        ({"header_row": 7}, "line 7"),
        ({"header_row": -1}, "line number"),
        ({"layout": "gird"}, "did you mean 'grid'"),
        ({"format": "cvs"}, "did you mean 'csv'"),
        ({"delimiter": "ab"}, "one character"),
        ({"exclude": "z"}, "unknown candidate 'z'"),
        ({"exclude": ["a", "b"]}, "every candidate"),
    ],
)
def test_bad_option(read, options, message):
    with pytest.raises(InputError, match=message):
        read(lines("Rank 1,Rank 2 / a,b"), **options)
