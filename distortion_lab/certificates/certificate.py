"""A certificate that has passed the checker, and its text."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, field
from typing import Any

from distortion_lab import checker
from distortion_lab.base.atomic import write_file
from distortion_lab.base.display import html_table
from distortion_lab.base.errors import InputError
from distortion_lab.base.memory import collector_paused
from distortion_lab.election import Election

_ONE_PER_LINE = ("preference", "sideways")


@dataclass(frozen=True, repr=False)
class Certificate:
    """``document`` is the JSON. ``proved`` is what the checker found it to prove, in words."""

    document: dict[str, Any]
    proved: tuple[str, ...] = field(compare=False)

    @classmethod
    @collector_paused()
    def checked(cls, election: Election, claim: dict[str, Any], proof: dict[str, Any]) -> Certificate:
        """Assemble and check a certificate. A false one is a bug, and raises ``checker.FalseProof``."""
        document = {
            "format": checker.FORMAT,
            "version": checker.VERSION,
            "claim": claim,
            "proof": proof,
            "election": election.to_json(),
        }
        try:
            return cls(document, tuple(checker.check(document)))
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
        """Write the certificate, atomically."""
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
    return json.dumps(part, separators=(",", ":"))


def _is_tall(key: str, part: Any) -> bool:
    return isinstance(part, list) and bool(part) and (isinstance(part[0], dict) or key in _ONE_PER_LINE)
