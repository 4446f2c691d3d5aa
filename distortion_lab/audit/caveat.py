"""What an audit that finds no violation has not shown, and the command that could show it."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any, Final

from distortion_lab.audit.layout import rules_of
from distortion_lab.base.text import spans
from distortion_lab.rules.registry import RULES
from distortion_lab.worst_cases.reach import covers

# These treat voters alike and candidates alike, so that one profile stands for all its renamings.
_SYMMETRIC: Final = re.compile(
    "core|plurality|borda|veto|scores=.*|copeland|minimax|schulze|simultaneous-veto|optimal"
)


def caveat(settings: Mapping[str, Any], sizes: Sequence[int], settled: bool) -> list[str]:
    """``sizes`` are the numbers of candidates. ``settled`` says that no election was skipped or left open."""
    rules, digests = rules_of(settings), settings["rule_digest"]
    built_in = [rule for rule in rules if rule in RULES or rule.startswith("scores=")]
    if digests and len(built_in) + len(digests.split(",")) > len(rules):
        built_in = []  # a user's function has a built-in name
    if not (settings["exhaustive"] and settled):
        line = "No violation was found. That proves nothing about other elections, which may be far worse."
    else:
        size = f"n = {spans(settings['voters'])} and m = {spans(settings['candidates'])}"
        if not digests and all(map(_SYMMETRIC.fullmatch, built_in)):
            line = (
                f"No election of complete strict ballots with {size} has a violation. "
                "That proves nothing about other sizes."
            )
        else:
            line = (
                f"No violation was found with {size}, trying each profile under one naming of its voters and "
                "candidates. That proves nothing about other sizes, or about other tie-breaks."
            )
    return [line, *_worst_case_command(settings, built_in, sizes)]


def _worst_case_command(settings: Mapping[str, Any], rules: Sequence[str], sizes: Sequence[int]) -> list[str]:
    objective, ks = settings["objectives"][0], settings["k"]
    covered = [rule for rule in rules if any(covers(rule, None, m, objective) for m in sizes)]
    ks = ks if any(rule in RULES and RULES[rule].k == "any" for rule in covered) else None
    ms = [m for m in sizes if all(covers(rule, ks and ks[0], m, objective) for rule in covered)]
    if not covered or not ms:
        return []
    command = f"distortion-lab worst-case --rule {','.join(covered)} --candidates {spans(ms)}"
    if ks:
        command += f" -k {spans([k for k in ks if k <= ms[-1]])}"
    if objective != "utilitarian":
        command += f" --objective {objective}"
    if objective == "percentile" and settings["alpha"]:
        command += f" --alpha {settings['alpha'][0]}"
    if re.fullmatch(r"[\d/]+", settings["bound"] or ""):
        command += f" --bound {settings['bound']}"
    return [f"For a proof that covers every number of voters: {command}"]
