"""Refusing a misreading, and saying what a file that holds no ballots looks like."""

from __future__ import annotations

import re
from collections.abc import Sequence

from distortion_lab.base.errors import InputError, option
from distortion_lab.files.misreads import in_ballots, in_names
from distortion_lab.files.misreads.draft import LONGEST, Draft, Grounds
from distortion_lab.files.source import Source

_SIGNS = (
    in_names.cut_brackets,
    in_names.syntax,
    in_names.dressed_names,
    in_names.counts,
    in_names.ranks_or_scores,
    in_names.several_ids,
    in_ballots.ranks_for_names,
    in_ballots.marks_for_names,
    in_ballots.labels,
    in_ballots.strangers,
)
_KINDS = {
    "markup, such as XML or HTML": re.compile(r"</[a-zA-Z]|<[a-zA-Z][^<>]*(?:=|/>)|^<[a-zA-Z!?][^<>]*>$"),
    "rankings with their counts at the end": re.compile(r"[)\]] ?[:x*]? ?\d+$|, ?\w+ : \d+$"),
    "program code or settings": re.compile(
        r'[{}]$|[=(].*\w\)?;$|^[\w."-]+ ?[:=] |^\[[^,]+\]$|^\\[a-z]+|\w\(.*\)'
    ),
    "prose": re.compile(r"(?<![^\W\d])(?:[^\W\d]++[,;:.]? ){6}[^\W\d]"),
}


def check_draft(source: Source, grounds: Grounds, draft: Draft) -> None:
    """Refuse at the first sign."""
    for signs in _SIGNS:
        for line, cause in signs(draft, grounds):
            raise source.error(line, f"{cause}; to read the names as they stand, give {grounds.force}")


def forcing(format: str) -> str:
    return option("format", format, flag="--from")


def not_ballots(source: Source, lines: Sequence[str], advice: str) -> InputError:
    but = f", but like {kind}" if (kind := looks_like(lines)) else ""
    return source.error(None, f"this does not look like ballots{but}; {advice}")


def looks_like(lines: Sequence[str]) -> str | None:
    """What lines that cannot be read as ballots seem to be.

    >>> looks_like(["[server]", "port = 80"])
    'program code or settings'
    """
    for kind, pattern in _KINDS.items():
        if 2 * sum(bool(pattern.search(line[:LONGEST])) for line in lines) >= len(lines) > 0:
            return kind
    return None
