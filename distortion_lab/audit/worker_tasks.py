"""The two tasks that workers run. Each depends on its arguments alone, so it can be run again anywhere."""

from __future__ import annotations

import pickle
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import NamedTuple

from distortion_lab import __version__
from distortion_lab.audit.findings import Finding
from distortion_lab.audit.one_election import AuditedElection
from distortion_lab.audit.origins import regenerate
from distortion_lab.audit.plan import Plan
from distortion_lab.audit.rows import SIDE_BOUNDS, csv_bytes
from distortion_lab.audit.shrink import shrink
from distortion_lab.audit.sources import Entry
from distortion_lab.audit.tally import Tally
from distortion_lab.base.errors import InputError, describe
from distortion_lab.base.exact import read_value
from distortion_lab.base.objectives import Egalitarian
from distortion_lab.certificates.build import certificate_of, certify
from distortion_lab.certificates.certificate import Certificate
from distortion_lab.checker import FalseProof
from distortion_lab.cores.bounds import MIN_PROTECTION
from distortion_lab.cores.membership import core_membership
from distortion_lab.cores.protection import protections
from distortion_lab.election.model import Election
from distortion_lab.rules.guard import UserCodeError, guarded


class Job(NamedTuple):
    """A file's election comes along, or the reason why it has none. Any other is made from its origin."""

    entry: Entry
    election: Election | None = None
    unreadable: str | None = None


class Batch(NamedTuple):
    """Finished lines of CSV and their totals, so that the parent has nothing to do for each row."""

    rows: bytes
    tally: Tally
    seconds: float


class CertifiedFinding(NamedTuple):
    """A finding with the text of its certificates, or with the reason why it has none."""

    finding: Finding
    certificates: tuple[str, ...]
    failure: str | None = None


@dataclass(frozen=True)
class Parcel:
    """A plan on its way to another process. A lambda or a notebook's function travels by value."""

    version: str
    data: bytes

    @classmethod
    def of(cls, plan: Plan) -> Parcel:
        import cloudpickle  # type: ignore[import-untyped]

        try:
            return cls(__version__, cloudpickle.dumps(plan))
        except Exception as error:
            raise UserCodeError(
                f"the rule or the bound cannot be sent to other processes ({describe(error)}); "
                "with one worker it runs in this process"
            ) from error


@lru_cache(maxsize=1)
def _unpacked(parcel: Parcel) -> Plan:
    if parcel.version != __version__:
        raise InputError(f"a worker has distortion_lab {__version__}, and the audit needs {parcel.version}")
    with guarded("a worker cannot load the rule or the bound"):
        plan: Plan = pickle.loads(parcel.data)
    return plan


def judge_batch(sent: Plan | Parcel, jobs: Sequence[Job]) -> Batch:
    plan, start = sent if isinstance(sent, Plan) else _unpacked(sent), time.perf_counter()
    tally, records = Tally(), []
    for entry, election, unreadable in jobs:
        if unreadable is not None:
            tally.skipped.append((entry.origin, unreadable))
            continue
        audited = AuditedElection(plan, entry, election or regenerate(entry.origin))
        try:
            rows = audited.rows()
            for row in rows if plan.certify else ():
                audited.certify(row)
        except UserCodeError:
            raise
        except InputError as error:
            tally.skipped.append((entry.origin, f"{entry.origin.removeprefix('file:')}: {error}"))
            continue
        except FalseProof as error:
            raise FalseProof(error.args[0], f"{error.args[1]}, in {entry.origin}") from None
        tally.elections += 1
        tally.strict_files += election is not None and election.is_strict
        for row in rows:
            side = audited.side_findings(row)
            tally.count_row(entry.culture, row.own, side, plan.certify)
            records.append(audited.record(row, side))
    return Batch(csv_bytes(records), tally, time.perf_counter() - start)


def prove_case(
    sent: Plan | Parcel, finding: Finding, election: Election | None, small: bool
) -> CertifiedFinding:
    """The certificates of a finding. With ``small``, it is a violation, and is shrunk first."""
    plan = sent if isinstance(sent, Plan) else _unpacked(sent)
    election = election or regenerate(finding.origin)
    if small:
        election, finding = _shrunk(plan, finding, election)
    try:
        if finding.objective is None:
            certificates = _of_member(finding, election)
        else:
            finding, certificates = _of_distortion(plan, finding, election)
        return CertifiedFinding(finding, tuple(each.text() for each in certificates))
    except InputError as error:
        return CertifiedFinding(finding, (), str(error))


def _shrunk(plan: Plan, finding: Finding, election: Election) -> tuple[Election, Finding]:
    narrow = replace(
        plan,
        rules=tuple(rule for rule in plan.rules if finding.rule in (None, rule.name)),
        ks=None if finding.k is None else (finding.k,),
        objectives=tuple(each for each in plan.objectives if each == finding.objective)
        or (Egalitarian.name,),
        alphas=None if plan.alphas is None or finding.alpha is None else (finding.alpha,),
    )

    def violation(smaller: Election) -> Finding | None:
        audited = AuditedElection(narrow, Entry(finding.number, "", finding.origin), smaller)
        try:
            rows = audited.rows()
        except InputError:  # too few candidates for this k, or for the user's rule
            return None
        for row in rows:
            for each in audited.side_findings(row) if finding.name in SIDE_BOUNDS else [row.own]:
                if each.name == finding.name and each.verdict == "violated":
                    return replace(each, rule=finding.rule)
        return None

    return shrink(election, finding, violation)


def _of_member(finding: Finding, election: Election) -> list[Certificate]:
    if finding.k is None:
        return []
    claims = [certificate_of(core_membership(election, finding.candidate, finding.k))]
    if finding.name in MIN_PROTECTION:
        claims.insert(0, certificate_of(protections(election)[election.index(finding.candidate)]))
    return claims


def _of_distortion(plan: Plan, finding: Finding, election: Election) -> tuple[Finding, list[Certificate]]:
    """A violation that was found within a time limit gets ever more time, until it is proved again."""
    assert finding.objective is not None
    pair = finding.name in ("majority", "undominated")
    prove = partial(
        certify,
        election,
        finding.candidate,
        finding.objective,
        against=finding.rival if pair else None,
        alpha=finding.alpha,
        ties=plan.ties,
    )
    limit = None if finding.exact else plan.time_limit
    while True:
        try:
            certificates = [prove(k=None if pair else finding.k, time_limit=limit)]
        except FalseProof:  # with k it also claims the paper's bound, which may be just what has failed
            certificates = [prove(time_limit=limit), *_of_member(finding, election)]
        claim = certificates[0].claim
        value = read_value(claim["value"] or claim["lower"])
        if limit is None or value >= finding.value:
            return replace(finding, value=value, exact=claim["value"] is not None), certificates
        limit = 2 * limit + 0.1
