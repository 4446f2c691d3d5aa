"""The CSV files of the scot-elex collection: BLT's numbers, then a row for each candidate, then a title."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain

from distortion_lab.base.errors import InputError
from distortion_lab.base.text import counted
from distortion_lab.files.ballot_box import SKIPPED, BallotBox, check_candidates
from distortion_lab.files.blt import candidate_number
from distortion_lab.files.counts import read_voters, shown
from distortion_lab.files.options import Options
from distortion_lab.files.source import Source

_FIRST_LINE = re.compile(r'"?(\d{1,100})"? *([,;\t]) *"?\d+"?[\s,;"]*')
_NAME_ROW = re.compile(r'"?\s*Candidate\s+(\d{1,9}) *"? *[,;\t]', re.IGNORECASE)
_ANY_NAME_ROW = re.compile(rb'[\r\n]["\t ]*Candidate(?: |\xc2\xa0)+\d+ *"? *[,;\t]', re.IGNORECASE)


def recognises(source: Source) -> bool:
    top = next((line for line in source.head if re.match(r'"?\d+"? *[,;\t]|"?Candidate +1', line)), "")
    return bool(_FIRST_LINE.fullmatch(top) and _ANY_NAME_ROW.search(source.data))


def read_scot(source: Source, options: Options) -> BallotBox:
    box = BallotBox(source)
    lines = ((number, line) for number, line in source.filled_lines() if line.strip(',;\t" '))
    number, first = _first_line(source, lines)
    try:
        check_candidates(int(first[1]))
        numbers = {str(c + 1): c for c in range(int(first[1]))}
        for number, line in lines:
            if _NAME_ROW.match(line):
                lines = chain([(number, line)], lines)  # type: ignore[assignment]
                break
            count, *ranks = (cell.strip('" ') for cell in line.rstrip(',;\t" ').split(first[2]))
            voters = read_voters(count, options.scale_weights)
            box.repairs[SKIPPED] += voters * ("" in ranks)
            box.add(voters, [candidate_number(label, numbers) for label in ranks if label])
    except InputError as error:
        raise source.error(number, str(error)) from None
    _declare(box, lines, first[2])
    if len(box.names) != len(numbers):
        cause = f"the file declares {counted(len(numbers), 'candidate')}, but names {len(box.names):,}"
        raise source.error(None, cause)
    return box


def _first_line(source: Source, lines: Iterator[tuple[int, str]]) -> tuple[int, re.Match[str]]:
    for number, line in lines:
        if first := _FIRST_LINE.fullmatch(line):
            return number, first
        if re.fullmatch(r'[\d\s,;"]*', line):
            break
    raise source.error(None, "the numbers of candidates and seats, such as '4,1', are missing from the top")


def _declare(box: BallotBox, lines: Iterator[tuple[int, str]], delimiter: str) -> None:
    """Candidates go by name alone, unless it takes the party to tell two apart."""
    rows: list[tuple[int, str, str]] = []
    for number, line in lines:
        if label := _NAME_ROW.match(line):
            if int(label[1]) != len(rows) + 1:
                raise box.source.error(number, f"expected candidate {len(rows) + 1}, not {label[1]}")
            try:
                _, name, party, *_ = (
                    *next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)),
                    "",
                    "",
                )
            except csv.Error:
                raise box.source.error(number, f"cannot read the candidate {shown(line)}") from None
            rows.append((number, name.strip(), party.strip()))
        elif re.fullmatch(r'[\d\s,;"]*', line) and len(re.findall(r"\d+", line)) > 1:
            raise box.source.error(number, "a ballot follows the candidates; keep one election to a file")
        elif box.source.title is None:
            box.source.title = line.strip(',;\t" ').replace('""', '"')
    namesakes = Counter(name for _, name, _ in rows)
    for number, name, party in rows:
        with box.source.at(number):
            box.declare(f'{name} "{party}"' if namesakes[name] > 1 and party else name)
