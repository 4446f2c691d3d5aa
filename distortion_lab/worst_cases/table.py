"""Several worst cases as one table."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final

from distortion_lab.base.display import html_table
from distortion_lab.base.exact import INF, Number, Value
from distortion_lab.base.text import counted
from distortion_lab.worst_cases.results import WorstCase

if TYPE_CHECKING:
    import pandas as pd

SCOPE: Final = (
    "The worst for a winner, proved over all elections of m candidates with complete strict ballots."
)


@dataclass(frozen=True, repr=False)
class WorstCaseTable:
    """The worst cases of several rules, sizes and objectives. Iterating gives each ``WorstCase``.

    Attributes
    ----------
    results
        One for each rule, number of candidates, k and objective, in that order.
    """

    results: tuple[WorstCase, ...]

    def __iter__(self) -> Iterator[WorstCase]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def lines(self) -> list[dict[str, WorstCase]]:
        """For each rule, k and size, its results by objective."""
        lines: dict[str, dict[str, WorstCase]] = {}
        for result in self.results:
            lines.setdefault(result.subject, {})[result.objective] = result
        return list(lines.values())

    def columns(self) -> dict[str, list[Any]]:
        """The cells under each heading, as exact numbers. Intervals take two columns."""
        lines = self.lines()
        firsts = [next(iter(line.values())) for line in lines]
        columns: dict[str, list[Any]] = {"rule": [first.rule for first in firsts]}
        if any(first.k for first in firsts):
            columns["k"] = [first.k for first in firsts]
        columns["m"] = [first.candidates for first in firsts]
        for objective, sample in lines[0].items():
            results = [line[objective] for line in lines]
            heading = sample.quantity.removesuffix(" distortion")
            columns |= _with_ends(heading, [(result.lower, result.upper) for result in results])
            if objective == "utilitarian" and not all(result.attained for result in results):
                words = {True: "yes", False: "no", None: "unknown"}
                columns["attained"] = [words[result.attained] for result in results]
            if objective == "percentile":
                shares = (result.thresholds[INF] for result in results)
                ends = [share if isinstance(share, tuple) else (share, share) for share in shares]
                columns |= _with_ends("infinite below alpha", list(ends))
        return columns

    def table(self) -> pd.DataFrame:
        """The columns as a DataFrame, which ``format_table`` writes as CSV, Markdown or LaTeX."""
        import pandas as pd

        return pd.DataFrame(self.columns(), dtype=object)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write each certificate into ``folder``, under the result's ``file_name()``."""
        taken: set[str] = set()
        for number, result in enumerate(self.results, 1):
            name = result.file_name()
            result.certificate.save(Path(folder, f"{number}-{name}" if name.lower() in taken else name))
            taken.add(name.lower())

    def to_json(self, bound: Number | None = None) -> dict[str, Any]:
        """What ``worst-case --json`` prints."""
        return {"results": [result.to_json(bound) for result in self.results]}

    def __repr__(self) -> str:
        return f"<WorstCaseTable: {counted(len(self), 'result')}>"

    def _repr_html_(self) -> str:
        columns = self.columns()
        return html_table("Worst cases", list(columns), zip(*columns.values(), strict=True), SCOPE)


def _with_ends(heading: str, ends: list[tuple[Value, Value]]) -> dict[str, list[Value]]:
    lower, upper = map(list, zip(*ends, strict=True))
    return {heading: lower} if lower == upper else {f"{heading}, from": lower, f"{heading}, to": upper}
