"""What the way in which voters use a name says of it: that it is a mark, or another candidate's name."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from distortion_lab.files.ballot_box import fold, tidy

_WITH_ID = re.compile(r"(.*\S) ?(?:\((?:id:? ?|#)?\d+\)|\[(?:id:? ?|#)?\d+\])")


def pads_ballots(word: str, ballots: Iterable[Sequence[str]]) -> bool:
    """Whether a word stands twice on many of the ballots that have it, as a candidate's name would not."""
    times = [ballot.count(word) for ballot in ballots if word in ballot]
    return 4 * sum(each > 1 for each in times) >= len(times) > 0


def ids_by_name(names: Iterable[str], ballots: Iterable[Collection[str]]) -> dict[str, list[str]]:
    """Each folded name that also comes with ids, and those forms of it.

    Forms that voters rank side by side are different candidates, like ``Dune`` and ``Dune (2021)``.

    >>> ids_by_name(["li", "li (7101)", "up", "up (2009)"], [{"li", "up", "up (2009)"}, {"li (7101)"}])
    {'li': ['li (7101)']}
    """
    known = dict.fromkeys(names)
    forms = defaultdict(list)
    for name in known:
        if len(name) < 300 and (found := _WITH_ID.fullmatch(name)) and found[1] in known:
            forms[found[1]].append(name)
    holders = defaultdict(set)
    for number, ballot in enumerate(ballots if forms else ()):
        for name in ballot:
            holders[name].add(number)

    def side_by_side(one: set[int], other: set[int]) -> bool:
        return 4 * len(one & other) >= min(len(one), len(other)) > 0

    return {
        name: longer
        for name, longer in forms.items()
        if not any(side_by_side(holders[name], holders[form]) for form in longer)
    }


def without_ids(names: Iterable[str], ballots: Sequence[Collection[str]]) -> dict[str, str]:
    """From each folded name with an id to the bare name, where the file has that and no other id for it."""
    bare = {fold(name): tidy(name) for name in names}
    return {forms[0]: bare[name] for name, forms in ids_by_name(bare, ballots).items() if len(forms) == 1}


def over_and_under_are_marks(entries: Sequence[str], ballots: Sequence[Sequence[str]]) -> bool:
    """Whether the two words are not used or spelled as the file's candidates are."""
    words = [entry for entry in entries if fold(entry) in ("over", "under")]
    names = [entry for entry in entries if fold(entry) not in ("over", "under")]
    if not (words and names):
        return False
    cases = (str.islower, str.isupper)
    unlike = any(all(map(case, words)) and 2 * sum(map(case, names)) < len(names) for case in cases)
    return unlike or pads_ballots("under", ballots)
