"""Worst cases as results. Each is read from its checked certificate, so it says only what was proved."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from distortion_lab.base.display import ballot_rows, html_table
from distortion_lab.base.exact import Number, Value, rational, read_value, readable
from distortion_lab.certificates.certificate import Certificate
from distortion_lab.cores.bounds import BoundVerdict, at_most
from distortion_lab.election.io import as_election
from distortion_lab.election.model import Election
from distortion_lab.solvers.distortion import distortion


class Family(NamedTuple):
    """The elections N · ``repeated`` + ``added``, all of which a wins."""

    repeated: Election
    added: Election

    def member(self, n: int) -> Election:
        """The election with ``n`` copies of the repeated part."""
        copies = [(n * voters, ranking) for voters, ranking in self.repeated.ballots]
        return Election(self.added.candidates, [*copies, *self.added.ballots])


@dataclass(frozen=True, repr=False)
class WorstCase:
    """The worst that a rule's winner can be, over all elections of m candidates with complete strict ballots.

    Attributes
    ----------
    rule, k, candidates, objective, alpha
        What was asked. ``k`` is None but for the core, and ``alpha`` but for the percentile.
    value
        The supremum of the distortion, or the least protection. None if a time limit left only an interval.
    lower, upper
        The ends of the proven interval. Both equal ``value`` when that is known.
    attained
        Whether some election has exactly this value. None if a time limit left that open.
    winner, election
        The winner is ``"a"``. The election attains the value, or the end of the interval that it proves. If
        there is a ``family``, the election is its member with N = 100.
    family
        Elections whose utilitarian distortion tends to the value, if none was found to attain it. Else None.
    thresholds
        For the percentile: the distortion reaches each key for exactly the α below its entry. An entry that
        a time limit left open is a pair of bounds.
    finished
        False if a time limit left any of this open.
    certificate
        The proof of all this, already checked.
    """

    rule: str
    certificate: Certificate

    winner: ClassVar[str] = "a"

    @property
    def k(self) -> int | None:
        k: int | None = self.certificate.claim["k"]
        return k

    @property
    def candidates(self) -> int:
        return int(self.certificate.claim["candidates"])

    @property
    def objective(self) -> str:
        return str(self.certificate.claim["objective"])

    @property
    def alpha(self) -> Fraction | None:
        return Fraction(self.certificate.claim["alpha"]) if self.objective == "percentile" else None

    @cached_property
    def lower(self) -> Value:
        return read_value(self.certificate.claim["value"] or self.certificate.claim["lower"])

    @cached_property
    def upper(self) -> Value:
        return read_value(self.certificate.claim["value"] or self.certificate.claim["upper"])

    @cached_property
    def value(self) -> Value | None:
        return self.lower if self.lower == self.upper else None

    @property
    def attained(self) -> bool | None:
        return None if self.value is None else self.certificate.claim.get("attained", True)

    @cached_property
    def election(self) -> Election:
        return as_election(self.certificate.document["election"])

    @cached_property
    def family(self) -> Family | None:
        family = self.certificate.document["proof"].get("family")
        return family and Family(as_election(family["repeated"]), as_election(family["added"]))

    @cached_property
    def thresholds(self) -> Mapping[Value, Fraction | tuple[Fraction, Fraction]]:
        return {
            read_value(value): Fraction(at) if isinstance(at, str) else (Fraction(at[0]), Fraction(at[1]))
            for value, at in self.certificate.claim.get("thresholds", {}).items()
        }

    @property
    def finished(self) -> bool:
        return self.attained is not None and not any(isinstance(at, tuple) for at in self.thresholds.values())

    @property
    def quantity(self) -> str:
        """What the value is of, in words."""
        if self.objective == "protection":
            return "least protection"
        return f"{'' if self.alpha is None else f'{self.alpha}-'}{self.objective} distortion"

    @property
    def subject(self) -> str:
        """The rule and the size, in words."""
        return f"{self.rule}, {'' if self.k is None else f'k = {self.k}, '}m = {self.candidates}"

    def _text(self) -> str:
        if self.value is None:
            return f"between {readable(self.lower)} and {readable(self.upper)}"
        return readable(self.value) + ", not attained" * (self.attained is False)

    def verdict(self, bound: Number) -> BoundVerdict:
        """Test the claim that no winner has more distortion than ``bound``, or less protection.

        Parameters
        ----------
        bound
            A rational number.

        Returns
        -------
        ``"holds"``, ``"tight"`` if the bound is the worst case itself, ``"violated"``, or ``"unfinished"``
        if it lies inside an interval.

        Raises
        ------
        InputError
            If the bound is not a number.
        """
        claimed = rational(bound, "the bound")
        if self.objective == "protection":
            return at_most(self.objective, -claimed, -self.upper, -self.lower, "").verdict
        return at_most(self.objective, claimed, self.lower, self.upper, "").verdict

    def counterexample(self, bound: Number) -> Election | None:
        """An election that a wins, and in which it breaks a claimed bound.

        Parameters
        ----------
        bound
            As for ``verdict``.

        Returns
        -------
        The worst election, or an early member of the family. None unless the verdict is ``"violated"``.

        Raises
        ------
        InputError
            If the bound is not a number.
        """
        if self.verdict(bound) != "violated":
            return None
        if (family := self.family) is None:
            return self.election

        def breaks(n: int) -> bool:
            return distortion(family.member(n), self.winner).lower > rational(bound, "the bound")

        enough = 1
        while not breaks(enough):
            enough *= 2
        return family.member(bisect_left(range(enough), True, key=breaks) if enough < 2**20 else enough)

    def to_json(self, bound: Number | None = None) -> dict[str, Any]:
        """The certificate's claim and elections, and how a claimed ``bound`` fares if one is given."""
        claim, document = self.certificate.claim, self.certificate.document
        entry = {key: value for key, value in claim.items() if key not in ("kind", "pieces")}
        entry |= {"rule": self.rule, "attained": self.attained, "winner": self.winner}
        if family := document["proof"].get("family"):
            entry["family"] = {"repeated": family["repeated"], "added": family["added"]}
        entry["election"] = document["election"]
        if bound is not None:
            election = self.counterexample(bound)
            entry |= {"bound": str(rational(bound, "the bound")), "verdict": self.verdict(bound)}
            entry["counterexample"] = election and election.to_json()
        return entry

    def file_name(self) -> str:
        """A name for the certificate, such as ``core-k2-m4-utilitarian.json``."""
        rule = re.sub(r"[^A-Za-z0-9_.-]+", "-", self.rule.replace("/", "_").replace(":-", ":minus"))[:80]
        parts = [rule.strip("-."), self.k and f"k{self.k}", f"m{self.candidates}", self.objective]
        return "-".join(str(part) for part in parts if part) + ".json"

    def __repr__(self) -> str:
        return f"<WorstCase: {self.subject}: {self.quantity} {self._text()}>"

    def _repr_html_(self) -> str:
        proved = [f"Proved: {'; '.join(self.certificate.proved)}."]
        return html_table(
            repr(self)[1:-1], ["voters", "ranking"], ballot_rows(self.election.ballots), *proved
        )
