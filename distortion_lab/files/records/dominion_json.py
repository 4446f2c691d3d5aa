"""Dominion's JSON export: two manifests, and the scanned ballots in one or more ``CvrExport`` files."""

import re
from typing import Any

from distortion_lab.base.errors import InputError
from distortion_lab.files.ballot_box import BallotBox, listing
from distortion_lab.files.contests import pick_contest
from distortion_lab.files.counts import shown
from distortion_lab.files.options import Options
from distortion_lab.files.records.fields import REDACTED, label, read_rank, shaped_like, text, told_apart
from distortion_lab.files.source import Member, Source
from distortion_lab.files.streaming import json_document, json_items

_KIND = "a Dominion export"
_PART = re.compile(r"CvrExport.*\.json", re.IGNORECASE)
_OWN_FILE = re.compile(rf"{_PART.pattern}|ContestManifest\.json", re.IGNORECASE)
_NUMBERED_PART = re.compile(r"CvrExport_\d+\.json", re.IGNORECASE)
_SIGN = re.compile(rb'"Sessions"\s*:\s*\[|"Version"\s*:\s*"[\d.]*"\s*,\s*"List"\s*:')
_INVALID_CONTEST = 7
_INVALID = "left out {} on which the contest is marked invalid"
_AMBIGUOUS = "ignored ambiguous marks on {}"


def recognises(source: Source) -> bool:
    if source.members:
        return any(_OWN_FILE.fullmatch(member.path.name) for member in source.members)
    return source.is_markup and bool(_SIGN.search(source.data, 0, 2000))


def read_dominion_json(source: Source, options: Options) -> BallotBox:
    if not source.members:
        cause = "a Dominion export keeps its names and its ballots in separate files"
        raise source.error(None, f"{cause}; give the whole folder or zip")
    box = BallotBox(source)
    manifest = _manifest(source, "ContestManifest.json", options)
    with shaped_like(manifest, _KIND):
        contests = json_document(manifest)["List"]
        ranked = {label(c["Id"]): text(c, "Description") for c in contests if c.get("NumOfRanks", 2) > 1}
    contest = list(ranked)[pick_contest(source, told_apart(ranked), options.contest)]
    manifest = _manifest(source, "CandidateManifest.json", options)
    with shaped_like(manifest, _KIND):
        candidates = json_document(manifest)["List"]
        names = {
            label(c["Id"]): text(c, "Description") for c in candidates if label(c["ContestId"]) == contest
        }
        numbers = dict(zip(names, map(box.declare, told_apart(names)), strict=True))
    for member in _parts(source):
        part = Source(member.name)
        sessions = 0
        with shaped_like(part, _KIND):
            for sessions, session in enumerate(json_items(part, member.utf8_blocks(), "Sessions.item"), 1):
                try:
                    _add(box, session, contest, numbers)
                except InputError as error:
                    raise InputError(f"session {sessions:,}: {error}") from None
        if not sessions:
            source.notices.append(f"{member.path} holds no sessions")
    return box


def _manifest(source: Source, name: str, options: Options) -> Source:
    found = [member for member in source.members if member.path.name.lower() == name.lower()]
    if len(found) != 1:
        cause = (
            f"a Dominion export has one {name}, but here {'are' if found else 'is'} {len(found) or 'none'}"
        )
        raise source.error(None, cause)
    return source.load(found[0], options.encoding)


def _parts(source: Source) -> list[Member]:
    """The files of ballots. Any that could be a copy of another is refused, lest it count twice."""
    parts = [member for member in source.members if _PART.fullmatch(member.path.name)]
    if not parts:
        raise source.error(None, "the Dominion export has its manifests, but no CvrExport.json")
    numbered = {member.path.name.lower() for member in parts if _NUMBERED_PART.fullmatch(member.path.name)}
    if len(parts) > max(len(numbered), 1):
        odd_first = sorted(parts, key=lambda member: member.path.name.lower() in numbered)
        paths = listing(str(member.path) for member in odd_first)
        raise source.error(None, f"expected one CvrExport.json or numbered parts, each once, not {paths}")
    return parts


def _add(box: BallotBox, session: Any, contest: str, numbers: dict[str, int]) -> None:
    versions = [session[key] for key in ("Original", "Modified") if session.get(key)]
    current = [version for version in versions if version.get("IsCurrent", len(versions) == 1)]
    if len(current) != 1:
        raise InputError(f"it should have one current version, but has {len(current)}")
    for card in current[0].get("Cards", current):  # older exports have no cards
        for entry in card["Contests"]:
            if label(entry["Id"]) != contest:
                continue
            if _INVALID_CONTEST in entry.get("OutstackConditionIds", ()):
                box.repairs[_INVALID] += 1
            elif isinstance(entry["Marks"], str) and "redacted" in entry["Marks"].lower():
                box.repairs[REDACTED] += 1
            else:
                marks = [mark for mark in entry["Marks"] if not mark.get("IsAmbiguous")]
                box.repairs[_AMBIGUOUS] += len(marks) < len(entry["Marks"])
                box.add_marks(1, [(read_rank(mark["Rank"]), _number(mark, numbers)) for mark in marks])


def _number(mark: Any, numbers: dict[str, int]) -> int:
    if (number := numbers.get(label(mark["CandidateId"]))) is None:
        raise InputError(f"the manifest has no candidate {shown(mark['CandidateId'])} in this contest")
    return number
