"""Hart Verity's export: an XML file for each ballot, which names only the candidates that it marks."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Any

from distortion_lab.base.errors import InputError
from distortion_lab.base.text import counted
from distortion_lab.files.ballot_box import BallotBox
from distortion_lab.files.contests import pick_contest
from distortion_lab.files.counts import shown
from distortion_lab.files.options import Options
from distortion_lab.files.records.fields import WRITE_IN, many, shaped_like, text, told_apart
from distortion_lab.files.source import Member, Source
from distortion_lab.files.streaming import xml_children, xml_root


def recognises(source: Source) -> bool:
    if not source.members:
        return xml_root(source.data) == "Cvr"
    starts = (next(each.utf8_blocks(), b"") for each in islice(_xml_files(source), 20))
    ballots = list(map(xml_root, starts)).count("Cvr")
    return ballots > 1 or (ballots == 1 and source.holds_only(".xml"))


def read_hart(source: Source, options: Options) -> BallotBox:
    names: dict[str, str] = {}
    tallies: defaultdict[str, Counter[tuple[tuple[str, str], ...]]] = defaultdict(Counter)
    for ballot in _ballots(source, options):
        with shaped_like(ballot, "a Hart record"):
            listed = [record for kind, record in xml_children(ballot) if kind == "Contests"]
            for contest in (contest for record in listed for contest in many(record, "Contest")):
                key = text(contest, "Id", "Name")
                names[key] = text(contest, "Name")
                marked = (each for group in many(contest, "Options") for each in many(group, "Option"))
                tallies[key][tuple(map(_option, marked))] += 1
    ranked = {k: name for k, name in names.items() if any(len(v) > 1 for each in tallies[k] for _, v in each)}
    box = BallotBox(source)
    for marks, voters in tallies[
        list(ranked)[pick_contest(source, told_apart(ranked), options.contest)]
    ].items():
        numbered = [(box.candidate(name), digits) for name, digits in marks]
        box.add_marks(voters, [(r, c) for c, digits in numbered for r, d in enumerate(digits, 1) if d == "1"])
    return box


def _xml_files(source: Source) -> Iterator[Member]:
    return (member for member in source.members if member.path.suffix.lower() == ".xml")


def _ballots(source: Source, options: Options) -> Iterator[Source]:
    if not source.members:
        source.notices.append("this is one ballot of a Hart export; give the folder or zip to read them all")
        yield source
    others = []
    for member in _xml_files(source):
        file = source.load(member, options.encoding)
        if (root := xml_root(file.data)) is None:
            raise file.error(None, "this is not XML, so a ballot may be lost")
        if root == "Cvr":
            yield file
        else:
            others.append(member.path)
    if others:
        source.notices.append(
            f"passed over {counted(len(others), 'XML file')} with no ballot, such as {others[0]}"
        )


def _option(option: Any) -> tuple[str, str]:
    """A marked candidate, and a digit for each rank."""
    name = text(option, "Name") or WRITE_IN * ("WriteInData" in option)
    digits = text(option, "Value")
    if not name or not re.fullmatch("[01]+", digits):
        raise InputError(
            f"an option needs a Name, and a Value of 0s and 1s, not {shown(name)} and {shown(digits)}"
        )
    return name, digits
