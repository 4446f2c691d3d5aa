"""Excel workbooks: the sheet that holds the ballots, as a table."""

from __future__ import annotations

import io
import sys
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from distortion_lab.base.errors import InputError, option, unknown_name
from distortion_lab.files import limits
from distortion_lab.files.ballot_box import BallotBox, listing
from distortion_lab.files.counts import shown
from distortion_lab.files.notation import UNCALCULATED
from distortion_lab.files.options import Options
from distortion_lab.files.source import Source
from distortion_lab.files.tables.header import find_header
from distortion_lab.files.tables.read import read_table
from distortion_lab.files.tables.table import Row, TextTable, as_cell

_SHEET_ROWS = 2**20


def read_xlsx(source: Source, options: Options) -> BallotBox:
    return read_table(source, workbook_table(source, options), options)


def workbook_table(source: Source, options: Options) -> TextTable:
    try:
        _check_archive(source)
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which ballots do not need
            tables = _sheets(source, options.sheet)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook fails in zipfile, zlib, the XML parser or openpyxl
        raise source.error(None, f"this is not a sound xlsx workbook: {shown(str(error))}") from error
    filled = {name: table for name, table in tables.items() if table.sample}
    if not filled:
        raise source.error(None, "the sheet is empty" if options.sheet else "the workbook is empty")
    if len(filled) == 1:
        return next(iter(filled.values()))
    likely = [name for name, table in filled.items() if find_header(table.sample)]
    if len(likely) != 1:
        raise source.error(
            None, f"choose among the sheets {listing(likely or filled)} with {option('sheet')}"
        )
    source.notices.append(f"read the sheet {shown(likely[0])}, the only one that looks like ballots")
    return filled[likely[0]]


def _check_archive(source: Source) -> None:
    """zipfile unpacks no more than the size that a member declares, so the sum bounds the work."""
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.FILE_BYTES:
            raise InputError(
                f"unpacked, the workbook is larger than the limit of {limits.FILE_BYTES:,} bytes"
            )


def _sheets(source: Source, wanted: str | int | None) -> dict[str, TextTable]:
    sheets = _load(source, values=False)
    if wanted is None:
        names = [name for name, sheet in sheets.items() if sheet.sheet_state == "visible"]
    elif wanted in sheets:
        names = [str(wanted)]
    elif str(wanted) in (numbered := {str(n): name for n, name in enumerate(sheets, 1)}):
        names = [numbered[str(wanted)]]
    else:
        raise unknown_name("sheet", wanted, sheets)
    return {name: TextTable(_rows(source, sheets[name]).__iter__) for name in names}


def _load(source: Source, *, values: bool) -> dict[str, Any]:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(source.data), read_only=True, data_only=values, keep_links=False)
    return {sheet.title: sheet for sheet in book.worksheets}


def _rows(source: Source, sheet: Any) -> list[Row]:
    """The rows as text. A sheet with formulas is read a second time, for the values saved with them."""
    rows: dict[int, list[str]] = {}
    formulas: dict[int, list[int]] = {}
    for line, cells in _cells(sheet):
        texts = [sys.intern(as_cell(cell.value)) for cell in cells]
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            rows[line] = texts
        if places := [place for place in range(len(texts)) if cells[place].data_type == "f"]:
            formulas[line] = places
    for line, cells in _cells(_load(source, values=True)[sheet.title]) if formulas else ():
        for place in formulas.get(line, ()):
            missing = cells[place].value is None and cells[place].data_type == "n"
            rows[line][place] = UNCALCULATED if missing else as_cell(cells[place].value)
    return [(line, texts) for line, texts in rows.items() if "".join(texts).strip()]


def _cells(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # the size that a sheet claims is often wrong
    seen = 0
    for line, cells in enumerate(sheet.iter_rows(), 1):
        seen += len(cells)
        if line > _SHEET_ROWS or seen > limits.SHEET_CELLS:
            raise InputError(
                f"the sheet is over the limit of {_SHEET_ROWS:,} rows or {limits.SHEET_CELLS:,} cells"
            )
        yield line, cells
