"""One small election in each format of records and of voting software, as files by name."""

import json

from tests.files.support import lines

NAMES = ["Zoé", "Bo", "Cy"]
MARKS = [[(1, 0), (2, 1)], [(1, 0), (3, 1)], [(1, 2)], []]
"""Each ballot's pairs of a rank and a candidate."""
EXPECTED = "2:Zoé>Bo>Cy 1:Cy>Bo=Zoé"


def as_json(value):
    return json.dumps(value, ensure_ascii=False, indent=1)


def version(marks, current=True, **fields):
    marks = [{"CandidateId": c, "Rank": rank, "IsAmbiguous": False, "IsVote": False} for rank, c in marks]
    contests = [{"Id": 1, "Marks": marks} | fields, {"Id": 2, "Marks": [{"CandidateId": 9, "Rank": 1}]}]
    return {"IsCurrent": current, "Cards": [{"Contests": contests}]}


def dominion(*extra, measure_ranks=0):
    sessions = [{"Original": version(marks)} for marks in MARKS]
    contests = [("Mayor", 1, 3), ("Measure", 2, measure_ranks)]
    candidates = [*((name, c, 1) for c, name in enumerate(NAMES)), ("Yes", 9, 2)]
    return {
        "ContestManifest.json": _manifest(contests, "NumOfRanks"),
        "CandidateManifest.json": _manifest(candidates, "ContestId"),
        "CvrExport_0.json": as_json({"Sessions": sessions[:2]}),
        "CvrExport_1.json": as_json({"Sessions": [*sessions[2:], *extra]}),
    }


def _manifest(rows, key):
    return as_json(
        {"List": [{"Description": name, "Id": number, key: value} for name, number, value in rows]}
    )


def selection(key, rank, **fields):
    return {"ContestSelectionId": key, "SelectionPosition": [{"HasIndication": "yes", "Rank": rank} | fields]}


def cvr(*snapshots):
    """The last snapshot is the current one."""
    listed = [
        {"@id": f"v{n}", "CVRContest": [{"ContestId": "k", "CVRContestSelection": selections}]}
        for n, selections in enumerate(snapshots, 1)
    ]
    return {"CurrentSnapshotId": f"v{len(listed)}", "CVRSnapshot": listed}


def nist(*extra, names=NAMES):
    ballots = [cvr([selection(f"s{c}", rank) for rank, c in marks]) for marks in MARKS]
    selections = [{"@id": f"s{c}", "CandidateIds": [f"c{c}"]} for c in range(len(names))]
    election = {
        "Candidate": [{"@id": f"c{c}", "Name": name} for c, name in enumerate(names)],
        "Contest": [
            {"@id": "k", "Name": "Mayor", "ContestSelection": selections},
            {"@id": "m", "Name": "Tax"},
        ],
    }
    return {"CVR": [*ballots, *extra], "Election": [election]}


def as_xml(value, tag="CastVoteRecordReport", attributes=' xmlns:x="urn:x"'):
    if isinstance(value, list):
        return "".join(as_xml(each, tag, "") for each in value)
    if isinstance(value, dict):
        attributes += f' ObjectId="{value["@id"]}"' if "@id" in value else ""
        value = "\n" + "".join(as_xml(each, key, "") for key, each in value.items() if key != "@id")
    return f"<x:{tag}{attributes}>{value}</x:{tag}>\n"


def hart(*options):
    contests = [{"Name": "Mayor", "Options": {"Option": list(options)}}]
    contests.append({"Name": "Tax", "Options": {"Option": {"Name": "Yes", "Value": "1"}}})
    return '<?xml version="1.0" encoding="utf-8"?>' + as_xml({"Contests": {"Contest": contests}}, "Cvr")


def _hart(marks):
    return hart(*({"Name": NAMES[c], "Value": f"{1 << (3 - rank):03b}"} for rank, c in marks))


def _table(*header):
    rows = [",".join(str(int((rank, c) in marks)) for rank, c in _COLUMNS) for marks in MARKS]
    return "\n".join([*header, *(f"{number},{row},1" for number, row in enumerate(rows, 1))]) + "\n"


_COLUMNS = [(rank, c) for rank in (1, 2, 3) for c in range(3)]
DOMINION_CSV = _table(
    "Town election,5.10" + "," * 9,
    "," + '"Mayor (Number of positions=1, Number of ranks=3)",' * 9 + "Tax (Vote For=1)",
    "," + "".join(f"{NAMES[c]}({rank})," for rank, c in _COLUMNS) + "Yes",
    "CvrNumber" + "," * 10,
)
CLEAR_BALLOT = _table(
    "RowNumber,"
    + "".join(f"Choice_{rank}{c}_1:Mayor:{rank}:Vote For 1:{NAMES[c]}:NON," for rank, c in _COLUMNS)
    + "Choice_9_1:Tax:Vote For 1:Yes:"
)
VOTEKIT = lines(
    "VoteKit RankProfile / Candidates / (Zoé:0),(Bo:1),(Cy:2) / Max Ranking Length / 2 / =,=,= / "
    "Ranking_1,Ranking_2,&,Weight,& / {'0'},{'1'},&,2.0,& / {'2'},,&,1.0,&"
)
DEBIAN = lines(
    'Tally Sheet / "V: vote HASH" /    Option 1--->: Zoé / |  Option 2-->: Bo / |/ Option 3->: Cy / ||/ / '
    "V: 12- \tab12 / V: 135 \tcd34 / V: --1 \tef56"
)
SAMPLES = {
    "dominion-json": dominion(),
    "dominion-csv": {"a.csv": DOMINION_CSV},
    "clear-ballot": {"a.csv": CLEAR_BALLOT},
    "hart": {f"{number}.xml": _hart(marks) for number, marks in enumerate(MARKS)},
    "nist": {"a.json": as_json(nist())},
    "nist in XML": {"a.xml": as_xml(nist())},
    "choiceplus": {
        "a.chp": lines(
            '.CONTEST "Mayor" / .CANDIDATE C01, "Zoé" / .CANDIDATE C02, "Bo" / .CANDIDATE C03, "Cy" / '
            ".INCLUDE wards\\1.PRM / .INCLUDE 2.wed"
        ),
        "wards/1.prm": lines("1-1,100,010,1) C01[1],C02[2] / 1-2,100,010,1) C02[3],C01[1]"),
        "2.wed": lines("2-1,100,010,1) C03[1] / 2-2,100,010,1) "),
    },
    "abif": {"a.abif": lines('{"title": "Mayor"} / =Z:[Zoé] / 1: Z > Bo # one / 1: Bo/2, Z/10 / 1:"Cy"')},
    "cvotes": {"a.cvotes": lines("#/Candidates: Zoé ; Bo ; Cy / a, b || Zoé > Bo * 2 / Cy ^5 # five")},
    "debian": {"a.txt": DEBIAN},
    "raire": {
        "a.raire": lines("1 / Contest,7,3,Zoé,Bo,Cy,winner,Bo / 7,a,Zoé,Bo / 7,b,Zoé,Bo / 7,c,Cy / 7,d")
    },
    "signatures": {"a.txt": lines("Zoé, Bo, Cy / -+-+-+-+- / (Zoé, Bo) : 2 / (Cy) : 1 / () : 4")},
    "votekit": {"a.csv": VOTEKIT},
}
