"""Plain text, a ballot to a line: ``7: a > b = c``."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

from distortion_lab.base.errors import InputError
from distortion_lab.files.ballot_box import BallotBox, fold
from distortion_lab.files.counts import COUNTED, is_number, read_voters, shown
from distortion_lab.files.entries import Typed, fill_typed
from distortion_lab.files.misreads.check import check_draft, forcing, not_ballots
from distortion_lab.files.misreads.draft import Grounds
from distortion_lab.files.options import Options
from distortion_lab.files.rankings import (
    LIST,
    best_mark,
    check_direction,
    check_separated,
    comma_is_doubtful,
    has_mark,
    names_in,
    numbers_are_places,
    recurring,
    split,
)
from distortion_lab.files.source import Source
from distortion_lab.files.tables.headings import sounds_like_a_title, speaks_of_ranking

_COMMENT = re.compile(r"\s#(?!\d).*")
_DECLARATION = re.compile(r"(?:#/)?candidates\s*:(.*)", re.IGNORECASE)
_NUMBER_FIRST = re.compile(r"\(?\d+\s*[x×*]\s*(\S.*)|\(?\d+[.),;]?\s+(\S.*)|\d+[,;](\S.*)")
_NUMBER_LAST = re.compile(r"(.*?\S)\s*(?:[*^×:,;\t]\s*\d+|\sx\s?\d+|[(\[]\d+[)\]]|\s\d+)")
_CLOCK = re.compile(r"[012]?\d:[0-5]\d\b")
_SAMPLE = 5000
_ADVICE = "write a ballot as '7: a > b = c', or as 'a > b = c' for one voter"


class _Line(NamedTuple):
    number: int
    voters: str | None
    ranking: str


def read_text(source: Source, options: Options) -> BallotBox:
    sample = list(islice(_lines(source), _SAMPLE))
    mark = best_mark(line.ranking for line in _lines(source)) or ">"
    rankings = [line.ranking for line in sample]
    forced = options.format is not None
    if not forced:
        _recognise(source, sample, mark)
    if mark == "," and comma_is_doubtful(rankings):
        line = next(line for line in sample if "," in line.ranking)
        raise source.error(line.number, f"{shown(line.ranking)} could be one name or a ranking; {_ADVICE}")
    numbered = numbers_are_places(rankings, mark)
    titles = _titles(source, sample, mark)
    _check_counts(source, sample[titles:], mark, numbered=numbered)
    _check_notation(source, sample[titles:], mark, forced=forced)
    declares = re.search(rb"(?i)candidates\s*:", source.data)

    def ballots() -> Iterator[Typed]:
        for number, text in source.filled_lines() if declares else ():
            if declared := _DECLARATION.match(text):
                yield number, 0, split(declared[1], best_mark([declared[1]]) or " ")
        for number, voters, ranking in islice(_lines(source), titles, None):
            check_direction(source, number, ranking)
            try:
                count = 1 if voters is None else read_voters(voters, options.scale_weights)
                yield number, count, split(ranking, mark, numbered=numbered)
            except InputError as error:
                raise source.error(number, str(error)) from None

    counted = [line for line in sample if line.voters is not None]
    times = all(_CLOCK.match(f"{line.voters}:{line.ranking}") for line in counted)
    grounds = Grounds(forcing("text"), counted=not (times or _are_numbered(sample)), arrows=mark == ">")
    check = None if forced else partial(check_draft, source, grounds)
    box = fill_typed(source, ballots, options.blank, ties="=", check=check)
    if mark != ">":
        source.notices.append(f"read each line as a ranking from best to worst, split at {mark!r}")
    elif len(sample) < _SAMPLE and not any(len(names_in(text, mark)) > 1 for text in rankings):
        check_separated(box.names)
        if len(box.names) > 1 or " " in "".join(box.names):
            source.notices.append("no line has a > or an =, so each ballot names one candidate")
    return box


def _lines(source: Source) -> Iterator[_Line]:
    """The ballot lines, without their comments."""
    for number, text in source.filled_lines():
        is_comment = text[0] == "#" and not (text[1:2].isdecimal() and ">" in text)
        if is_comment or _DECLARATION.match(text):
            continue
        comment = _COMMENT.search(text) if "#" in text else None
        if comment and not text.count('"', 0, comment.start()) % 2:
            text = text[: comment.start()].strip()
        if text.startswith(("- ", "* ", "• ")):  # an item of a list
            text = text[2:].strip()
        if ">" in text:
            text = text.rstrip(",;")
        found = COUNTED.match(text) if ":" in text else None
        yield _Line(number, found[1].strip(), found[2].strip()) if found else _Line(number, None, text)


def _recognise(source: Source, sample: list[_Line], mark: str) -> None:
    """Refuse text unless most lines show that they are ballots: by a count, an arrow, or names that recur."""
    known = recurring([line.ranking for line in sample], mark)

    def is_ballot(line: _Line) -> bool:
        if line.voters is not None:
            return True
        names = names_in(line.ranking, mark)
        ranks = mark in (">", LIST) and sum(bool(entry.strip()) for entry in split(line.ranking, mark)) > 1
        return ranks or 3 * len(names & known) >= 2 * len(names) > 0

    if 2 * sum(map(is_ballot, sample)) < len(sample):
        lines = [line.ranking for line in sample[:200]]
        raise not_ballots(source, lines, f"{_ADVICE}, or give {forcing('text')}")


def _titles(source: Source, sample: list[_Line], mark: str) -> int:
    """How many lines at the top are a title. A title looks like a vote for one otherwise unknown name."""
    known = recurring([line.ranking for line in sample], mark)
    top = 0
    for line in sample:
        names = names_in(line.ranking, mark)
        if line.voters is not None or len(names) > 1 or names & known:
            break
        top += 1
    if top in (0, len(sample)):
        return 0
    heads, rest = sample[:top], sample[top:]
    first, last = heads[0], heads[-1]
    phrase = " " in first.ranking
    counted = all(line.voters is not None for line in rest)
    if speaks_of_ranking(last.ranking) or (phrase and (counted or sounds_like_a_title(last.ranking))):
        source.notices.append(f"skipped the title {shown(first.ranking)}, above line {rest[0].number}")
        return top
    longest = max((len(name.split()) for line in rest for name in names_in(line.ranking, mark)), default=0)
    set_apart = rest[0].number - first.number > top
    if counted or set_apart or len(first.ranking.split()) > longest:
        cause = f"{shown(first.ranking)} could be a title or a vote"
        raise source.error(first.number, f"{cause}; start a title with '# ', or a vote with '1: '")
    source.notices.append(f"read {shown(first.ranking)} on line {first.number} as a vote, not a title")
    return 0


def _check_counts(source: Source, sample: list[_Line], mark: str, *, numbered: bool) -> None:
    """Refuse a count or a voter's label in some other notation, which would pass for part of a name."""
    rankings = [list(map(fold, split(line.ranking, mark, numbered=numbered))) or [""] for line in sample]
    names = {name.strip() for ranking in rankings for entry in ranking for name in entry.split("=")}
    not_first = {name.strip() for ranking in rankings for entry in ranking[1:] for name in entry.split("=")}
    not_last = {name.strip() for ranking in rankings for entry in ranking[:-1] for name in entry.split("=")}
    times = any(map(_CLOCK.match, names))
    only_numbers = all(map(is_number, not_first))
    all_first = all(_NUMBER_FIRST.fullmatch(ranking[0]) for ranking in rankings)
    all_last = all(_NUMBER_LAST.fullmatch(ranking[-1][-200:]) for ranking in rankings)
    end_in_numbers = any(_NUMBER_LAST.fullmatch(name[-200:]) for name in not_last)
    for line, ranking in zip(sample, rankings, strict=True):
        first, last = ranking[0].split("=")[0].strip(), ranking[-1].split("=")[-1].strip()
        if line.voters is not None:
            if times and ":" not in first and _CLOCK.match(time := f"{line.voters}:{first}"):
                cause = f"{shown(time)} could be a time, so {line.voters} may be no count; start with '1: '"
                raise source.error(line.number, cause)
            if (whole := fold(f"{line.voters}: {first}")) in names:
                cause = f"{shown(whole)} is also a name, so {line.voters} may be no count; start with '1: '"
                raise source.error(line.number, cause)
            continue
        odd = ""
        if first not in not_first and not first.startswith('"'):
            found = _NUMBER_FIRST.fullmatch(first)
            before_name = found and (all_first or found[found.lastindex or 0] in names)
            own_entry = mark != ">" and is_number(first) and not only_numbers
            if before_name or own_entry or ":" in first or "||" in first:
                odd = first
        if last not in not_last and (found := _NUMBER_LAST.fullmatch(last[-200:])):
            plain = last[len(found[1]) :].strip(" ([])").isdecimal()  # as in Rocky 2, or Dune (2021)
            if (all_last and not end_in_numbers) if plain else (all_last or found[1].strip() in names):
                odd = last
        if odd:
            raise source.error(line.number, f"{shown(odd)} seems to hold a count or a label; {_ADVICE}")


def _are_numbered(sample: list[_Line]) -> bool:
    return len(sample) > 1 and all(line.voters == str(number) for number, line in enumerate(sample, 1))


def _check_notation(source: Source, sample: list[_Line], mark: str, *, forced: bool) -> None:
    """Refuse lines that parse, but that were more likely meant as something else."""
    names = [names_in(line.ranking, mark) for line in sample]
    uses = Counter(name for found in names for name in found)
    uncounted = [(line, found) for line, found in zip(sample, names, strict=True) if line.voters is None]
    if len(sample) > 3 and _are_numbered(sample):
        source.notices.append("read the numbers 1, 2, 3, ... as counts of voters, not as line numbers")
    if forced or not uses:
        return
    if mark != ">" and uncounted and all(map(is_number, uses)):
        cause = "each number could be a count, a candidate or a rank"
        raise InputError(f"{cause}; give {forcing('text')} if a line lists candidates from best to worst")
    for line, found in zip(sample, names, strict=True):
        if any(re.search(r"[,;]\s*\d+\s*:", name) for name in found):
            raise source.error(line.number, "a second ballot seems to start on this line; give each its own")
    top = [line for line, _ in uncounted]
    listed = top == sample[: len(top)] and sum(len(found) for _, found in uncounted) > 1
    if listed and len(sample) > len(top) + 1 and not any(has_mark(line.ranking, ">") for line in top):
        cause = f"{shown(top[0].ranking)} has no count, unlike the ballots below, so it may list candidates"
        raise source.error(top[0].number, f"{cause}; start a list with 'Candidates: ', or a vote with '1: '")
    if len(uncounted) == 1 and len(sample) > 2 and all(uses[name] == 1 for name in uncounted[0][1]):
        cause = f"{shown(uncounted[0][0].ranking)} has no count, and no name that the other lines have"
        raise source.error(uncounted[0][0].number, f"{cause}; start a remark with '# ', or a vote with '1: '")
