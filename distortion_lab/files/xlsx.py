"""A table in an Excel workbook."""

from distortion_lab.files.ballot_box import BallotBox
from distortion_lab.files.options import Options
from distortion_lab.files.source import Source
from distortion_lab.files.tables.read import read_table
from distortion_lab.files.tables.workbook import workbook_table


def recognises(source: Source) -> bool:
    return source.data.startswith(b"PK\x03\x04")


def read_xlsx(source: Source, options: Options) -> BallotBox:
    return read_table(source, workbook_table(source, options), options)
