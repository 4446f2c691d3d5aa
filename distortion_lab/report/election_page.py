"""The page for one election."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from fractions import Fraction
from functools import partial
from typing import Final

from distortion_lab.analysis.compare import comparison_of
from distortion_lab.analysis.offers import offer_runs
from distortion_lab.analysis.results import Analysis
from distortion_lab.base.clock import Clock
from distortion_lab.base.exact import INF
from distortion_lab.base.memory import collector_paused
from distortion_lab.base.objectives import Percentile
from distortion_lab.cores.tallies import score_table
from distortion_lab.election import Election
from distortion_lab.parallel.local import LocalPool, usable_cores
from distortion_lab.report.downloads import Certified, certify_all, certify_pickled
from distortion_lab.report.plots.cores import plot_cores
from distortion_lab.report.plots.flow import plot_flow
from distortion_lab.report.plots.metric import plot_metric
from distortion_lab.report.plots.pairwise import plot_pairwise
from distortion_lab.report.plots.tradeoff import plot_tradeoff
from distortion_lab.report.render import Picture, picture, render
from distortion_lab.report.tables import format_table

_WORTH_A_WORKER: Final = 10**6  # distinct ballots times candidates squared, which checking grows with


@collector_paused()
def election_page(
    analysis: Analysis, title: str, file: str | None, notices: Sequence[str], clock: Clock
) -> str:
    """What the analysis has left of a time limit goes to the certificates, and then to the pairs."""
    comparison = comparison_of(analysis, clock.stage(15, 15))
    best = {objective: optimum.winners[0] for objective, optimum in comparison.optimal.items()}
    finite = "utilitarian" in best and best["utilitarian"].upper < INF
    with _certifying(analysis, clock.stage(15, 50)) as certified:
        pictures = {
            "pairs": _pairs(analysis, clock.stage(50, 95)),
            "tradeoffs": {each: picture(f"tradeoff-{each}", plot_tradeoff, analysis, each) for each in best},
            "cores": picture("cores", plot_cores, analysis),
            "metrics": {each: picture(f"metric-{each}", plot_metric, best[each]) for each in best},
            "flow": picture("flow", plot_flow, best["utilitarian"]) if finite else None,
        }
        downloads, certificates = certified()
    rows, election = analysis.candidates, analysis.election
    return render(
        "election.html",
        downloads,
        title=title,
        file=file,
        notices=notices,
        analysis=analysis,
        election=election,
        comparison=comparison,
        first_places=_first_places(election),
        quorum=Percentile(analysis.alpha).quorum(election.num_voters),
        tied_voters=_tied_voters(election),
        unfinished=sum(result.value is None for row in rows for result in row.distortions.values()),
        bounded=sum(row.bounds[each].bound is not None for row in rows for each in analysis.objectives),
        offers=offer_runs(analysis.offers()),
        certificates=certificates,
        ballots=downloads.ballots("election.json"),
        tables=downloads.tables("table", partial(format_table, analysis)),
        rule_tables=downloads.tables("rules", partial(format_table, comparison)),
        **pictures,
    )


@contextmanager
def _certifying(analysis: Analysis, clock: Clock) -> Iterator[Callable[[], Certified]]:
    """A large election's certificates are made in a worker, while this process draws.

    Pickling builds every proof that was put off. So it suits no time limit, and stays in this thread, where
    the plots read the same proofs.
    """
    size = len(analysis.election.counts) * analysis.election.num_candidates**2
    if size < _WORTH_A_WORKER or usable_cores() == 1 or clock.remaining < INF:
        certified = certify_all(analysis, clock)
        yield lambda: certified
    else:
        with closing(LocalPool(1, lambda line: None)) as pool:
            yield pool.submit(partial(certify_pickled, pickle.dumps(analysis))).result


def _pairs(analysis: Analysis, clock: Clock) -> dict[str, Picture | str]:
    """The quick objectives go first, so that the time they leave goes to the utilitarian."""
    pictures, count = {}, len(analysis.objectives)
    if clock.passed():
        return dict.fromkeys(analysis.objectives, "the time limit left no time for the pairs")
    for place, objective in enumerate(reversed(analysis.costs)):
        pictures[objective.name] = picture(
            f"pairwise-{objective.name}",
            plot_pairwise,
            analysis.election,
            objective.name,
            alpha=objective.alpha,
            ties=analysis.ties,
            time_limit=clock.remaining / (count - place),
            progress=clock.stage(100 * place, 100 * (place + 1), 100 * count).report,
        )
    return dict(reversed(pictures.items()))


def _first_places(election: Election) -> list[tuple[str, Fraction]]:
    """Each candidate's first places, the most first. A tied top shares its vote."""
    return sorted(zip(election.candidates, score_table(election)[0], strict=True), key=lambda pair: -pair[1])


def _tied_voters(election: Election) -> int:
    strict = election.ranks.max(axis=1) == election.num_candidates - 1
    return sum(count for count, whole in zip(election.counts, strict, strict=True) if not whole)
