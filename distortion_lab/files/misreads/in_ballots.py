"""Signs of a misreading in how the ballots use their names."""

from __future__ import annotations

import re
from collections import Counter

from distortion_lab.base.errors import option
from distortion_lab.files.counts import shown
from distortion_lab.files.entries import LIKE_MISSING
from distortion_lab.files.misreads.draft import ENOUGH_BALLOTS, LONGEST, Draft, Grounds, Signs
from distortion_lab.files.name_habits import pads_ballots

_WORDS_IN_A_NAME = 8


def ranks_for_names(draft: Draft, grounds: Grounds) -> Signs:
    """Lists such as ``2,,1,`` and ``1,1,2``, whose places are candidates and whose numbers are ranks."""
    numbers = sum(times for name, times in draft.support.items() if name.isdecimal() or name in "/*")
    if grounds.in_cells or grounds.arrows or 4 * numbers <= 3 * draft.support.total():
        return
    lists = [[entry.strip() for entry in entries] for entries in draft.sample.values()]
    lengths = Counter(map(len, lists))
    same_length = max(lengths[n] + lengths[n - 1] for n in lengths)  # an empty last box is not counted
    odd = sum("" in each or len(set(each)) < len(each) for each in lists)
    if 4 * odd >= len(lists) and 4 * same_length > 3 * len(lists):
        cause = "the numbers seem to be the ranks written in each box, and not candidates"
        yield None, f"{cause}; give each candidate a column, headed by the name"


def marks_for_names(draft: Draft, grounds: Grounds) -> Signs:
    """Words for an empty rank that would pass for candidates."""
    ballots = draft.ballots.values()
    for word in sorted(draft.known & (LIKE_MISSING | {"0", "-1"})):
        if pads_ballots(word, ballots):
            advice = f"if it marks no choice, give {option('blank', word)}"
            yield None, f"{shown(word)} fills several ranks of a ballot; {advice}"
    if "under" in draft.known and draft.known - {"over", "under"} and draft.support["under"] < len(ballots):
        apart = "over" in draft.known and not any("over" in each and "under" in each for each in ballots)
        if apart or not any("under" in each[:-1] for each in ballots):
            yield None, "'under' could be a candidate or a mark; write marks 'undervote' and 'overvote'"


def labels(draft: Draft, grounds: Grounds) -> Signs:
    """Each ballot starts or ends with a name that no other has, while its other names recur."""
    longer = {line: names for line, names in draft.ballots.items() if len(names) > 1}
    for end in (0, -1):
        alone = {line: names[end] for line, names in longer.items() if draft.support[names[end]] == 1}
        if len(alone) < 2 or 10 * len(alone) < 9 * len(longer):
            continue
        rest = [name for names in longer.values() for name in names if name != names[end]]
        familiar = 2 * sum(draft.support[name] > 1 for name in rest) > len(rest)
        glued = not grounds.in_cells and all(_holds_a_name(draft, name, end) for name in alone.values())
        if glued or (familiar and _are_enough(len(alone), grounds)):
            line, name = next(iter(alone.items()))
            yield line, f"each ballot has a name of its own, such as {shown(name)}, like an id or a remark"


def _holds_a_name(draft: Draft, text: str, end: int) -> bool:
    """Whether the text is a candidate's name with a label before it (``end`` is 0) or after it."""
    cuts = re.finditer(r"[\s,;|:-]+", text[:LONGEST])
    return any((text[: cut.start()] if end else text[cut.end() :]) in draft.known for cut in cuts)


def strangers(draft: Draft, grounds: Grounds) -> Signs:
    """Many names on one ballot each, as the words and the sentences of a text are."""
    support, ballots = draft.support, draft.ballots
    once = {name for name, times in support.items() if times == 1}
    wordy = len(once) >= 10 and 3 * len(once) >= len(support) and 5 * len(once) >= len(ballots)
    nearly_all = len(once) >= ENOUGH_BALLOTS and 10 * len(once) >= 9 * support.total()
    if _are_enough(len(ballots), grounds) and (nearly_all or (wordy and grounds.weak)):
        yield None, f"{len(once):,} of {len(support):,} candidates are named on one ballot each"
    sentences = {name for name in once if name.count(" ") >= _WORDS_IN_A_NAME}
    lines = [line for line, names in ballots.items() if sentences.intersection(names)]
    if 2 * len(lines) >= len(ballots) > 1 and not (grounds.counted or grounds.in_cells):
        yield lines[0], "this looks like prose: most lines hold a long name that no other line has"


def _are_enough(ballots: int, grounds: Grounds) -> bool:
    """Whether a rare name is telling among so many. It never is in a tally, which lists rankings once."""
    return not grounds.counted and ballots >= (3 if grounds.weak else ENOUGH_BALLOTS)
