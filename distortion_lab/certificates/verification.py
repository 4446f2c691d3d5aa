"""The two checkers, for Python programs. Importing this loads no solver."""

from __future__ import annotations

import json
import os
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from distortion_lab import checker, worst_case_checker
from distortion_lab.base.errors import InputError
from distortion_lab.base.memory import collector_paused
from distortion_lab.certificates.certificate import Certificate

if TYPE_CHECKING:
    from distortion_lab.election.io import ElectionLike

CertificateLike: TypeAlias = str | os.PathLike[str] | dict[str, Any] | Certificate


@dataclass(frozen=True, slots=True)
class Verdict:
    """What the checker found. It is true in an ``if`` when the certificate is.

    Attributes
    ----------
    ok
        Whether the proof holds.
    message
        In words, what it proves, or else the first condition that fails.
    """

    ok: bool
    message: str

    def __bool__(self) -> bool:
        return self.ok


class FalseCertificate(InputError):
    """A certificate that was given as true, and whose proof fails."""

    def __init__(self, place: str, condition: str) -> None:
        super().__init__(place, condition)
        self.place, self.condition = place, condition

    def __str__(self) -> str:
        return f"{self.place}FALSE: {self.condition}"


def verify(certificate: CertificateLike, *, election: ElectionLike | None = None) -> Verdict:
    """Check a certificate, of one election or of a rule's worst case, in exact arithmetic and with no solver.

    Parameters
    ----------
    certificate
        A path, the JSON as a dict, or a Certificate.
    election
        Ballots that the certificate must be about, in any order. A worst case takes none.

    Returns
    -------
    Verdict

    Raises
    ------
    InputError
        If the certificate is malformed, or past a limit.

    Examples
    --------
    >>> from distortion_lab import certify
    >>> verify(certify("example:seven-five", "a"), election="example:seven-five").message
    "in the given election (n = 12, m = 3, ties unknown), the utilitarian distortion of 'a' is exactly 17/7"
    """
    try:
        return Verdict(True, "; ".join(open_certificate(certificate, election).proved))
    except FalseCertificate as error:
        return Verdict(False, error.condition)


@collector_paused()
def open_certificate(source: CertificateLike, election: ElectionLike | None = None) -> Certificate:
    """The certificate, checked afresh. Raises FalseCertificate, or InputError if it is malformed."""
    ballots = None
    if election is not None:
        from distortion_lab.election.io import as_election

        ballots = as_election(election).to_json()
    path = os.fspath(source) if isinstance(source, str | os.PathLike) else None
    place = "" if path is None else f"{path}: "
    try:
        file = "/dev/stdin" if path == "-" else path
        document: Any = getattr(source, "document", source) if file is None else checker.load(file)
        if not is_worst_case(document):
            return Certificate(document, tuple(checker.check(document, ballots)))
        if ballots is not None:
            raise InputError(f"{place}its claim is about all elections, so it cannot be held against one")
        return Certificate(document, tuple(worst_case_checker.check(document)))
    except (checker.FalseProof, worst_case_checker.FalseProof) as error:
        raise FalseCertificate(place, str(error)) from None
    except (checker.Malformed, worst_case_checker.Malformed) as error:
        raise InputError(f"{place}{error}") from None


def certificate_at(source: Any) -> Certificate | None:
    """``source``, checked, if it is a certificate. None if it is anything else, such as a ballot file."""
    document = source
    if isinstance(source, str | os.PathLike) and os.path.isfile(source):
        with suppress(OSError), open(source, "rb") as file:
            document = json_in(file.read(checker.MAX_BYTES))
    return open_certificate(source) if isinstance(source, Certificate) or _has_format(document) else None


def json_in(data: bytes) -> Any:
    """The JSON document, or None."""
    try:
        return json.loads(data)
    except (ValueError, RecursionError):
        return None


def _has_format(document: Any) -> bool:
    return is_worst_case(document) or (
        isinstance(document, dict) and document.get("format") == checker.FORMAT
    )


def is_worst_case(document: Any) -> bool:
    return isinstance(document, dict) and document.get("format") == worst_case_checker.FORMAT
