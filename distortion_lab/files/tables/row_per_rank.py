"""Tables with a row for each rank of each ballot: ``ballot_id,rank,choice``."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby
from operator import itemgetter

from distortion_lab.base.errors import InputError, option
from distortion_lab.files.ballot_box import fold
from distortion_lab.files.counts import shown
from distortion_lab.files.entries import Typed
from distortion_lab.files.options import Options
from distortion_lab.files.source import Source
from distortion_lab.files.tables.ballot_rows import BallotRows
from distortion_lab.files.tables.headings import NO_RANK, rank_of, words
from distortion_lab.files.tables.table import Column

_ID = r"(?: ?(?:id|no|nr|num|number|name|key|code|index|guid|uuid))?"
_BALLOT = re.compile(
    r"(?:ballot|voter|cvr|cast vote record|record|respondent|response|user|participant|judge|person|member"
    rf"|student|session|submission|paper|agent){_ID}|vote ?id"
)
_LOOSE_BALLOT = re.compile(r"id|name|e ?mail(?: address)?")
_SCOPE = re.compile(rf"(?:precinct|batch|tabulator|ward|district|county|box|scanner|machine){_ID}")
_RANK = re.compile(
    r"(?:(?:vote|choice|ballot|candidate|pref|preference|rank) ?)?"
    r"(?:rank|ranking|preference|pref|position|place|order|priority)(?: ?(?:no|num|number))?"
    r"|choice(?: ?(?:no|num|number))?|rang"
)
_SCORE = re.compile(r"score|points|rating|stars")
_CHOICE = re.compile(rf"(?:choice|candidate|cand|option|alternative|item|selection){_ID}|vote|mark|name")


def heads_ranks(heading: str) -> bool:
    text = words(heading)
    return bool(_RANK.fullmatch(text) or _SCORE.fullmatch(text))


def find_rank_rows(columns: Sequence[Column]) -> list[Column] | None:
    """The columns for the ballot, the rank and the choice, if the headings and the cells show all three.

    The ballot takes several columns where its ids may start again in each precinct or batch.
    """

    def headed(pattern: re.Pattern[str], among: Sequence[Column]) -> list[Column]:
        return [column for column in among if column.values and pattern.fullmatch(words(column.heading))]

    ranks = [c for c in headed(_RANK, columns) + headed(_SCORE, columns) if c.holds_ranks and not _lists(c)]
    if not ranks or sum(bool(column.place and column.place.certain) for column in columns) > 1:
        return None
    rank = min(ranks, key=lambda column: words(column.heading) == "choice")
    rest = [column for column in columns if column is not rank]
    choices = headed(_CHOICE, rest)
    free = [column for column in rest if column.values and not column.role and not headed(_BALLOT, [column])]
    if not choices and len(free) != 1:
        return None
    choice = min(choices or free, key=lambda column: (words(column.heading) == "name", column.is_numeric))
    rest.remove(choice)
    ids = headed(_BALLOT, rest) or headed(_LOOSE_BALLOT, rest)
    repeated = [column for column in ids if _repeats(column)]
    if not repeated and not (ids and choices and (_repeats(choice) or set(rank.values) == {"1"})):
        return None  # a league table: each name once, with its rank
    constant = all(len(column.values) == 1 for column in repeated)
    ballot = ids[:1] if not repeated or (constant and not _repeats(rank)) else ids if constant else repeated
    return [*headed(_SCOPE, rest), *ballot, rank, choice]


def _repeats(column: Column) -> bool:
    return len(column.values) < column.values.total()


def _lists(column: Column) -> bool:
    """Whether cells hold whole rankings of numbered candidates."""
    return any(rank_of(value) is None and re.search(r"\d[;,|] ?\d", value) for value in column.values)


def gather_ballots(rows: BallotRows, options: Options) -> list[Typed]:
    """The ballots, from rows in any order. The last three columns hold ballot, rank and choice."""
    source, (*_, id_column, rank_column, _) = rows.source, rows.ranking
    if _SCORE.fullmatch(words(rank_column.heading)) and not (options.best or options.layout):
        raise InputError(
            f"{rank_column} may hold scores; say which is best, as with {option('best', 'highest')}"
        )
    ballots: dict[str, tuple[int, int | Fraction, list[tuple[int, str]]]] = {}
    marks: dict[tuple[str, str], tuple[int, str] | None] = {}
    unranked: dict[str, int] = {}
    for line, count, (*ids, rank, choice) in rows.ballots():
        try:
            if not ids[-1].strip():
                raise InputError(f"{id_column} is empty; give each row the id of its ballot")
            first, voters, held = ballots.setdefault("\0".join(map(str.strip, ids)), (line, count, []))
            if count != voters:
                raise InputError(f"the count differs from that of the same ballot on line {first}")
            if (rank, choice) not in marks:
                number = _rank(rank, options)
                marks[rank, choice] = None if number is None else (number, choice)
        except InputError as error:
            raise source.error(line, str(error)) from None
        if mark := marks[rank, choice]:
            held.append(mark)
        else:
            unranked.setdefault(choice, line)
    if options.layout is None:
        _check_ids(source, id_column, list(ballots.values()))
    gathered: list[Typed] = [(line, count, _entries(held)) for line, count, held in ballots.values()]
    return gathered + [(line, 0, [choice]) for choice, line in unranked.items()]


def _rank(cell: str, options: Options) -> int | None:
    """The rank, negated if the highest is best. None if the candidate is not ranked."""
    if fold(cell) in NO_RANK or fold(cell) in map(fold, options.blank):
        return None
    if (rank := rank_of(cell)) is None:
        raise InputError(
            f"{shown(cell.strip())} is not a rank; if it means unranked, give it to {option('blank')}"
        )
    if rank == 0 and not (options.best or options.layout):
        advice = f"give {option('best', 'lowest')} for the first, or {option('blank', '0')} for the second"
        raise InputError(f"0 could be the best rank or no rank; {advice}")
    return -rank if options.best == "highest" else rank


def _check_ids(
    source: Source, ids: Column, ballots: Sequence[tuple[int, object, Sequence[tuple[int, str]]]]
) -> None:
    """Refuse ids that several ballots share, or that change from row to row of one ballot."""
    advice = f"name the columns of the ballot, the rank and the choice with {option('layout', 'long')} and "
    advice += option("columns")
    for line, _, held in ballots:
        if len(set(held)) < len(held):
            cause = f"the ballot that starts here has a row twice, so {ids} may not tell ballots apart"
            raise source.error(line, f"{cause}; {advice}")
    doubled = [len(dict(held)) < len(held) > len({name for _, name in held}) for *_, held in ballots]
    if 2 * sum(doubled) > len(ballots):
        raise InputError(f"most ballots repeat a rank and a name, so {ids} may not tell them apart; {advice}")
    if (
        all(len(held) < 2 for *_, held in ballots)
        and len({rank for *_, held in ballots for rank, _ in held}) > 1
    ):
        raise InputError(f"no two rows have the same {ids}, though their ranks differ; {advice}")


def _entries(marks: list[tuple[int, str]]) -> list[str]:
    """An entry for each rank: a tie as a printed list, and an empty entry where a rank was skipped."""
    marks.sort(key=itemgetter(0))
    entries: list[str] = []
    above = before = 0
    for rank, tied in groupby(marks, key=itemgetter(0)):
        names = [name for _, name in tied]
        if rank > before + 1 and rank > above + 1:  # 1, 1, 3 skips nothing
            entries.append("")
        entries.append(names[0] if len(names) == 1 else repr(names))
        above, before = above + len(names), rank
    return entries
