"""Telling the formats apart, and reading a source in the one that it has."""

from distortion_lab.files.ballot_box import BallotBox
from distortion_lab.files.formats import FORMATS
from distortion_lab.files.options import Options
from distortion_lab.files.source import Source


def read_source(source: Source, options: Options) -> BallotBox:
    if options.format == "xlsx" or (options.format is None and FORMATS["xlsx"].recognises(source)):
        return FORMATS["xlsx"].read(source, options)
    source.decode(options.encoding)
    if not source.head:
        raise source.error(None, "the file is empty")
    name = options.format or _detect(source, options)
    if options.describe_a_table and name != "csv":
        source.notices.append(f"read as {name}, so the options for tables do not apply")
    return FORMATS[name].read(source, options)


def _detect(source: Source, options: Options) -> str:
    """The format by what the text shows, and by the file's suffix only where the text leaves it open."""
    marked = [name for name in FORMATS if name not in ("xlsx", "csv", "text")]
    by_text = (name for name in marked if FORMATS[name].recognises(source))
    by_suffix = (name for name in marked if source.suffix in FORMATS[name].suffixes)
    found = next(by_text, None) or next(by_suffix, None)
    return found or ("csv" if options.describe_a_table or FORMATS["csv"].recognises(source) else "text")
