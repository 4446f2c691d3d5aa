"""Signature lines, as IRV audit programs write them: the candidates, ``-+-+-+-+-``, then ``(2, 1) : 58``."""

import re

from distortion_lab.base.errors import InputError
from distortion_lab.files.ballot_box import BallotBox
from distortion_lab.files.counts import read_voters, shown
from distortion_lab.files.options import Options
from distortion_lab.files.rows import lines_of
from distortion_lab.files.source import PADDING, Source

_RULE = re.compile(r"['\"]?-(\+-){2,}\+?[\s,;\"]*")
_SIGNATURE = re.compile(r"\((.*)\)\s*:\s*([-+.\d][^\s:]*)")


def recognises(source: Source) -> bool:
    lines = [line.strip(PADDING) for line in source.head if line[0] != "#"]
    ballots = sum(bool(_SIGNATURE.fullmatch(line)) for line in lines)
    return ballots > 0 and (any(map(_RULE.fullmatch, lines)) or 2 * ballots > len(lines))


def read_signatures(source: Source, options: Options) -> BallotBox:
    """A line of parties may follow the candidates. Without the rule, there is no header at all."""
    box = BallotBox(source)
    declared = any(map(_RULE.fullmatch, source.head))
    with source.located(lines_of(source)) as numbered:
        lines = (line for line in numbered if line[0] != "#")
        if declared:
            for name in _names(next(lines, "")):
                box.declare(name)
            if not (_RULE.fullmatch(next(lines, "")) or _RULE.fullmatch(next(lines, ""))):
                raise InputError("expected the line -+-+-+-+- below the candidates")
        for line in lines:
            if not (ballot := _SIGNATURE.fullmatch(line)) or "" in (names := _names(ballot[1])):
                raise InputError(f"expected a ballot such as '(2, 1, 3) : 58', not {shown(line)}")
            if not declared and re.search(r"[()\[\]{}>=]", ballot[1]):
                raise InputError(f"a signature lists names between commas, unlike {shown(line)}")
            ranking = list(map(box.declared if declared else box.candidate, names))
            box.add(read_voters(ballot[2], options.scale_weights), ranking)
    if not declared and not any("," in line for line in source.head) and " " in "".join(box.names):
        cause = "no signature has a comma, so a space could be inside a name or between two"
        raise InputError(f"{cause}; add commas, or list the candidates above a line -+-+-+-+-")
    return box


def _names(listed: str) -> list[str]:
    listed = listed.strip(PADDING)
    return [name.strip(" '\"") for name in re.split("[,;\t]", listed)] if listed else []
