"""Signs of a misreading inside the names: markup, counts, ranks, scores and ids."""

from __future__ import annotations

import re
from collections import defaultdict
from itertools import pairwise

from distortion_lab.files.ballot_box import fold, listing
from distortion_lab.files.counts import shown
from distortion_lab.files.misreads.draft import ENOUGH_BALLOTS, LONGEST, Draft, Grounds, Signs
from distortion_lab.files.name_habits import ids_by_name

_CUT_TAG = re.compile(r"<[/!?a-z][^>]*$")
_SYNTAX = re.compile(r"^[^{]*\}|\{[^}]*$|^[-+=*_~#/\\|]{3,}$|^\d+[,;] ?[^\d ]|[,;]$| > ")
_CONNECTIVE = re.compile(r"over|then|beats|and|[&/\\+*:.]+")
_DRESS = re.compile(r"</?[a-z][^<>]*>|&nbsp;|\x1b\[[\d;]*m|^\*\*|\*\*$|`|\.$")
_COUNTED_NAME = re.compile(r"\d+ ?(?:[:*×]|x ) ?(.+)|(.+?)(?: ?[*^×]| :) ?\d+")
_COUNT_AT_THE_END = re.compile(r"(.+?) ?(?:[(\[]\d\d?[)\]]|: ?\d+)")
_TAG_FIRST = re.compile(r"(?P<number>\d+)(?P<mark> ?[.):=-] ?)(?P<name>\D.*)")
_TAG_LAST = re.compile(r"(?P<name>.*?\S)(?P<mark> ?[(\[]| ?[/:=] ?| )(?P<number>-?\d+(?:\.\d+)?)[)\]]?")


def cut_brackets(draft: Draft, grounds: Grounds) -> Signs:
    """A bracket that opens in one name and closes in another: ``(1`` and ``3) : 58``."""
    for left, right in ("()", "[]", "{}"):
        depth = {name: name.count(left) - name.count(right) for name in draft.known}
        for line, names in draft.ballots.items() if any(depth.values()) else ():
            for first, last in pairwise(name for name in names if depth[name]):
                if depth[first] > 0 > depth[last]:
                    yield line, f"a bracket opens in {shown(first)} and closes in {shown(last)}"


def syntax(draft: Draft, grounds: Grounds) -> Signs:
    """Pieces of markup or code, cells that were not split, and words that only join the names."""
    patterns = [_CUT_TAG, _SYNTAX] if not grounds.headed else [_CUT_TAG] if grounds.arrows else []
    firsts = {entries[0] for entries in draft.sample.values() if entries}
    for entry, names in draft.names.items():
        text = entry.strip()
        is_code = any(pattern.search(name[:LONGEST]) for pattern in patterns for name in names)
        is_a_row = "\t" in text and len(names) == 1 and not grounds.in_cells
        joins = grounds.weak and _CONNECTIVE.fullmatch(text) and entry not in firsts
        if (is_code or is_a_row or joins) and not text.startswith('"'):
            yield draft.line_of(entry), f"{shown(text)} looks like markup or code, not a name"


def dressed_names(draft: Draft, grounds: Grounds) -> Signs:
    """A candidate who is also written ``<b>Ana</b>``, ``**Ana**`` or ``Ana.``, and would count as two."""
    for entry, names in draft.names.items():
        for name in names:
            if (bare := _DRESS.sub("", name[:LONGEST]).strip()) != name[:LONGEST] and draft.hides(name, bare):
                yield draft.line_of(entry), f"{shown(entry.strip())} seems to be {shown(bare)} with markup"


def counts(draft: Draft, grounds: Grounds) -> Signs:
    """A count stuck to a candidate's name: ``2: Ana``, ``Ana * 2``, or ``Ana (2)`` to end a ranking."""
    inner = {entry for entries in draft.sample.values() for entry in [e for e in entries if e][:-1]}
    for entry, names in draft.names.items():
        text = fold(entry[:LONGEST])
        found = _COUNTED_NAME.fullmatch(text)
        kept_apart = text in names and ":" not in text  # as Dune (2) is from Dune, if voters rank both
        if not (found or grounds.in_cells or entry in inner or kept_apart):
            found = _COUNT_AT_THE_END.fullmatch(text)
        if found and draft.hides(text, found[found.lastindex or 0]):
            yield draft.line_of(entry), f"{shown(entry.strip())} seems to hold a count"


def ranks_or_scores(draft: Draft, grounds: Grounds) -> Signs:
    """Numbers as in ``C01[2]`` and ``Ana/5``: a name comes with several, but with one on any ballot."""
    texts = {entry: fold(entry[:LONGEST]) for entry, names in draft.names.items() if names}
    found = {entry: _TAG_FIRST.fullmatch(text) or _TAG_LAST.fullmatch(text) for entry, text in texts.items()}
    tags = {entry: tag for entry, tag in found.items() if tag and any(map(str.isalpha, tag["name"]))}
    forms: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for entry, tag in tags.items():
        forms[tag["name"]][tag["number"]] = entry.strip()
    varied = [entries.values() for entries in forms.values() if len(entries) > 1]
    marks = {tag["mark"] for tag in tags.values()}
    all_scored = marks == {"/"} and len(tags) == len(texts) and (varied or len(draft.sample) == 1)
    if not (len(varied) > 1 or (all_scored and not grounds.headed)) or 2 * len(tags) < len(texts):
        return
    tagged = ([tags[entry] for entry in set(entries) if entry in tags] for entries in draft.sample.values())
    ballots = [each for each in tagged if len(each) > 1]
    twice = sum(len({tag["name"] for tag in each}) < len(each) for each in ballots)
    like_ranks = any(len({tag["number"] for tag in each if len(tag["number"]) < 4}) > 1 for each in ballots)
    many = len(ballots) >= ENOUGH_BALLOTS
    if marks == {" "}:  # honest names often end so: Room 1, Hall 2
        telling = like_ranks and (many or len(varied) > 2) and not (grounds.in_cells or grounds.arrows)
    else:
        telling = like_ranks or many
    if telling and 10 * twice <= len(ballots):
        examples = listing(varied[0] if varied else map(str.strip, tags), 3)
        yield None, f"names such as {examples} seem to hold a rank, or a number like a score"


def several_ids(draft: Draft, grounds: Grounds) -> Signs:
    """A bare name that could be either of two with ids. Write-ins are numbered without being namesakes."""
    for name, forms in ids_by_name(sorted(draft.known), draft.ballots.values()).items():
        if len(set(forms.values())) > 1 and not name.startswith("write"):
            yield None, f"{shown(name)} could be any of {listing(forms)}, so it needs its id"
