"""The page for one election."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from distortion_lab.analysis.compare import comparison_of
from distortion_lab.analysis.offers import offer_runs
from distortion_lab.analysis.results import Analysis
from distortion_lab.base.clock import Clock
from distortion_lab.base.errors import InputError
from distortion_lab.base.exact import INF
from distortion_lab.base.memory import collector_paused
from distortion_lab.base.objectives import Percentile
from distortion_lab.certificates.build import certifier
from distortion_lab.cores.tallies import score_table
from distortion_lab.election import Election
from distortion_lab.report.downloads import Download, Downloads, file_name
from distortion_lab.report.plots.cores import plot_cores
from distortion_lab.report.plots.flow import plot_flow
from distortion_lab.report.plots.metric import plot_metric
from distortion_lab.report.plots.pairwise import plot_pairwise
from distortion_lab.report.plots.tradeoff import plot_tradeoff
from distortion_lab.report.render import Picture, picture, render


@collector_paused()
def election_page(
    analysis: Analysis, title: str, file: str | None, notices: Sequence[str], clock: Clock
) -> str:
    """The pairs are solved here, within the time limit. Every certificate is checked, whatever the time."""
    comparison = comparison_of(analysis, clock.stage(15, 15))
    pairs = _pairs(analysis, clock.stage(15, 40))
    downloads = Downloads()
    certificates = _certificates(analysis, downloads, clock.stage(40, 95))
    best = {objective: optimum.winners[0] for objective, optimum in comparison.optimal.items()}
    finite = "utilitarian" in best and best["utilitarian"].upper < INF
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
        tradeoffs={each: picture(f"tradeoff-{each}", plot_tradeoff, analysis, each) for each in best},
        cores=picture("cores", plot_cores, analysis),
        pairs=pairs,
        metrics={each: picture(f"metric-{each}", plot_metric, best[each]) for each in best},
        flow=picture("flow", plot_flow, best["utilitarian"]) if finite else None,
        certificates=certificates,
        ballots=downloads.ballots("election.json"),
        tables=downloads.tables("table", analysis),
        rule_tables=downloads.tables("rules", comparison),
    )


def _pairs(analysis: Analysis, clock: Clock) -> dict[str, Picture | str]:
    """The quick objectives go first, so that the time they leave goes to the utilitarian."""
    pictures, count = {}, len(analysis.objectives)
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


def _certificates(
    analysis: Analysis, downloads: Downloads, clock: Clock
) -> dict[tuple[str, str], Download | str]:
    """For each value its certificate, or else why there is none."""
    found: dict[tuple[str, str], Download | str] = {}
    certify = certifier(analysis.election)
    total = len(analysis.candidates) * len(analysis.objectives)
    for number, row in enumerate(analysis.candidates, 1):
        for objective, result in row.distortions.items():
            clock.report(len(found), total)
            name = file_name(number, row.name, str(result.cost)) + ".json"
            try:
                found[row.name, objective] = downloads.certificate(name, certify(result))
            except InputError as error:  # past the checker's limits
                found[row.name, objective] = str(error)
    return found


def _first_places(election: Election) -> list[tuple[str, Fraction]]:
    """Each candidate's first places, the most first. A tied top shares its vote."""
    return sorted(zip(election.candidates, score_table(election)[0], strict=True), key=lambda pair: -pair[1])


def _tied_voters(election: Election) -> int:
    strict = election.ranks.max(axis=1) == election.num_candidates - 1
    return sum(count for count, whole in zip(election.counts, strict, strict=True) if not whole)
