"""The Condorcet Election Format: ``#/Candidates: A ; B``, then ``tags || A > B ^weight * count``."""

import re
from fractions import Fraction

from distortion_lab.base.errors import InputError
from distortion_lab.files.ballot_box import BallotBox, fold, listing, marks_of
from distortion_lab.files.counts import COUNTED, read_voters, shown
from distortion_lab.files.options import Options
from distortion_lab.files.rows import lines_of
from distortion_lab.files.source import PADDING, Source

_PARAMETER = re.compile(
    r"#/\s*(candidates|weight\s+allowed|implicit\s+ranking|number\s+of\s+seats|voting\s+methods?)\s*:(.*)",
    re.IGNORECASE,
)
_LISTED = re.compile(r"#/candidates\s*:[^;,]*,[^;]*", re.IGNORECASE)
_RESERVED = re.compile(r"[<;,/\t]")
_UNWEIGHTED = "ignored the weights on {}, since the file does not say '#/Weight Allowed: true'"


def recognises(source: Source) -> bool:
    """Plain text may declare its candidates in the same way, but with commas, or above ``7: a > b``."""
    plain = any(_LISTED.fullmatch(line) or (COUNTED.match(line) and "||" not in line) for line in source.head)
    return not plain and any(map(_PARAMETER.match, source.head))


def read_cvotes(source: Source, options: Options) -> BallotBox:
    box = BallotBox(source)
    settings: dict[str, str] = {}
    strangers: dict[str, None] = {}
    with source.located(lines_of(source)) as lines:
        for line in lines:
            if parameter := _PARAMETER.match(line):
                _set(box, settings, fold(parameter[1]), parameter[2].partition("#")[0].strip(PADDING))
            elif ballot := line.partition("#")[0].strip(PADDING):
                ranking, *factors = re.split(r"([*^])", ballot.rpartition("||")[2])
                voters = _voters(box, factors, settings.get("weight allowed") == "true", options)
                tiers = _tiers(ranking.strip(), box)
                if "candidates" in settings:
                    strangers |= {name: None for tier in tiers for name in tier if box.find(name) is None}
                box.add(
                    voters, marks_of([box.candidate(c) for c in tier if c not in strangers] for tier in tiers)
                )
    if strangers:
        source.notices.append(f"ignored the names that are not among the candidates: {listing(strangers)}")
    if settings.get("implicit ranking") == "false":
        source.notices.append("the unranked tie for last, though the file turns implicit ranking off")
    return box


def _set(box: BallotBox, settings: dict[str, str], key: str, value: str) -> None:
    if box.entries or key in settings:
        raise InputError(f"the parameter {shown(key)} is repeated, or follows the ballots")
    settings[key] = value.lower()
    if key == "candidates":
        for name in value.split(";"):
            box.declare(name.strip())
    elif key in ("weight allowed", "implicit ranking") and settings[key] not in ("true", "false"):
        raise InputError(f"{shown(key)} is true or false, not {shown(value)}")


def _voters(box: BallotBox, factors: list[str], weighted: bool, options: Options) -> int | Fraction:
    written = dict(zip(factors[::2], map(str.strip, factors[1::2]), strict=True))
    if 2 * len(written) < len(factors):
        raise InputError("a ballot has one ^weight and one * count at most")
    count, weight = (read_voters(written.get(sign, "1"), options.scale_weights) for sign in "*^")
    box.repairs[_UNWEIGHTED] += count * (weight != 1 and not weighted)
    return count * weight if weighted else count


def _tiers(ranking: str, box: BallotBox) -> list[list[str]]:
    if ranking.upper() == "/EMPTY_RANKING/":
        return []
    tiers = [[name.strip() for name in tier.split("=")] for tier in ranking.split(">")]
    for name in (name for tier in tiers for name in tier if box.find(name) is None):
        if not name or _RESERVED.search(name) or re.match(r'\d+\s*:|"', name):
            raise InputError(f"expected a ballot such as 'Ana > Bo = Cy * 7', not {shown(ranking)}")
    return tiers
