"""Plain text, a ballot to a line: ``7: a > b = c``."""

from __future__ import annotations

from distortion_lab.base.errors import InputError
from distortion_lab.files.box import Box, marks_of
from distortion_lab.files.counts import read_count
from distortion_lab.files.source import Source


def read_text(source: Source) -> Box:
    box = Box(source, typed=True)
    for number, line in source.filled_lines():
        if line[0] == "#":
            continue
        try:
            count, colon, ranking = line.partition(":")
            tiers = [tier.split("=") for tier in (ranking if colon else line).split(">")]
            marks = marks_of([box.candidate(name.strip()) for name in tier if name.strip()] for tier in tiers)
            box.add(read_count(count.strip()) if colon else 1, marks)
        except InputError as error:
            raise source.error(number, str(error)) from None
    return box
