"""Comparing rules on a large real election, and its report, in units of the yardstick Y."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import DATA, Figure, command
from benchmarks.yardstick import timed

MEATH = DATA / "00001-00000003.soi"


def figures() -> Iterator[Figure]:
    if not DATA.is_dir():
        print("skipped compare and the report: ../shared/data is not here", file=sys.stderr)
        return
    with tempfile.TemporaryDirectory() as folder:
        for name, target, arguments in (
            ("compare on Meath", 2, ["compare", MEATH]),
            ("the Meath report", 10, ["report", MEATH, "-o", Path(folder, "meath.html")]),
        ):
            yield timed(name, target, command(*arguments).seconds)
