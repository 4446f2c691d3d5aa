"""What a plot is about: a result that the user already has, or else one computed from an election."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Final, TypeAlias

from distortion_lab.analysis.compute import analyze
from distortion_lab.analysis.results import Analysis
from distortion_lab.base.clock import Progress
from distortion_lab.base.errors import InputError, option
from distortion_lab.base.exact import read_alpha
from distortion_lab.base.objectives import OBJECTIVES, Utilitarian, objective_named
from distortion_lab.certificates.certificate import Certificate
from distortion_lab.certificates.verification import certificate_at, is_worst_case
from distortion_lab.election import Election
from distortion_lab.election.io import ElectionLike, as_election
from distortion_lab.report.plots.canvas import check_size
from distortion_lab.solvers.results import Distortion

Subject: TypeAlias = "ElectionLike | Analysis | Distortion"

MOST_ROWS: Final = 100
"""Of a plot with a line of text for each candidate."""


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def certificate_in(source: Any) -> Certificate | None:
    """``source`` as a checked certificate, if it is one about a single election."""
    certificate = certificate_at(source)
    return None if certificate is None or is_worst_case(certificate.document) else certificate


def beyond(certificate: Certificate, options: Mapping[str, Any]) -> str | None:
    """The first option that asks for something else than the certificate claims."""
    for name, value in options.items():
        if (str(read_alpha(value)) if name == "alpha" else value) != certificate.claim.get(name):
            return option(name, value)
    return None


def election_in(source: Subject | Certificate, options: Mapping[str, Any]) -> Election:
    """The election of a result, or ``source`` read as one. A result has already fixed its ``options``."""
    if isinstance(source, Certificate):
        return as_election(source.document["election"])
    if not isinstance(source, Analysis | Distortion):
        return as_election(source)
    if options:
        raise InputError(
            f"a result is shown as it was computed; to set {', '.join(options)}, pass the election"
        )
    return source.election


def check_rows(election: Election, plot: str) -> None:
    check_size(election.num_candidates, MOST_ROWS, plot, "candidates", "analyze gives the numbers")


def objective_of(source: Subject, objective: str | None) -> str:
    """The objective that was asked for, which a result must have. By default, the first there is."""
    if isinstance(source, Distortion):
        available: tuple[str, ...] = (source.objective,)
    else:
        available = source.objectives if isinstance(source, Analysis) else tuple(OBJECTIVES)
    cost = objective_named(objective or next(iter(available), Utilitarian.name)).name
    if cost not in available:
        raise InputError(f"this plot needs the {cost} objective, which the result does not have")
    return cost


def analysis_of(
    source: Subject,
    election: Election,
    objective: str,
    options: Mapping[str, Any],
    progress: Progress | None,
) -> Analysis:
    if isinstance(source, Distortion):
        raise InputError("this plot needs an election or an Analysis, not one Distortion")
    if isinstance(source, Analysis):
        return source
    return analyze(election, objectives=objective, progress=progress, **options)


def distortion_of(
    source: Subject,
    election: Election,
    candidate: str | None,
    objective: str | None,
    options: Mapping[str, Any],
    progress: Progress | None,
) -> Distortion:
    """The distortion of ``candidate``, or with none named, of the candidate whose distortion is least."""
    cost = objective_of(source, objective)
    if isinstance(source, Distortion):
        if candidate not in (None, source.candidate):
            raise InputError(f"the result is the distortion of {source.candidate!r}, not of {candidate!r}")
        result = source
    else:
        analysis = analysis_of(source, election, cost, {**options, "candidate": candidate}, progress)
        rows = analysis.candidates if candidate is None else [analysis[candidate]]
        results = (row.distortions[cost] for row in rows)
        result = min(results, key=lambda each: (each.candidate == each.against, each.upper))
    if result.approximate is not None:
        raise InputError("a textbook model's float has no metric or flow to draw; use the method auto")
    return result
