"""Telling the formats apart, and reading a source in the one that it has."""

from __future__ import annotations

import re
from itertools import islice

from distortion_lab.files import blt, scottish_csv
from distortion_lab.files.ballot_box import BallotBox
from distortion_lab.files.counts import COUNTED
from distortion_lab.files.election_json import read_json
from distortion_lab.files.options import Options
from distortion_lab.files.preflib import KINDS, read_preflib
from distortion_lab.files.source import Source
from distortion_lab.files.tables.delimited import delimited_table
from distortion_lab.files.tables.read import read_table
from distortion_lab.files.tables.workbook import workbook_table
from distortion_lab.files.text import read_text

_PREFLIB_HEADER = re.compile(
    r"#\s*(ALTERNATIVE NAME \d+|NUMBER (ALTERNATIVES|VOTERS)|DATA TYPE)\s*:", re.IGNORECASE
)
_SCOT_NAME = re.compile(rb'[\r\n]["\t ]*Candidate(?: |\xc2\xa0)+\d+ *"? *[,;\t]', re.IGNORECASE)


def read_source(source: Source, options: Options) -> BallotBox:
    if options.format == "xlsx" or (source.data.startswith(b"PK\x03\x04") and options.format is None):
        return read_table(source, workbook_table(source, options), options)
    source.decode(options.encoding)
    if not next(source.filled_lines(), None):
        raise source.error(None, "the file is empty")
    kind = options.format or _detect(source, options)
    if kind == "csv":
        return read_table(source, delimited_table(source, options), options)
    if options.describe_a_table:
        source.notices.append(f"read as {kind}, so the options for tables do not apply")
    if kind == "text":
        return read_text(source, options)
    return {"json": read_json, "preflib": read_preflib, "blt": blt.read_blt, "scot": scottish_csv.read_scot}[
        kind
    ](source)


def _detect(source: Source, options: Options) -> str:
    """The format by what the text shows, and by the file's suffix only where the text leaves it open."""
    lines = [line for _, line in islice(source.filled_lines(), 200)]
    code = [line for line in lines if blt.code_of(line)] or [""]
    comments = lines[: lines.index(code[0])] if code[0] else lines
    if re.match(r'\{\s*("[^"]*"\s*:|\}|$)|\[\s*([\[{]|$)', lines[0]) or source.suffix == ".json":
        return "json"
    if any(map(_PREFLIB_HEADER.match, comments)):
        return "preflib"
    if len(code) > 2 and code[0].rstrip(", ").isdecimal() and re.match(r"[01] *,", code[1]):
        return "preflib"
    if blt.FIRST_LINE.fullmatch(blt.code_of(code[0])) and any(
        blt.code_of(line).split()[-1] == "0" for line in code[1:4]
    ):
        return "blt"
    top = next((line for line in code if re.match(r'"?\d+"? *[,;\t]|"?Candidate +1', line)), "")
    if scottish_csv.FIRST_LINE.fullmatch(top) and _SCOT_NAME.search(source.data):
        return "scot"
    if source.suffix == ".blt":
        return "blt"
    if source.suffix[1:] in KINDS:
        return "preflib"
    if options.describe_a_table:
        return "csv"
    if 2 * sum(bool(COUNTED.match(line)) for line in code) >= len(code):
        return "text"
    return "csv" if source.suffix in (".csv", ".tsv", ".tab") or _is_delimited(code) else "text"


def _is_delimited(lines: list[str]) -> bool:
    """Whether lines have cells. Those with > are a table only under a header, since names hold commas too."""
    if len(lines) > 1 and all(re.fullmatch(r"\d*[,;\t][\d,;\t]*", line) for line in lines[1:]):
        return True
    ranked = [place for place, line in enumerate(lines) if re.search("[>≻→]", line)]
    if any(re.fullmatch(r'"(?:[^"]|"")*+"', lines[place]) for place in ranked):
        return True  # a whole ranking in quotes is a cell
    if not ranked or 4 * len(ranked) < len(lines):
        return 2 * sum(bool(re.search("[,;\t|]", line)) for line in lines) > len(ranked) * 4
    return any(
        any(mark in line for line in lines[: ranked[0]]) and all(mark in line for line in lines[ranked[0] :])
        for mark in ",;\t"
    )
