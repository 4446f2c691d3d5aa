"""A rule or condition of the user's own, as linear rows over the ballots."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, Final, TypeAlias

from distortion_lab.base.arguments import one_or_many
from distortion_lab.base.errors import InputError
from distortion_lab.base.exact import Number, common_denominator, rational, scaled
from distortion_lab.worst_case_checker import most_rows
from distortion_lab.worst_cases.ballots import AllBallots, whole_array
from distortion_lab.worst_cases.pieces import Pieces

Rows: TypeAlias = Callable[[tuple[str, ...]], Number | Iterable[Number]]
_Row: TypeAlias = tuple[tuple[int, ...], bool]  # a number for each ballot, and whether the row is strict

MAX_ROWS_OF_A_PIECE: Final = 200


class LinearRule:
    """A rule or condition of your own for ``worst_case``, as the linear rows that hold when ``"a"`` wins.

    A row gives each ballot a number. It holds if the total over the voters is at least 0, or above 0 for a
    strict row. Candidate ``"a"`` wins when all rows hold. Join several ways to win with ``|``.

    Parameters
    ----------
    name
        What results and tables call the rule.
    rows, strict
        Functions from a ballot, such as ``("b", "a", "c")``, to its number in each row. One row may be given
        as a bare number. The candidates are the first m letters.

    Attributes
    ----------
    name
        As given.
    pieces
        The pair ``(rows, strict)`` for each way to win.

    Examples
    --------
    >>> from distortion_lab.worst_cases.compute import worst_case
    >>> def margins(ballot):
    ...     return [1 if ballot.index("a") < ballot.index(c) else -1 for c in sorted(ballot) if c != "a"]
    >>> worst_case(LinearRule("Condorcet winner", strict=margins), 3)
    <WorstCase: Condorcet winner, m = 3: utilitarian distortion 3, not attained>
    """

    def __init__(self, name: str, rows: Rows | None = None, *, strict: Rows | None = None) -> None:
        given = [function for function in (rows, strict) if function is not None]
        if not isinstance(name, str) or not given or not all(map(callable, given)):
            raise InputError("a LinearRule takes a name, and a function of a ballot as rows or strict")
        self.name = name
        self.pieces: tuple[tuple[Rows | None, Rows | None], ...] = ((rows, strict),)

    def __or__(self, other: LinearRule) -> LinearRule:
        """The rule under which a wins if it does under either. It has both names, if they differ."""
        if not isinstance(other, LinearRule):
            return NotImplemented
        union = object.__new__(LinearRule)
        union.name = self.name if self.name == other.name else f"{self.name} or {other.name}"
        union.pieces = self.pieces + other.pieces
        return union

    def __repr__(self) -> str:
        return f"<LinearRule: {self.name}>"


def stated_pieces(rule: LinearRule, ballots: AllBallots) -> tuple[Pieces, list[list[dict[str, Any]]]]:
    """The rule's pieces with all their renamings, and the pieces as a certificate states them."""
    stated = [
        [(row, False) for row in _rows(rule, weak, ballots)]
        + [(row, True) for row in _rows(rule, strict, ballots)]
        for weak, strict in rule.pieces
    ]
    if (most := max(map(len, stated))) > MAX_ROWS_OF_A_PIECE:
        raise InputError(f"{rule.name} has {most:,} rows in one piece; the limit is {MAX_ROWS_OF_A_PIECE}")
    names: dict[_Row, str] = {}
    pieces: dict[frozenset[str], list[_Row]] = {}
    shown = None
    for renaming in ballots.renamings:
        for p, piece in enumerate(stated):
            rows = [
                (tuple(ballots.renamed(whole_array(row), renaming).tolist()), strict) for row, strict in piece
            ]
            label = f"row {p}.{{}} for {ballots.spelled(renaming)}"
            pieces[frozenset(names.setdefault(row, label.format(r)) for r, row in enumerate(rows))] = rows
        shown = shown or len(pieces)
        if max(sum(map(len, pieces)), sum(len(piece) or 1 for piece in stated)) > (
            most := most_rows(ballots.m)
        ):
            raise InputError(
                f"{rule.name} has too many rows: the limit for {ballots.m} candidates is {most:,}, "
                "counting each different renaming of the candidates other than a"
            )
    arrays = {row: whole_array(row[0]) for row in names}
    renamed = ({names[row]: arrays[row] for row in rows} for rows in pieces.values())
    strict_names = {name for (_, strict), name in names.items() if strict}
    claim = [[{"strict": strict, "numbers": list(row)} for row, strict in piece] for piece in stated]
    return Pieces(ballots, renamed, strict=strict_names, shown=shown), claim


def _rows(rule: LinearRule, function: Rows | None, ballots: AllBallots) -> list[tuple[int, ...]]:
    """The function's rows, each scaled to whole numbers."""
    if function is None:
        return []
    columns = []
    for order in ballots.orders:
        ballot = tuple(ballots.spelled(order))
        numbers = one_or_many(function(ballot))
        what = f"each number that {rule.name} gives the ballot {'>'.join(ballot)}"
        columns.append([rational(_counted(number), what) for number in numbers])
        if len(columns[-1]) != len(columns[0]):
            raise InputError(
                f"{rule.name} must give every ballot a number for each row, but gives {len(columns[0])} "
                f"to {'>'.join(ballots.names)} and {len(columns[-1])} to {'>'.join(ballot)}"
            )
    return [tuple(scaled(row, common_denominator(row))) for row in zip(*columns, strict=True)]


def _counted(number: Any) -> Any:
    """True and False count as 1 and 0."""
    return int(number) if isinstance(number, bool) else number
