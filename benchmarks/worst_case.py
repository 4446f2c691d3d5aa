"""Worst cases over all elections, in units of the yardstick Y. Each proof that is found is checked."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Figure, command
from benchmarks.yardstick import timed
from distortion_lab.worst_cases.reach import LINEAR_RULES

HARMONIC = "scores=1:1/2:1/3:1/4:1/5"


def figures() -> Iterator[Figure]:
    rules = ",".join([*LINEAR_RULES, HARMONIC])
    table = "worst-case", "--rule", rules, "--candidates", "3-5", "--objective", "all"
    yield timed(
        "worst-case: all rules and objectives for m = 3 to 5, with checking", 90, command(*table).seconds
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "certificate.json")
        for name, rule, solving, verifying in (("the 2-core", "core -k 2", 5, 30), ("IRV", "irv", 30, 120)):
            arguments = "worst-case", "--rule", *rule.split(), "--candidates", 6, "-o", path
            yield timed(f"worst-case: {name} at m = 6, with checking", solving, command(*arguments).seconds)
            yield timed("verify that certificate", verifying, command("verify", path).seconds)
