"""What the way in which voters use a name says of it: that it is a mark, or another candidate's name."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from distortion_lab.files.ballot_box import fold, tidy

_WITH_ID = re.compile(r"(.*\S) ?[(\[](?:id:? ?|#)?(\d+)[)\]]")
_YEAR = re.compile(r"(?:19|20)\d\d")


def pads_ballots(word: str, ballots: Iterable[Sequence[str]]) -> bool:
    """Whether a word stands twice on many of the ballots that have it, as a candidate's name would not."""
    times = [ballot.count(word) for ballot in ballots if word in ballot]
    return 4 * sum(each > 1 for each in times) >= len(times) > 0


def ids_by_name(names: Iterable[str], ballots: Iterable[Collection[str]]) -> dict[str, dict[str, str]]:
    """Each folded name that also comes with ids, and the id in each such form of it.

    Forms that voters rank side by side are different candidates. For ``Dune`` and ``Dune (2021)`` one
    ballot shows it. For other numbers it takes more, since some voters rank one candidate twice.

    >>> ids_by_name(["li", "li (7101)", "up", "up (2009)"], [{"li", "up", "up (2009)"}, {"li (7101)"}])
    {'li': {'li (7101)': '7101'}}
    """
    known = dict.fromkeys(names)
    forms: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for name in known:
        if len(name) < 300 and (found := _WITH_ID.fullmatch(name)) and found[1] in known:
            forms[found[1]][name] = found[2]
    holders = defaultdict(set)
    for place, ballot in enumerate(ballots if forms else ()):
        for name in ballot:
            holders[name].add(place)

    def side_by_side(name: str, form: str, number: str) -> bool:
        fewest, most = sorted((len(holders[name]), len(holders[form])))
        chance = 0 if _YEAR.fullmatch(number) else fewest / 5 if len(number) < 3 else most / 2
        return len(holders[name] & holders[form]) > chance

    return {name: ids for name, ids in forms.items() if not any(side_by_side(name, *f) for f in ids.items())}


def without_ids(names: Iterable[str], ballots: Sequence[Collection[str]]) -> dict[str, str]:
    """From each folded name with an id to the bare name, where the file has that and no other id for it."""
    bare = {fold(name): tidy(name) for name in names}
    found = ids_by_name(bare, ballots)
    return {form: bare[name] for name, ids in found.items() if len(set(ids.values())) == 1 for form in ids}


def over_and_under_are_marks(entries: Sequence[str], ballots: Sequence[Sequence[str]]) -> bool:
    """Whether the two words are not used or spelled as the file's candidates are."""
    words = [entry for entry in entries if fold(entry) in ("over", "under")]
    names = [entry for entry in entries if fold(entry) not in ("over", "under")]
    if not (words and names) or all(ballot.count("over") == 1 for ballot in ballots):
        return False
    cases = (str.islower, str.isupper)
    unlike = any(all(map(case, words)) and 2 * sum(map(case, names)) < len(names) for case in cases)
    return unlike or pads_ballots("under", ballots)
