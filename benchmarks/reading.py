"""Reading ballots: linear time and bounded memory, on files of a million distinct rows."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import Figure, Usage, command

CANDIDATES = [f"Candidate {letter}" for letter in "ABCDEFGHIJKL"]


def _orders(voters: int) -> Iterator[list[int]]:
    rows = np.tile(np.arange(len(CANDIDATES), dtype=np.int8), (voters, 1))
    return map(np.ndarray.tolist, np.random.default_rng(1).permuted(rows, axis=1))


def _ranks(voters: int) -> Iterator[str]:
    yield "Voter ID,Precinct," + ",".join(f"Rank {place + 1}" for place in range(len(CANDIDATES)))
    for voter, order in enumerate(_orders(voters)):
        yield f"{voter},P{voter % 97}," + ",".join([CANDIDATES[c] for c in order])


def _grid(voters: int) -> Iterator[str]:
    yield ",".join(CANDIDATES)
    for order in _orders(voters):
        yield ",".join([str(rank + 1) for rank in order])


def _preflib(voters: int) -> Iterator[str]:
    for number, name in enumerate(CANDIDATES, 1):
        yield f"# ALTERNATIVE NAME {number}: {name}"
    for order in _orders(voters):
        yield "1: " + ",".join([str(c + 1) for c in order])


def _usage(lines: Callable[[int], Iterator[str]], voters: int) -> Usage:
    """``convert`` on a file of so many rows, as a whole process."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "ballots")
        with path.open("w", encoding="utf-8") as file:
            file.writelines(f"{line}\n" for line in lines(voters))
        return command("convert", path)


def figures() -> Iterator[Figure]:
    layouts = {
        "CSV with a column per rank": _ranks,
        "CSV with a column per candidate": _grid,
        "PrefLib": _preflib,
    }
    for name, lines in layouts.items():
        small, large = _usage(lines, 100_000), _usage(lines, 1_000_000)
        ratio, detail = large.seconds / small.seconds, f"{large.seconds:.1f} s and {small.seconds:.1f} s"
        yield Figure(f"convert, {name}: 1,000,000 rows over 100,000", ratio, "×", 12, detail=detail)
        yield Figure(f"convert, {name}: 1,000,000 rows", large.megabytes, "MB", 1000)
