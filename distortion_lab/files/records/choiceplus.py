"""ChoicePlus: lines such as ``ID,N,N,1) C01[1],C02=C03[3]``, and perhaps a ``.chp`` file with the names."""

import posixpath
import re
from collections.abc import Iterator

from distortion_lab.base.errors import InputError
from distortion_lab.files.ballot_box import BallotBox, listing
from distortion_lab.files.counts import shown
from distortion_lab.files.options import Options
from distortion_lab.files.records.fields import read_rank
from distortion_lab.files.rows import lines_of
from distortion_lab.files.source import Member, Source

_BALLOT = re.compile(r'"?([\w-]+)(?:"?[,;\t] ?"?\w*){1,3}"?[,;\t] ?"?(\d+)\)(.*)')
_CHOICE = re.compile(r"(\w+)(?:\[(\d+)\])?")
_ENTRY = re.compile(rf"{_CHOICE.pattern}(?: *= *{_CHOICE.pattern})*")
_COMMAND = re.compile(r"\.(CANDIDATE|WRITE-IN|INCLUDE|CONTEST)\s+(.*)", re.IGNORECASE)


def recognises(source: Source) -> bool:
    if source.members:
        return source.holds_only(".prm") or any(each.path.suffix.lower() == ".chp" for each in source.members)
    ballots = list(map(_BALLOT.fullmatch, source.head[:10]))
    # A table may keep "ID,N,N,1)" as its ids, under a header and with a delimiter after the bracket.
    coded = any(ballot and _CHOICE.match(ballot[3].lstrip(" ")) for ballot in ballots)
    return any(map(_COMMAND.match, source.head)) or coded or bool(ballots[0])


def read_choiceplus(source: Source, options: Options) -> BallotBox:
    box = BallotBox(source)
    if not source.members:
        if any(map(_COMMAND.match, source.head)):
            raise source.error(None, "this ChoicePlus file names other files of ballots; give their folder")
        _read_ballots(box, source, {}, {})
        return box
    codes: dict[str, int] = {}
    seen: dict[str, str] = {}
    for member in _ballot_files(box, codes, options):
        _read_ballots(box, source.load(member, options.encoding), codes, seen)
    return box


def _ballot_files(box: BallotBox, codes: dict[str, int], options: Options) -> list[Member]:
    """The files that the ``.chp`` includes, or every ``.prm``. Its candidates go into ``codes``."""
    source = box.source
    setups = [member for member in source.members if member.path.suffix.lower() == ".chp"]
    if len(setups) > 1:
        raise source.error(None, f"these are several counts: {listing(str(each.path) for each in setups)}")
    included = []
    by_path = {str(member.path).lower(): member for member in source.members}
    for setup in setups:
        file = source.load(setup, options.encoding)
        with file.located(lines_of(file)) as lines:
            for command in filter(None, map(_COMMAND.match, lines)):
                word, value = command[1].upper(), command[2].strip('" ')
                if word in ("CANDIDATE", "WRITE-IN"):
                    code, _, name = value.partition(",")
                    codes[code.strip()] = box.declare(name.strip('" ') or code)
                elif word == "CONTEST":
                    source.title = value
                elif path := by_path.pop(_beside(setup, value), None):
                    included.append(path)
                else:
                    raise InputError(f"{shown(value)} is not in the folder or archive, or is included twice")
    return included or [member for member in source.members if member.path.suffix.lower() == ".prm"]


def _beside(member: Member, path: str) -> str:
    return posixpath.normpath(member.path.parent / path.replace("\\", "/")).lower()


def _read_ballots(box: BallotBox, file: Source, codes: dict[str, int], seen: dict[str, str]) -> None:
    """``seen`` has the file of each ballot's id: the files of two contests share their ids."""
    with file.located(lines_of(file)) as lines:
        for line in lines:
            if not (ballot := _BALLOT.fullmatch(line)) or ballot[2] != "1":
                raise InputError(f"expected a ballot such as 'ID,0,0,1) C01[1],C02[2]', not {shown(line)}")
            if box.source.members and not codes and seen.setdefault(ballot[1], file.name) != file.name:
                raise InputError(
                    f"ballot {ballot[1]} is also in {seen[ballot[1]]}; keep one count to a folder"
                )
            marks = list(_marks(ballot[3].replace('"', "")))
            if codes and (unknown := [code for _, code in marks if code not in codes]):
                raise InputError(f"the .chp file has no candidate {shown(unknown[0])}")
            box.add_marks(1, [(rank, codes[code] if codes else box.candidate(code)) for rank, code in marks])


def _marks(ranking: str) -> Iterator[tuple[int, str]]:
    """Each code with its rank. Where a ballot writes no ranks, the order gives them."""
    for place, entry in enumerate(map(str.strip, re.split("[,;\t]", ranking)), 1):
        if entry and not _ENTRY.fullmatch(entry):
            raise InputError(f"expected a code and its rank, such as C01[1], not {shown(entry)}")
        choices = _CHOICE.findall(entry)
        shared = max((rank for _, rank in choices), default="")
        if entry and not shared and "[" in ranking:
            raise InputError(f"{shown(entry)} has no rank, though others on its ballot have")
        yield from ((read_rank(rank or shared or place), code) for code, rank in choices)
