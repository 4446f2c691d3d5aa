"""Debian's tally sheets: ``Option 1--->: NAME`` for each option, then ``V: 12-2 HASH`` for each voter."""

import re

from numpy import base_repr

from distortion_lab.base.errors import InputError
from distortion_lab.base.text import counted
from distortion_lab.files.ballot_box import BallotBox, listing
from distortion_lab.files.counts import shown
from distortion_lab.files.options import Options
from distortion_lab.files.rows import lines_of
from distortion_lab.files.source import Source

_OPTION = re.compile(r"[\s|/]*+Option\s+(\w{1,4})\s*-+>\s*:(.*)", re.IGNORECASE)
_VOTE = re.compile(r"V:\s*([-\w]+)(?:\s.*)?", re.ASCII)


def recognises(source: Source) -> bool:
    return any(map(_OPTION.match, source.head))


def read_debian(source: Source, options: Options) -> BallotBox:
    """A vote has a character for each option: its rank, with letters after 9, or ``-`` for none."""
    box = BallotBox(source)
    strays = []
    with source.located(lines_of(source)) as lines:
        for line in lines:
            if option := _OPTION.match(line):
                expected = len(box.names) + 1
                if box.entries or option[1].upper() not in (str(expected), base_repr(expected, 36)):
                    raise InputError(f"option {option[1]} is out of place; keep one vote to a file")
                box.declare(option[2].strip())
            elif box.names and (line.startswith("V:") or (box.entries and "V:" in line)):
                vote = _VOTE.fullmatch(line)
                if not vote or len(vote[1]) != len(box.names) or re.search("[0_]", vote[1]):
                    wanted = f"a rank or - for each of {counted(len(box.names), 'option')}"
                    raise InputError(f"expected 'V:' and {wanted}, not {shown(line)}")
                box.add_marks(1, [(int(r, 36), c) for c, r in enumerate(vote[1]) if r != "-"], gaps=True)
            elif box.entries and re.search(r"\w", line):
                strays.append(line)
    if strays:
        source.notices.append(f"ignored the lines that are no votes: {listing(strays, 3)}")
    return box
