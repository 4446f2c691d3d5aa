"""``core``: a veto core with its reasons, minority protection, and the veto rules."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from distortion_lab.base.errors import InputError
from distortion_lab.base.text import counted
from distortion_lab.cli.options import Commands, add_command, add_shared, named_numbers
from distortion_lab.cli.reading import add_election, load_election
from distortion_lab.cli.terminal import notice, print_json, progress_bar

if TYPE_CHECKING:
    from distortion_lab.certificates.certificate import Certificate
    from distortion_lab.cli.core_view import CoreView
    from distortion_lab.cores.sequential import VetoRun
    from distortion_lab.election import Election


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "core",
        "show a veto core with its reasons, minority protection, and the veto rules",
        run,
        "core example:town -k 2",
        "core example:seven-five -k 1 --order 8-12,1-7",
        "core example:seven-five -k 3 --elect b",
        "core example:seven-five --voter-weights 1/4,3/4 --candidate-weights a=1/2,b=1/2",
        "core example:town -k 2 --out proofs --flow",
    )
    add_election(parser)
    parser.add_argument(
        "-k", type=int, help="approvals per voter, from 1 to m (default: m, the proportional veto core)"
    )
    add_shared(parser, "--candidate", help="give the reasons and certificates of this candidate only")
    parser.add_argument("--full", action="store_true", help="print every match and every veto, however many")
    add_shared(parser, "--json")
    add_shared(parser, "--ties", help="the reading of ties for --flow; all else is the same under both")

    weights = parser.add_argument_group("the (p,q)-veto core, in place of -k (each list sums to 1)")
    weights.add_argument(
        "--voter-weights",
        metavar="LIST",
        help="a total for each distinct ballot, in the order of convert --to json (default: equal voters)",
    )
    weights.add_argument(
        "--candidate-weights",
        metavar="LIST",
        help="a weight for each candidate, in order or as NAME=WEIGHT (default: equal candidates)",
    )

    order = parser.add_argument_group("the veto order (default: voters 1 to n, k times over)")
    choice = order.add_mutually_exclusive_group()
    choice.add_argument(
        "--order", metavar="LIST", help="each voter k times, such as 8-12,1-7; voters are numbered by ballot"
    )
    choice.add_argument("--order-file", metavar="PATH", help="a file that holds such a list")
    choice.add_argument("--seed", metavar="N", type=int, help="draw the order at random")
    choice.add_argument("--elect", metavar="C", help="find an order that elects this member of the core")

    proofs = parser.add_argument_group("certificates")
    proofs.add_argument("--out", metavar="DIR", help="write each candidate's reason and protection there")
    proofs.add_argument(
        "--flow", action="store_true", help="with --out, add each member's flow of cost at most 2k+1"
    )


def run(args: argparse.Namespace) -> int:
    from distortion_lab.cli.core_view import CoreView
    from distortion_lab.cores.membership import veto_core
    from distortion_lab.cores.protection import protections
    from distortion_lab.cores.simultaneous import simultaneous_veto

    ordered = any(option is not None for option in (args.order, args.order_file, args.seed, args.elect))
    if (ordered or args.flow) and (args.voter_weights is not None or args.candidate_weights is not None):
        raise InputError("a veto order and --flow go with -k, not with weights")
    if args.flow and args.out is None:
        raise InputError("--flow writes certificates, so it needs --out DIR")
    election = load_election(args)
    shown = range(election.num_candidates) if args.candidate is None else [election.index(args.candidate)]
    with progress_bar("finding the core") as progress:
        core = veto_core(
            election,
            args.k,
            voter_weights=None if args.voter_weights is None else _numbers(args.voter_weights),
            candidate_weights=None
            if args.candidate_weights is None
            else _weights(args.candidate_weights, election),
            pulse=lambda: progress(0, 1),
        )
    view = CoreView(
        core,
        protections(election),
        _sequential(election, core.k, args) if core.k and (ordered or election.is_strict) else None,
        simultaneous_veto(election, core.k) if core.k else None,
        tuple(shown),
        args.full,
    )
    if args.out is not None:
        _write(view, args)
    if args.json:
        print_json(view.to_json())
    else:
        view.show(whole_order=args.elect is not None)
    return 0


def _numbers(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _weights(text: str, election: Election) -> list[str] | dict[str, str]:
    return (
        named_numbers("--candidate-weights", [text], election.candidates) if "=" in text else _numbers(text)
    )


def _sequential(election: Election, k: int, args: argparse.Namespace) -> VetoRun:
    from distortion_lab.cores.electing import electing_order
    from distortion_lab.cores.sequential import approval_veto

    if args.elect is not None:
        return approval_veto(election, k, order=electing_order(election, args.elect, k))
    if args.order_file is None:
        return approval_veto(election, k, order=args.order, seed=args.seed)
    try:
        return approval_veto(election, k, order=Path(args.order_file).read_text("utf-8-sig", "replace"))
    except InputError as error:
        raise InputError(f"{args.order_file}: {error}") from None


def _write(view: CoreView, args: argparse.Namespace) -> None:
    from distortion_lab.certificates.appendix import check_flow_ties

    if args.flow:
        check_flow_ties(view.core.election, args.ties)
    written = 0
    with progress_bar("certifying", "candidate") as progress:
        for done, c in enumerate(view.shown):
            progress(done, len(view.shown))
            name = re.sub(r"[^A-Za-z0-9]+", "-", view.core.election.candidates[c])[:40]
            for kind, proof in _certificates(view, c, args):
                proof.save(Path(args.out, f"{kind}-{c + 1}-{name.strip('-')}".rstrip("-") + ".json"))
                written += 1
    notice(f"wrote {counted(written, 'certificate')} to {args.out}")


def _certificates(view: CoreView, c: int, args: argparse.Namespace) -> Iterator[tuple[str, Certificate]]:
    from distortion_lab.certificates.appendix import appendix_certificate
    from distortion_lab.certificates.build import certificate_of

    reason, k = view.core.reasons[c], view.core.k
    yield f"core-k{k}" if k else "core-pq", certificate_of(reason)
    yield "protection", certificate_of(view.protections[c])
    if args.flow and k and reason.member:
        yield f"flow-k{k}", appendix_certificate(reason.election, reason.candidate, k, ties=args.ties)
