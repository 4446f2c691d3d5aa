"""Witnesses and proofs in the JSON of ``docs/certificates.md``."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from distortion_lab.base.errors import InputError
from distortion_lab.checker import MAX_DIGITS, TOO_LONG
from distortion_lab.cores.membership import CoreMembership
from distortion_lab.solvers.edges import edge_flow
from distortion_lab.solvers.proofs import Flow, Paths, Proof, Relay, Send
from distortion_lab.solvers.results import Distortion, Proved
from distortion_lab.solvers.witness import Witness

Json = dict[str, Any]


def number_json(number: Fraction | int) -> str:
    if max(abs(number.numerator), number.denominator) >= TOO_LONG:
        raise InputError(
            f"the certificate would be past the checker's limits: a number has more than {MAX_DIGITS} digits"
        )
    return str(number)


def witness_json(witness: Witness) -> Json:
    encoded: Json = {"rival": witness.rival, "positions": list(map(number_json, witness.positions))}
    if witness.radius is not None:
        encoded["radius"] = str(witness.radius)
    if crowd := witness.crowd:
        encoded["crowd"] = {"pivot": crowd.pivot, "size": crowd.size, "far": str(crowd.far)}
    return encoded


def table_json(result: Proved) -> Json:
    """A result's witness as a table of distances."""
    table = [
        {"ballot": ballot, "voters": voters, "distances": list(map(number_json, distances))}
        for ballot, voters, distances in result.witness.place(result.election, result.ties)
    ]
    return {"rival": result.witness.rival, "table": table}


def proof_json(proof: Proof) -> Json:
    if isinstance(proof, Flow):
        sends = [_list_json(send, list(send.priority)) for send in proof.sends]
        relays = [_list_json(relay, list(map(list, relay.priority))) for relay in proof.relays]
        return {"rival": proof.rival, "kind": "flow", "sends": sends, "relays": relays}
    if isinstance(proof, Paths):
        return {"rival": proof.rival, "kind": "paths", "paths": list(map(list, proof.paths))}
    return {"rival": proof.rival, "kind": "tree", "depth": proof.depth, "nodes": list(proof.nodes)}


def edges_json(result: Distortion, flow: Flow) -> Json:
    """One of a result's flows, edge by edge."""
    edges = edge_flow(result.election, result.election.index(result.candidate), flow, result.ties)
    return {
        "rival": flow.rival,
        "kind": "edges",
        "preference": [[*edge, number_json(amount)] for *edge, amount in edges.preference],
        "sideways": [[*edge, number_json(amount)] for *edge, amount in edges.sideways],
    }


def _list_json(entry: Send | Relay, priority: list[Any]) -> Json:
    ballot = {} if entry.ballot is None else {"ballot": entry.ballot}
    return {"amount": number_json(entry.amount), "priority": priority} | ballot


def reason_json(membership: CoreMembership) -> Json:
    """The matching, or the blocking coalition."""
    if blocking := membership.blocking:
        return {
            "blocking": {"coalition": list(blocking.coalition), "witness_set": list(blocking.witness_set)}
        }
    return {
        "matching": [
            {
                "options": list(match.options),
                "candidate": match.candidate,
                "amount": number_json(match.amount),
            }
            for match in membership.matching or ()
        ]
    }
