"""Telling the formats apart, and reading a source in the one that it has."""

from __future__ import annotations

from distortion_lab.files.box import Box
from distortion_lab.files.document import read_json
from distortion_lab.files.options import Options
from distortion_lab.files.preflib import KINDS, read_preflib
from distortion_lab.files.source import Source
from distortion_lab.files.text import read_text


def read_source(source: Source, options: Options) -> Box:
    source.decode(options.encoding)
    if not source.data.strip():
        raise source.error(None, "the file is empty")
    if source.data.lstrip().startswith(b"{"):
        return read_json(source)
    if source.suffix[1:] in KINDS or b"# ALTERNATIVE NAME" in source.data[:10000]:
        return read_preflib(source)
    return read_text(source)
