"""Telling OpenStreetMap's files by their bytes, and opening them."""

import bz2
import gzip
import lzma
import re
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import IO, Any

from farmspread.io.osm.elements import Elements
from farmspread.io.osm.xml_json import TextElements

_STREAMS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ\x00": lzma}
_START_BYTES = 4000
_XML_ROOT = re.compile(rb"<osm(Change|AugmentedDiff)?[\s/>]")
_JSON = re.compile(
    rb'\W*\{.*?"elements"\s*:\s*\[\s*(\]|\{[^{]*"type"\s*:\s*"(node|way|relation|area|count)")', re.DOTALL
)


def osm_format(path: Path) -> str | None:
    """One of "PBF", "XML" and "JSON", or None for another kind of file."""
    try:
        with _unpacked(path) as stream:
            start = stream.read(_START_BYTES)
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        return "XML" if ".osm." in path.name.lower() else None
    if b"OSMHeader" in start[:20]:
        return "PBF"
    start = start.replace(b"\0", b"")  # of UTF-16
    if start.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<") and _XML_ROOT.search(start):
        return "XML"
    return "JSON" if _JSON.match(start) else None


def open_elements(path: Path, kept: Collection[str]) -> Elements:
    """With only the tags in `kept`."""
    if (form := osm_format(path)) == "PBF":
        from farmspread.io.osm.pbf import PbfElements

        return PbfElements(path, kept)
    with _unpacked(path) as stream:
        return TextElements(path.name, stream, form == "JSON", kept)


def _unpacked(path: Path) -> IO[bytes]:
    with path.open("rb") as file:
        start = file.read(6)
    library = next((library for mark, library in _STREAMS.items() if start.startswith(mark)), None)
    return library.open(path) if library else path.open("rb")
