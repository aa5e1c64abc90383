"""Telling a table's format from its bytes, whatever its name says."""

from farmspread.io.formats import gis
from farmspread.io.formats.delimited import read_delimited
from farmspread.io.formats.files import Content, is_workbook
from farmspread.io.formats.frames import read_columnar
from farmspread.io.formats.grid import Grid
from farmspread.io.formats.herd_xml import read_herd_xml
from farmspread.io.formats.text import as_utf8
from farmspread.io.formats.workbook import read_workbook
from farmspread.model.messages import InputError


def read_grid(content: Content, likely_sheet: str) -> Grid:
    if is_workbook(content):
        return read_workbook(content, likely_sheet)
    if content.data.startswith((b"PAR1", b"ARROW1")):
        return read_columnar(content)
    if suffix := gis.binary_suffix(content.data):
        return gis.read_gis(content, content.data, suffix)
    text = as_utf8(content)
    start = text[:2000].lstrip().lower()
    if start.startswith(b"{") and start[1:].lstrip().startswith(b'"'):
        return gis.read_gis(content, text, ".geojson")
    if start.startswith((b"<!doctype html", b"<html", b"%pdf")):
        raise InputError(f"{content.name} is a web page or a PDF, not a table. Download or export it again, as CSV.")
    if start.startswith((b"<?xml", b"<!doctype", b"<!--", b"<herds", b"<naadsm", b"<kml")):
        return gis.read_gis(content, text, ".kml") if b"<kml" in start else read_herd_xml(content, text)
    return read_delimited(content, text)
