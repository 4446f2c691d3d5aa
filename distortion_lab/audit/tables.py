"""An experiment's results laid out for people."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, Final

from distortion_lab.audit.means import FileResult, Mean
from distortion_lab.base.exact import INF
from distortion_lab.base.objectives import objective_named

MEAN_KEYS: Final = ("objective", "culture", "n", "m")


def rule_label(rule: str, k: int | None, rules_with_k: Iterable[str]) -> str:
    return f"{rule} k={k}" if rule in rules_with_k else rule


def rules_with_k(entries: Iterable[Mean | FileResult]) -> set[str]:
    """The rules whose k is chosen. Plurality veto always has k = 1, and vote by veto k = m."""
    return {each.rule for each in entries if each.k} - {"plurality-veto", "vote-by-veto"}


def objective_labels(
    entries: Sequence[Mean | FileResult], settings: Mapping[str, Any]
) -> dict[tuple[str, Fraction | None], str]:
    """Unless α was given it follows k, and then all percentiles share one label."""
    asked = dict.fromkeys((each.objective, each.alpha) for each in entries)
    follows_k = settings["alpha"] is None and len({alpha for _, alpha in asked} - {None}) > 1
    return {
        (name, alpha): f"k/(k+1)-{name}" if follows_k and alpha else str(objective_named(name, alpha))
        for name, alpha in asked
    }


def means_layout(
    means: Sequence[Mean], settings: Mapping[str, Any], decimals: int = 3
) -> tuple[list[str], list[list[Any]]]:
    """The header, with ``MEAN_KEYS`` and then the rules, and a row for each objective, culture and size."""
    with_k, objectives = rules_with_k(means), objective_labels(means, settings)
    cells: dict[tuple[Any, ...], dict[str, str | float]] = {}
    for each in means:
        row = objectives[each.objective, each.alpha], each.culture, each.voters, each.candidates
        cells.setdefault(row, {})[rule_label(each.rule, each.k, with_k)] = _estimate(each, decimals)
    rules = list(dict.fromkeys(rule_label(each.rule, each.k, with_k) for each in means))
    rows = [[*row, *map(by_rule.get, rules)] for row, by_rule in cells.items()]
    return [*MEAN_KEYS, *rules], rows


def _estimate(each: Mean, decimals: int) -> str | float:
    if each.mean is None:
        return "unfinished"
    error = "" if each.stderr is None else f" ±{each.stderr:.{decimals}f}"
    return INF if each.mean == INF else f"{each.mean:.{decimals}f}{error}"
