"""NIST's common data format for cast vote records (SP 1500-103), in JSON or XML."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, TypeAlias

from distortion_lab.base.errors import InputError
from distortion_lab.files.ballot_box import BallotBox
from distortion_lab.files.contests import pick_contest
from distortion_lab.files.counts import shown
from distortion_lab.files.options import Options
from distortion_lab.files.records.fields import WRITE_IN, many, read_rank, shaped_like, text, told_apart
from distortion_lab.files.source import Source
from distortion_lab.files.streaming import json_items, xml_children, xml_root

_Marks: TypeAlias = tuple[tuple[str, str], ...]
"""The marks of one ballot in one contest: each a rank, and the id of a selection or "" for a write-in."""

_JSON_SIGN = re.compile(rb'"(?:CVRSnapshot"\s*:|@type"\s*:\s*"CVR\.CastVoteRecordReport")')
_ID = ("@id", "ObjectId")
_NO_CANDIDATES = ("overvote", "undervote")


def recognises(source: Source) -> bool:
    if source.head[0].startswith("{"):
        return bool(_JSON_SIGN.search(source.data))
    return xml_root(source.data) == "CastVoteRecordReport"


def read_nist(source: Source, options: Options) -> BallotBox:
    """The contests are described after the ballots, so the ballots of every contest are tallied first."""
    tallies: defaultdict[str, Counter[_Marks]] = defaultdict(Counter)
    elections = []
    with shaped_like(source, "NIST's format"):
        for kind, record in _records(source):
            if kind == "Election":
                elections.append(record)
            elif kind == "CVR":
                for entry in many(_current(record), "CVRContest"):
                    tallies[text(entry, "ContestId")][tuple(_marks(entry))] += 1
        contests = {text(each, *_ID): each for election in elections for each in many(election, "Contest")}
        if unknown := tallies.keys() - contests.keys():
            raise InputError(f"ballots mark the contest {shown(min(unknown))}, which no Election describes")
        ranked = {key: text(each, "Name") for key, each in contests.items() if _is_ranked(each, tallies[key])}
        key = list(ranked)[pick_contest(source, told_apart(ranked), options.contest)]
        people = {text(c, *_ID): text(c, "Name") for each in elections for c in many(each, "Candidate")}
        names = {text(each, *_ID): _name(each, people) for each in many(contests[key], "ContestSelection")}
        return _fill(BallotBox(source), names, tallies[key])


def _records(source: Source) -> Iterator[tuple[str, Any]]:
    if xml_root(source.data):
        return xml_children(source)
    kinds = ("Election", "CVR")
    return ((kind, each) for kind in kinds for each in json_items(source, source.blocks(), f"{kind}.item"))


def _current(ballot: Any) -> Any:
    wanted = text(ballot, "CurrentSnapshotId")
    found = [each for each in many(ballot, "CVRSnapshot") if not wanted or text(each, *_ID) == wanted]
    if len(found) != 1:
        raise InputError(f"a ballot should have one current snapshot, but {shown(wanted)} fits {len(found)}")
    return found[0]


def _marks(entry: Any) -> Iterator[tuple[str, str]]:
    for selection in many(entry, "CVRContestSelection"):
        key = text(selection, "ContestSelectionId")
        for position in many(selection, "SelectionPosition") or [{}]:
            if text(position, "HasIndication").lower() != "no":
                known = key or "CVRWriteIn" in position
                yield text(position, "Rank") or text(selection, "Rank"), key if known else "(none)"


def _is_ranked(contest: Any, tally: Counter[_Marks]) -> bool:
    later = (rank not in ("", "0", "1") for marks in tally for rank, _ in marks)
    return text(contest, "VoteVariation").lower() == "rcv" or any(later)


def _name(selection: Any, people: dict[str, str]) -> str:
    """A selection stands for one candidate, for a ticket of several, or for a write-in line."""
    keys = [key for listed in many(selection, "CandidateIds") if listed for key in _ids(listed, people)]
    name = " / ".join(filter(None, (people.get(key) for key in keys)))
    return name or (WRITE_IN if text(selection, "IsWriteIn").lower() in ("true", "1") else " / ".join(keys))


def _ids(listed: str, people: dict[str, str]) -> list[str]:
    return [listed] if listed in people else listed.split()  # XML puts spaces between the ids


def _fill(box: BallotBox, names: dict[str, str], tally: Counter[_Marks]) -> BallotBox:
    """Converters write an overvote or a skip as a selection of that name."""
    named = {key: name for key, name in names.items() if name.lower() not in _NO_CANDIDATES}
    apart = dict(zip(named, told_apart(named), strict=True))
    numbers = {key: box.candidate(WRITE_IN if named[key] == WRITE_IN else apart[key]) for key in named}
    for written, voters in tally.items():
        marks, ends = [], []
        for rank, key in written:
            if key in numbers or not key:
                marks.append((read_rank(rank), numbers[key] if key else box.candidate(WRITE_IN)))
            elif key not in names:
                raise InputError(
                    f"a ballot marks the selection {shown(key)}, which the contest does not have"
                )
            elif names[key].lower() == "overvote":
                ends.append(read_rank(rank))
        box.add_marks(voters, marks, overvote=min(ends, default=None))
    return box
