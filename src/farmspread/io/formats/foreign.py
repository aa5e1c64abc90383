"""Naming a file that is in no format of table that can be read, with a way to get its table out.

Libraries of signatures take a CSV that starts with "BMI," or "ID3," for a picture or a song. Each signature here has
bytes, or a phrase, that no table's first line has.
"""

import json
import re
import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import PurePosixPath

from farmspread.io.formats.files import Content, is_document, open_zip
from farmspread.model.arguments import argument
from farmspread.model.messages import InputError, quoted, some_of
from farmspread.model.shell import for_shell

_EXPORT = "Export the table as CSV from the program that made it."
_COPY = "Copy its table into a spreadsheet, and save that as CSV."
_UNPACK = "Unpack it, and give the table that is inside."
_ORIGINAL = "Give the table itself, as CSV or a workbook."
_RESAVE = "Open it in a spreadsheet program, and save it as .xlsx or CSV."
_FROM_GIS = "Open it in a GIS such as QGIS, and export the layer as GeoPackage."
_PROJECT = "It only points to its data, so give the file of the layer itself."
_WEB_PAGE = "a web page", "Download the file itself and not the page about it, or copy its table into a spreadsheet."


def _as_raster() -> str:
    return f"A raster can be land cover, with {argument('landcover')}. Here, give a table such as CSV."


def _as_osm() -> str:
    return (
        f"It can be given as {argument('roads')} or {argument('barrier')}. For a table, export a layer from a GIS "
        "such as QGIS as GeoPackage."
    )


def _as_extract() -> str:
    return f"Give a whole extract, as {argument('roads')} or {argument('barrier')}."


_Remedy = str | Callable[[], str]  # one that names an argument is worded when it is needed

_SIGNATURES: tuple[tuple[bytes, str, _Remedy], ...] = (
    (rb"\0\x01\0\0Standard (Jet|ACE) DB", "an Access database", "In Access, export the table to Excel or as CSV."),
    (rb"\0{12}\xc2\xea\x81\x60", "a SAS data set", "Save it as CSV, with PROC EXPORT or with haven::read_sas in R."),
    (rb"\0{12}\xc2\xea\x81\x63", "a SAS catalogue of formats", "Save the data set itself as CSV, with PROC EXPORT."),
    (rb"HEADER RECORD\*{7}LIB|\*\*COMPRESSED\*\* \*\*", "a SAS transport file", "Open it in SAS, and use PROC EXPORT."),
    (rb".{40}ASCII SPSS PORT FILE", "an SPSS portable file", "Open it in SPSS or PSPP, and save it as .sav."),
    (rb"\x1c\0{7}ENCRYPTED", "an SPSS file with a password", "In SPSS, save it again without one."),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", "In MATLAB, save the table as CSV with writetable."),
    (rb"\x89HDF\r\n|\x0e\x03\x13\x01", "an HDF or NetCDF file", _EXPORT),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _EXPORT),
    (rb"\x93NUMPY[\x01-\x03]", "a NumPy array", "In Python, save it as CSV with numpy.savetxt, and add a header."),
    (
        rb"\x80[\x02-\x05][\x95(\]}c\x8c]|\([dl]p\d\n[S(V]|ccopy_reg\n_reconstructor\n",
        "a Python pickle",
        "It could run code, so it is not opened. If you trust it, load it in Python and save it with to_csv.",
    ),
    (rb"RD[XAB]1\n", "a workspace of a very old R", "Load it in R, and save it again."),
    (rb"FEA1\0", "a Feather file of version 1", "Save it again as Parquet or CSV."),
    (rb"\xff{4}..\0\0\x10\0\0\0", "an Arrow stream", "Save it as Parquet, Feather or CSV."),
    (rb"Obj\x01", "an Avro file", _EXPORT),
    (rb"ORC[\0-\x08\x11]|ORC\n[\0-\x08]", "an ORC file", _EXPORT),
    (rb".{8}DUCK.\0\0\0", "a DuckDB database", "In DuckDB, save the table with COPY name TO 'table.csv'."),
    (rb"PGDMP\x01|--\r?\n-- PostgreSQL database dump|-- (MySQL|MariaDB) dump", "a dump of a database", _EXPORT),
    (
        rb"[\x03-\x05\x30-\x32\x83\x8b\xf5].[\x01-\x0c][\x01-\x1f].{3}\0.{4}\0\0.{18}[^\0].{9}\0[A-Z]",
        "a dBASE table",
        "If it is part of a shapefile, give the .shp. If not, open it in a spreadsheet program and save it as CSV.",
    ),
    (rb"(PROJCS|GEOGCS|PROJCRS|GEOGCRS)\[\"", "the CRS of a map", "Give the .shp or other file that it belongs to."),
    (rb"\x09[\0\x02\x04][\x04\x06]\0", "a workbook of Excel 4 or earlier", _RESAVE),
    (rb"ID;P[\w;]*\r?\n[A-Z];[A-Z].*\nC;[XY]\d", "a SYLK spreadsheet", _RESAVE),
    (rb"\s*%PDF-\d", "a PDF", _COPY),
    (rb"\{\\rtf\d", "an RTF document", _COPY),
    (rb"MIME-Version: 1\.0\r?\n", "a saved web page or e-mail", _COPY),
    (rb"II[*+]\0|MM\0[*+]", "a TIFF or GeoTIFF raster", _as_raster),
    (rb"EHFA_HEADER_TAG\0", "an ERDAS raster", _as_raster),
    (rb"(?i:ncols[ \t]+\d+\s+nrows[ \t]+\d+\s+xll)", "an ASCII grid raster", _as_raster),
    (rb"\0\0\0.\n\x09OSMHeader", "an OpenStreetMap PBF file", _as_osm),
    (rb"\x89PNG\r\n", "a PNG image", _ORIGINAL),
    (rb"\xff\xd8\xff", "a JPEG image", _ORIGINAL),
    (rb"GIF8[79]a.{0,12}\0", "a GIF image", _ORIGINAL),
    (rb"BM.{4}\0{4}..\0\0", "a BMP image", _ORIGINAL),
    (rb"RIFF.{4}WEBPVP8", "a WebP image", _ORIGINAL),
    (rb"\0\0\0.ftyp|RIFF.{4}(WAVEfmt |AVI LIST)|ID3[\x02-\x04]\0|OggS\0", "a photo, film or recording", _ORIGINAL),
    (rb"7z\xbc\xaf\x27\x1c", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard (zstd) archive", "Unpack it with zstd -d, and give the file that is inside."),
    (rb"\x04\x22\x4d\x18", "an LZ4 archive", _UNPACK),
    (rb"\x1f\x9d[\x89-\x90]", "a Unix .Z archive", _UNPACK),
    (rb".{257}ustar(\0|  \0)", "a tar archive", _UNPACK),
    (rb"PK\x05\x06", "an empty zip archive", "Give one with a table in it."),
    (rb"\x7fELF|MZ.\0.\0\0\0|\xcf\xfa\xed\xfe", "a program", _ORIGINAL),
    (rb"L\0\0\0\x01\x14\x02\0|book\0{4}mark|\[InternetShortcut\]", "a shortcut", "Give the file that it points to."),
    (rb"\0\x05\x16\x07", "macOS's record about another file", 'Give the file whose name lacks the "._".'),
    (
        rb"version https://git-lfs\.github\.com/spec/",
        "a Git LFS pointer",
        "Fetch the file that it stands for with git lfs pull, or download that from the repository's page.",
    ),
    (rb"(\.\./)*(\.git)?/annex/objects/", "a git-annex pointer", "Fetch the file with git annex get or datalad get."),
)
_ZIPPED = {
    "word/document.xml": ("a Word document", _COPY),
    "ppt/presentation.xml": ("a PowerPoint presentation", _COPY),
    "Index/Document.iwa": ("an Apple Numbers, Pages or Keynote file", "Open it, and export it to Excel or as CSV."),
    "content.xml": ("an OpenDocument text, drawing or presentation", _COPY),
    ".npy": ("an archive of NumPy arrays", "In Python, save the table as CSV with numpy.savetxt, and add a header."),
    ".gdbtable": ("an Esri file geodatabase", _FROM_GIS),
}
_OLE_STREAMS = {
    "WordDocument": ("a Word document", _COPY),
    "PowerPoint Document": ("a PowerPoint presentation", _COPY),
    "__properties_version1.0": ("an Outlook message", "Save its attachment, and give that."),
    "EncryptedPackage": ("an Office file with a password", "Save it again without one."),
    "Root Entry": ("an old Office (OLE) file with no workbook in it", _EXPORT),
}
_XML_ROOTS: dict[str, tuple[str, _Remedy]] = {
    "disease-simulation": (
        "a NAADSM parameter file",
        "Give the population file, with its <herd> elements. Parameters go in a scenario: see docs/migrating.md.",
    ),
    "featurecollection": ("a GML file", _FROM_GIS),
    "gpx": ("a GPX file", _FROM_GIS),
    "osm": ("an OpenStreetMap XML file", _as_osm),
    "osmchange": ("a file of changes to OpenStreetMap", _as_extract),
    "workbook": ("an Excel 2003 XML spreadsheet", _RESAVE),
    "worddocument": ("a Word 2003 XML document", _COPY),
    "dataroot": ("an XML export from Access", "In Access, export the table to Excel or as CSV."),
    "svg": ("an SVG image", _ORIGINAL),
    "vrtdataset": ("a GDAL virtual raster", _as_raster),
    "ogrvrtdatasource": ("a GDAL virtual layer", _PROJECT),
    "qgis": ("a QGIS project or style", _PROJECT),
    **dict.fromkeys(("html", "head", "body", "meta", "table", "div", "style", "script"), _WEB_PAGE),
}
_ADSM_HERDS = (
    "SELECT u.id, t.name AS type, longitude, latitude, initial_size FROM ScenarioCreator_unit u "
    "JOIN ScenarioCreator_productiontype t ON t.id = u.production_type_id"
)


def refuse_foreign(content: Content) -> None:
    """Raise if the bytes are those of a known format that cannot be read."""
    data = content.data
    if is_document(content):
        names = open_zip(content).namelist()
        marks = {*names, *(PurePosixPath(name).suffix for name in names)}
        raise _named(content, *next(about for mark, about in _ZIPPED.items() if mark in marks))
    if data.startswith(b"\xd0\xcf\x11\xe0") and not any(_has_stream(data, name) for name in ("Workbook", "Book")):
        for stream, about in _OLE_STREAMS.items():
            if _has_stream(data, stream):
                raise _named(content, *about)
    if data.startswith(b"SQLite format 3\0") and b"gpkg_contents" not in data and data[68:70] != b"GP":
        raise _database(content)
    for signature, kind, remedy in _SIGNATURES:
        if re.match(signature, data[:4096], re.DOTALL):
            raise _named(content, kind, remedy)


def refuse_foreign_xml(content: Content, root: str) -> None:
    if about := _XML_ROOTS.get(root.rpartition(":")[2].lower()):
        raise _named(content, *about)


def plain_json(content: Content, text: bytes) -> InputError:
    start, how = text[:2000], ""
    if re.search(rb'"(osm3s|elements)"\s*:', start) and b'"version"' in start:
        return _named(
            content, "OpenStreetMap data in JSON", f"Ask Overpass for [out:xml], and give that as {argument('roads')}."
        )
    if b'"cell_type"' in start:
        return _named(content, "a Jupyter notebook", _ORIGINAL)
    if re.match(rb'\s*(\[|\{.*\}\s*\n\s*\{")', start):
        lines = "" if start.lstrip().startswith(b"[") else ", lines=True"
        how = (
            f', as in pandas.read_json({json.dumps(content.name)}, dtype=False{lines}).to_csv("table.csv", index=False)'
        )
    return InputError(f"{content.name} is JSON, but not GeoJSON. Save its records as CSV{how}.")


def _named(content: Content, kind: str, remedy: _Remedy) -> InputError:
    subject = f"{quoted(content.member)} in {content.name}" if content.member else content.name
    remedy = remedy if isinstance(remedy, str) else remedy()
    return InputError(f"{subject} is {kind}, which cannot be read as a table. {remedy}")


def _has_stream(data: bytes, name: str) -> bool:
    """An OLE file lists its streams in entries of 128 bytes, which start with the name."""
    found = re.finditer(re.escape(f"{name}\0".encode("utf-16-le")), data, re.IGNORECASE)
    return any(one.start() % 128 == 0 for one in found)


def _database(content: Content) -> InputError:
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(content.data[:18] + b"\1\1" + content.data[20:])  # memory has no write-ahead log
            listing = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
            tables = [str(name) for (name,) in database.execute(listing)]
    except (sqlite3.Error, ValueError):
        tables = []
    export = f"sqlite3 -header -csv {for_shell(PurePosixPath(content.member).name or content.name)}"
    if {"scenariocreator_unit", "scenariocreator_productiontype"} <= set(map(str.lower, tables)):
        remedy = f"Give its population file, or export its herds with: {export} {for_shell(_ADSM_HERDS)} > herds.csv"
        return _named(content, "an ADSM scenario (a SQLite database)", remedy)
    remedy = _EXPORT
    if tables:
        query = 'SELECT * FROM "{}"'.format(tables[0].replace('"', '""'))
        remedy = f"It has {some_of(tables)}. Export one as CSV, as in: {export} {for_shell(query)} > table.csv"
    adsm = any(name.lower().startswith("scenariocreator_") for name in tables)
    kind = "an ADSM scenario (a SQLite database)" if adsm else "a SQLite database with no GeoPackage layers"
    return _named(content, kind, remedy)
