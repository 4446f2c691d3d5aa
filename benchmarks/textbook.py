"""The selection MILP on pairs, as a whole process, in units of the yardstick Y."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import DATA, Figure, command
from benchmarks.yardstick import uniform_election, yardstick
from distortion_lab import write_election

BURLINGTON = DATA / "00005-00000002.toi"


def figures() -> Iterator[Figure]:
    y = yardstick()

    def timed(name: str, path: Path) -> Figure:
        took = command("analyze", path, "--method", "milp").seconds
        return Figure(f"analyze --method milp, {name}", took / y, "Y", 10, detail=f"{took:.2f} s")

    with tempfile.TemporaryDirectory() as folder:
        write_election(uniform_election(30, 5, 0), path := Path(folder, "random.soc"))
        yield timed("30 random voters over 5 candidates", path)
    if BURLINGTON.is_file():
        yield timed("Burlington", BURLINGTON)
    else:
        print("skipped Burlington: ../shared/data is not here", file=sys.stderr)
