"""The parent's part of an audit: deal out the elections, take in the rows, and save the cases."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any, Final

from distortion_lab.audit import layout
from distortion_lab.audit.findings import CLAIM, Finding
from distortion_lab.audit.inputs import Notify
from distortion_lab.audit.origins import ChangedFile
from distortion_lab.audit.plan import Plan
from distortion_lab.audit.rows import SIDE_BOUNDS
from distortion_lab.audit.sources import Entry, Sources
from distortion_lab.audit.store import Store
from distortion_lab.audit.tally import by_bound
from distortion_lab.audit.worker_tasks import Batch, CertifiedFinding, Job, Parcel, judge_batch, prove_case
from distortion_lab.base.atomic import write_file
from distortion_lab.base.clock import Clock
from distortion_lab.base.errors import InputError
from distortion_lab.parallel.pools import Pool, in_order

_BATCH_SECONDS: Final = 0.25
_MAX_BATCH: Final = 256


class Dispatcher:
    """The size of a batch follows the pace of the last one. Nothing that is written depends on it."""

    def __init__(
        self,
        plan: Plan | Parcel,
        rules: Sequence[str],
        sources: Sources,
        store: Store,
        pool: Pool | None,
        clock: Clock,
        notify: Notify,
    ) -> None:
        self._plan, self._sources, self._store, self._pool = plan, sources, store, pool
        self._rules, self._clock, self._notify = rules, clock, notify
        self._waiting = Clock(None, lambda done, total: self._report())
        self._planned, self._batch = sources.count(), 1

    def run(self) -> None:
        self._report()
        for rows, tally, seconds in in_order(self._pool, self._batches(), self._waiting):
            for _, reason in tally.skipped:
                self._notify(f"skipped {reason}")
            self._store.append(rows, tally)
            fitting = int(_BATCH_SECONDS * tally.done / max(seconds, 1e-6))
            self._batch = max(1, min(fitting, 2 * self._batch, _MAX_BATCH))
            self._report()
        self._store.checkpoint()
        totals = self._store.tally
        worst = self._save_cases(layout.WORST, by_bound(totals.worst))
        self._store.finish(worst, self._save_cases(layout.COUNTEREXAMPLES, by_bound(totals.violated)))

    def _report(self) -> None:
        self._store.checkpoint_if_due()
        self._clock.report(self._store.tally.done, self._planned)

    def _batches(self) -> Iterator[Callable[[], Batch]]:
        """A file is a batch of its own. This process reads it, so workers need not see the same disk."""
        entries = self._sources.entries(self._store.tally.done)
        for entry in entries:
            if entry.origin in self._sources.inputs.digests:
                jobs = [self._read(entry)]
            else:
                jobs = [Job(each) for each in (entry, *islice(entries, self._batch - 1))]
            yield partial(judge_batch, self._plan, jobs)

    def _read(self, entry: Entry) -> Job:
        try:
            return Job(entry, self._sources.inputs.read(entry.origin, self._notify))
        except ChangedFile:
            raise
        except InputError as error:
            return Job(entry, unreadable=str(error))

    def _save_cases(self, part: str, findings: list[Finding]) -> list[dict[str, Any]]:
        cases = []
        proofs = in_order(self._pool, self._proofs(findings, part == layout.COUNTEREXAMPLES), self._waiting)
        for found, (finding, certificates, failure) in zip(findings, proofs, strict=True):
            stem = f"{part}/{_file_stem(found, self._rules)}"
            if failure:
                self._notify(f"cannot save {stem}, from {finding.origin}: {failure}")
                continue
            files = [f"{stem}.json", f"{stem}-core.json"][: len(certificates)]
            for name, text in zip(files, certificates, strict=True):
                write_file(self._store.folder / name, text)
            cases.append(finding.to_json() | {"files": files})
        return cases

    def _proofs(self, findings: list[Finding], small: bool) -> Iterator[Callable[[], CertifiedFinding]]:
        inputs, origin, election = self._sources.inputs, None, None
        for finding in findings:
            if finding.origin != origin:
                origin = finding.origin
                election = inputs.read(origin, lambda line: None) if origin in inputs.digests else None
            yield partial(prove_case, self._plan, finding, election, small)


def _file_stem(finding: Finding, rules: Sequence[str]) -> str:
    """Such as ``percentile-k2-alpha2_3``, ``claim-utilitarian``, ``2-borda-egalitarian`` or ``majority``."""
    if finding.name in SIDE_BOUNDS:
        return finding.name
    parts = [CLAIM] if finding.name == CLAIM else []
    if finding.rule is not None:  # by its number, as a user's name for it may not suit a file
        parts[:0] = str(rules.index(finding.rule) + 1), *re.findall("[a-z0-9]+", finding.rule.lower()[:24])
    parts.append(str(finding.objective))
    if finding.k is not None:
        parts.append(f"k{finding.k}")
    if finding.alpha is not None:
        alpha = str(finding.alpha).replace("/", "_")
        parts.append(f"alpha{alpha if len(alpha) <= 40 else hashlib.sha256(alpha.encode()).hexdigest()[:16]}")
    return "-".join(parts)
