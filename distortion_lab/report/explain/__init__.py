"""The proof in a certificate, written out for a person."""

from __future__ import annotations

from distortion_lab.base.errors import InputError, option, unknown_name
from distortion_lab.base.memory import collector_paused
from distortion_lab.certificates.verification import CertificateLike, is_worst_case, open_certificate
from distortion_lab.checker import Malformed
from distortion_lab.report.explain.elections import election_argument
from distortion_lab.report.explain.formats import WRITERS
from distortion_lab.report.explain.prose import Detail, paragraph, say
from distortion_lab.report.explain.worst_cases import worst_case_argument


@collector_paused()
def explain(certificate: CertificateLike, format: str = "text", *, full: bool = False) -> str:
    """The proof that a certificate holds, as an argument with the candidates' names. It is verified first.

    Parameters
    ----------
    certificate
        A path, the JSON as a dict, or a Certificate: of one election, or of a rule's worst case.
    format
        ``text``, ``markdown`` or ``latex``. The LaTeX compiles alone, or within a paper that loads booktabs.
    full
        Whether to give every ballot, rival and case of a large proof, in place of a summary.

    Returns
    -------
    str

    Raises
    ------
    InputError
        If the certificate is false or malformed, or the format is unknown.

    Examples
    --------
    >>> from distortion_lab import certify
    >>> print(explain(certify("example:seven-five", "a", against="c")), end="")
    ... # doctest: +ELLIPSIS
    Claim. The utilitarian distortion of a against c is exactly 1...
    At most 1. Every voter ranks a above c, so cost(a) ≤ cost(c).
    """
    if not isinstance(format, str) or format not in WRITERS:
        raise unknown_name("format", format, WRITERS)
    document, detail = open_certificate(certificate).document, Detail(full)
    argument = worst_case_argument if is_worst_case(document) else election_argument
    try:
        blocks = list(argument(document, detail))
    except Malformed as error:  # a worst election may have larger counts than a certificate of its own
        raise InputError(f"the certificate is true, but too large to explain: {error}") from None
    if detail.shortened:
        text = "The whole proof was checked. With {}, all of it is written out, in exact numbers."
        blocks.append(paragraph(text, option("full", True), heading=say("This is a summary.")))
    return WRITERS[format](blocks) + "\n"
