"""A certificate that has passed the checker, and its text."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from distortion_lab import checker
from distortion_lab.base.atomic import write_file
from distortion_lab.base.display import html_table
from distortion_lab.base.errors import InputError
from distortion_lab.base.memory import collector_paused

if TYPE_CHECKING:
    from distortion_lab.election import Election

_ONE_PER_LINE = ("preference", "sideways")
_on_one_line = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


class SharedBallots:
    """An election's JSON, and the checker's reading of it. On large elections these are most of the work."""

    @collector_paused()
    def __init__(self, election: Election) -> None:
        self.json = election.to_json()
        self.known: dict[Any, checker.Election] = {}


@dataclass(frozen=True, repr=False)
class Certificate:
    """A claim with a proof that has passed the checker: about one election, or about a rule's worst case.

    Attributes
    ----------
    document
        The JSON, as a dict.
    proved
        What the checker found it to prove, in words.
    claim
        The document's claim.
    """

    document: dict[str, Any]
    proved: tuple[str, ...] = field(compare=False)

    @classmethod
    @collector_paused()
    def checked(
        cls, election: Election | SharedBallots, claim: dict[str, Any], proof: dict[str, Any]
    ) -> Certificate:
        """Assemble and check a certificate. A false one is a bug, and raises ``checker.FalseProof``."""
        ballots = election if isinstance(election, SharedBallots) else SharedBallots(election)
        document = {
            "format": checker.FORMAT,
            "version": checker.VERSION,
            "claim": claim,
            "proof": proof,
            "election": ballots.json,
        }
        try:
            return cls(document, tuple(checker.check(document, known=ballots.known)))
        except checker.Malformed as error:
            raise InputError(f"the certificate would be past the checker's limits: {error}") from None

    @property
    def claim(self) -> dict[str, Any]:
        claim: dict[str, Any] = self.document["claim"]
        return claim

    def text(self) -> str:
        """The JSON, with a line for each ballot and each part of a proof. It is ASCII."""
        return _layout(self.document) + "\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate to ``path``, atomically."""
        if len(text := self.text()) > checker.MAX_BYTES:
            raise InputError(
                f"the certificate would be past the checker's limit of {checker.MAX_BYTES:,} bytes"
            )
        write_file(path, text)

    def __repr__(self) -> str:
        return f"<Certificate: {'; '.join(self.proved)}>"

    def _repr_html_(self) -> str:
        return html_table("A checked certificate, which proves that", [], ([line] for line in self.proved))


def _layout(part: Any, margin: str = "", key: str = "") -> str:
    inner = margin + " "
    if isinstance(part, dict) and part and (len(margin) < 2 or any(_is_tall(*item) for item in part.items())):
        lines = (f"{inner}{json.dumps(name)}: {_layout(each, inner, name)}" for name, each in part.items())
        return "{\n" + ",\n".join(lines) + f"\n{margin}}}"
    if isinstance(part, list) and _is_tall(key, part):
        return "[\n" + ",\n".join(inner + _layout(each, inner) for each in part) + f"\n{margin}]"
    return _on_one_line(part)


def _is_tall(key: str, part: Any) -> bool:
    return isinstance(part, list) and bool(part) and (isinstance(part[0], dict) or key in _ONE_PER_LINE)
