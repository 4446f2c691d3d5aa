"""The checker, for Python programs. Importing this loads no solver."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from distortion_lab import checker
from distortion_lab.base.errors import InputError
from distortion_lab.base.memory import collector_paused

if TYPE_CHECKING:
    from distortion_lab.election.io import ElectionLike


@dataclass(frozen=True, slots=True)
class Verdict:
    """Whether a certificate is true, and in words what it proves, or the first condition that fails."""

    ok: bool
    message: str

    def __bool__(self) -> bool:
        return self.ok


@collector_paused()
def verify(certificate: Any, *, election: ElectionLike | None = None) -> Verdict:
    """Check a certificate: a path, its JSON as a dict, or a ``Certificate``.

    With ``election``, it must also be about those ballots. A malformed certificate raises InputError.
    """
    ballots = None
    if election is not None:
        from distortion_lab.election.io import as_election

        ballots = as_election(election).to_json()
    path = os.fspath(certificate) if isinstance(certificate, str | os.PathLike) else None
    try:
        document = getattr(certificate, "document", certificate) if path is None else checker.load(path)
        return Verdict(True, "; ".join(checker.check(document, ballots)))
    except checker.FalseProof as error:
        return Verdict(False, str(error))
    except checker.Malformed as error:
        raise InputError(str(error) if path is None else f"{path}: {error}") from None
