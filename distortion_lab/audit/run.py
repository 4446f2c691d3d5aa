"""Running an audit."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from distortion_lab.audit.dispatch import Dispatcher
from distortion_lab.audit.folder import Audit, AuditLocation, read_audit
from distortion_lab.audit.inputs import Notify, gather
from distortion_lab.audit.origins import given_file, regenerate
from distortion_lab.audit.plan import Plan, read_plan
from distortion_lab.audit.sources import Sources, read_sources, whole_number
from distortion_lab.audit.store import open_store
from distortion_lab.audit.worker_tasks import Parcel
from distortion_lab.base.atomic import write_file
from distortion_lab.base.clock import Clock, Progress
from distortion_lab.base.errors import InputError, warn
from distortion_lab.base.exact import Number
from distortion_lab.base.text import printable
from distortion_lab.election.io import ElectionLike
from distortion_lab.parallel.cluster import ClusterPool
from distortion_lab.parallel.local import LocalPool, usable_cores
from distortion_lab.parallel.pools import Pool
from distortion_lab.rules.guard import UserCodeError


def run_audit(
    elections: ElectionLike | Iterable[ElectionLike] | None = None,
    *,
    cultures: str | Iterable[str] | None = None,
    exhaustive: bool = False,
    voters: int | Iterable[int] | None = None,
    candidates: int | Iterable[int] | None = None,
    trials: int | None = None,
    seed: int | None = None,
    rule: str | Callable[..., Any] = "core",
    bound: Number | Callable[..., Number | None] | None = None,
    k: int | Iterable[int] | None = None,
    objectives: str | Iterable[str] | None = None,
    alpha: Number | Iterable[Number] | None = None,
    ties: str = "equal",
    certify: bool = False,
    time_limit: float | None = None,
    reading: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    on_notice: Callable[[str], object] | None = None,
) -> Audit:
    """Hold the exact distortion of each winner of ``rule`` against ``bound``, on many elections.

    By default the winners are the members of each k-approval veto core, the bounds are the paper's, α is
    k/(k+1), and ties are read as equal. A violation is shrunk, and saved with its certificate.

    ``elections`` is a file, a folder or an election, or a list of them, read with the options in
    ``reading``. ``cultures`` adds ``trials`` random elections for each culture and size, and ``exhaustive``
    every profile of each size. With none of the three, all cultures are drawn from.

    ``rule`` is a built-in name, a pref_voting method, or a function from an election to its winners' names.
    ``bound`` is a number, a formula in k, m and n, or a function of them. ``time_limit`` is per election.

    Results stream to the folder ``out``, where the same call resumes. ``workers`` local processes do the
    work, one for each core unless given, or else the Dask cluster at ``scheduler``. Notices are warnings
    unless ``on_notice`` takes them.

    >>> audit = run_audit(exhaustive=True, voters=3, candidates=3, rule="plurality", bound=3, workers=1)
    >>> audit.elections, audit.counterexamples[0].value
    (10, Fraction(5, 1))
    """

    def notify(line: str) -> None:
        if on_notice:
            on_notice(printable(line))
        else:
            warn(printable(line))

    if scheduler is not None and workers is not None:
        raise InputError("give either a number of workers or a scheduler: a cluster has its own workers")
    processes = usable_cores() if workers is None else whole_number(workers, "the number of workers")
    plan = read_plan(rule, bound, k, objectives, alpha, ties, certify, time_limit)
    inputs = gather(elections, reading, None if out is None else Path(out), notify)
    least_k = min(plan.ks or (1,))
    sources = read_sources(inputs, cultures, exhaustive, voters, candidates, trials, seed, least_k)
    settings, planned = plan.to_json() | sources.to_json(), sources.count()
    alone = scheduler is None and processes == 1
    sent = plan if alone else Parcel.of(plan)
    _rehearse(plan, sources, notify)

    place = (
        AuditLocation(Path(tempfile.mkdtemp(prefix="audit-")), temporary=True)
        if out is None
        else AuditLocation(Path(out))
    )
    with ExitStack() as stack:
        store = stack.enter_context(open_store(place.shown or place.folder, settings, planned))
        if not store.complete:
            for origin, election in inputs.given.items():
                write_file(place.folder / given_file(origin), json.dumps(election.to_json()) + "\n")
            pool: Pool | None = None
            if not alone:
                pool = LocalPool(processes, notify) if scheduler is None else ClusterPool(scheduler, notify)
                stack.callback(pool.close)
            Dispatcher(sent, sources, store, pool, Clock(None, progress), notify).run()
    return read_audit(place)


def _rehearse(plan: Plan, sources: Sources, notify: Notify) -> None:
    """Try the rule and the bound on one election, so that a plain mistake leaves no folder behind."""
    reasons = []
    for _, _, origin in sources.entries():
        try:
            read = origin in sources.inputs.digests
            election = sources.inputs.read(origin, lambda line: None) if read else regenerate(origin)
        except InputError as error:
            reasons.append(str(error))
            continue
        try:
            k = plan.rule.ks_for(election.num_candidates, plan.ks)[0]
            if not plan.rule.is_core:
                plan.rule.winners(election, k, origin)
            if plan.claim:
                plan.claim.at(k, election.num_candidates, election.num_voters)
            return
        except UserCodeError:
            raise
        except InputError as error:
            reasons.append(f"{origin.removeprefix('file:')}: {error}")
    for reason in reasons[:-1]:
        notify(f"skipped {reason}")
    raise InputError(reasons[-1])
