"""Spreadsheets: .xlsx, .xlsm, .xls and .ods."""

import datetime
import io
import re
import zipfile
from typing import Any

import numpy as np
import pyarrow as pa

from farmspread.io.formats import limits
from farmspread.io.formats.files import Content, choose, open_zip, read_member
from farmspread.io.formats.grid import Body, Grid, tidy
from farmspread.io.formats.headers import SAMPLE_ROWS, Row, data_count, filled, find_head, header_key
from farmspread.io.formats.settings import with_settings
from farmspread.model.messages import InputError, quoted, some_of, warn

_MOST_EMPTY_CELLS = 5_000_000  # a sheet is held as a full rectangle, however few of its cells have values
_UNCALCULATED = re.compile(rb'<c (r="\w+")[^>]*><f\b[^<]*(?:</f>)?(?:<v ?/>|(?<=</f>)<v></v>)?</c>')
_ODS_PARTS = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(?=[\s/>])([^>]*)>")


def read_workbook(content: Content, likely_sheet: str) -> Grid:
    """Without a choice of sheet, the only one with a table is read, or else the one called `likely_sheet`."""
    import python_calamine

    data = _made_safe(content) if content.data.startswith(b"PK") else content.data
    try:
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [one.name for one in book.sheets_metadata if one.typ == python_calamine.SheetTypeEnum.WorkSheet]
        wanted = [choose(content, names, "sheet")] if "sheet" in content.settings else names
        sheets = {name: book.get_sheet_by_name(name) for name in wanted}
    except python_calamine.CalamineError as failure:
        raise InputError(
            f"{content.name} cannot be read as a workbook ({failure}). Save it again, without a password, or as CSV."
        ) from None
    samples = {
        name: [list(map(cell_text, row)) for row in sheet.to_python(skip_empty_area=False, nrows=SAMPLE_ROWS)]
        for name, sheet in sheets.items()
        if sheet.height
    }
    name = _sheet(content, {name: rows for name, rows in samples.items() if any(map(any, rows))}, likely_sheet)
    others = [one for one in names if one != name]
    content.facts["format"] = f"workbook, sheet {quoted(name)}" + (f"; ignored: {some_of(others)}" if others else "")
    head = find_head(content.name, samples[name], content.settings.pop("header", None))
    rows = sheets[name].to_python(skip_empty_area=False)[head.start :]
    limits.check_shape(content.name, len(rows), len(samples[name][0]))
    columns = [pa.array(list(map(cell_text, cells)), pa.large_string()) for cells in zip(*rows, strict=True)]
    return tidy(content, head, Body(columns, np.arange(len(rows)) + head.start + 1))


def cell_text(value: Any) -> str:
    """A typed value as text that reads back to it. A whole number has no ".0", so that it can be an id."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e18 else repr(float(value))
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value).strip()


def _sheet(content: Content, samples: dict[str, list[Row]], likely: str) -> str:
    tables = [name for name, rows in samples.items() if sum(filled(row) > 1 for row in rows) > 1]
    tables = [name for name in tables if any(map(data_count, samples[name]))] or tables or list(samples)
    if not tables:
        raise InputError(f"{content.name} is empty: it has no rows. Check the file and the sheet.")
    named = [name for name in tables if header_key(name) == likely]
    if len(tables) > 1 and not named:
        choose(content, tables, "sheet")
    if len(tables) > 1:
        warn(
            f"Of the sheets in {content.name}, {some_of(tables)}, only {quoted(named[0])} is read. For another, give "
            f"the file as {with_settings(content.name, {'sheet': 'NAME'})}."
        )
    return (named or tables)[0]


def _made_safe(content: Content) -> bytes:
    """Refuse a workbook that would fill the memory. Turn errors such as #N/A into text, or they would read as empty."""
    archive = open_zip(content)
    parts = {name: read_member(content, archive, name) for name in archive.namelist()}
    changed = {}
    for name, xml in parts.items():
        if name == "content.xml":
            _check_area(content, *_ods_extent(content, xml))
            changed[name] = xml.replace(b' office:string-value=""', b"")
        elif name.startswith("xl/worksheets/") and name.endswith(".xml"):
            _check_area(content, *_xlsx_extent(xml))
            _check_shared_text(content, xml, parts.get("xl/sharedStrings.xml", b""))
            if b"<f" in xml:
                xml = _UNCALCULATED.sub(_as_uncalculated, xml)
            changed[name] = xml.replace(b' t="e"', b' t="str"')
    if all(parts[name] == xml for name, xml in changed.items()):
        return content.data
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as rewritten:
        for name, xml in (parts | changed).items():
            rewritten.writestr(name, xml)
    return copy.getvalue()


def _as_uncalculated(cell: re.Match[bytes]) -> bytes:
    gave_empty_text = b't="str"' in cell[0]
    return cell[0] if gave_empty_text else b'<c %s t="str"><v>(formula with no saved value)</v></c>' % cell[1]


def _check_area(content: Content, rows: int, columns: int, written: int) -> None:
    if rows * columns > _MOST_EMPTY_CELLS + 10 * written:
        raise InputError(
            f"{content.name} has a sheet that reaches row {rows:,} and column {columns:,} with few values, which is "
            "past the limit. Delete the stray cells, or save the table as CSV."
        )


def _xlsx_extent(xml: bytes) -> tuple[int, int, int]:
    rows, letters, written = 0, b"", 0
    for cell in re.finditer(rb"""r=["']([A-Za-z]{1,7})(\d{1,12})["'][^>/]*>""", xml):
        written, rows = written + 1, max(rows, int(cell[2]))
        if (len(cell[1]), cell[1]) > (len(letters), letters):
            letters = cell[1]
    return rows, sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1])), written


def _check_shared_text(content: Content, xml: bytes, shared: bytes) -> None:
    """A text is stored once, but is copied for each cell that uses it."""
    lengths = [len(text) for text in shared.split(b"</si>")]
    if max(lengths) * xml.count(b't="s"') > limits.FREE_EXPANSION_BYTES:
        uses = (int(found[1]) for found in re.finditer(rb't="s"[^>]*><v>(\d{1,12})', xml))
        limits.check_expansion(content.name, len(content.data), sum(lengths[k] for k in uses if k < len(lengths)))


def _ods_extent(content: Content, xml: bytes) -> tuple[int, int, int]:
    """A row or cell may stand for any number of copies of itself."""
    rows = columns = written = row = column = row_copies = size = 0
    for part in _ODS_PARTS.finditer(xml):
        repeated = re.search(rb"""-repeated=["'](\d{1,18})""", part[2])
        copies = int(repeated[1]) if repeated else 1
        if part[1] == b"table":
            row = 0
        elif part[1] == b"table-row":
            row, column, row_copies = row + copies, 0, copies
        else:
            column += copies
            if b"office:value" in part[2]:
                rows, columns, written = max(rows, row), max(columns, column), written + 1
                if copies * row_copies > 1:
                    size += copies * row_copies * (xml.find(b"table-cell", part.end()) - part.start())
    limits.check_expansion(content.name, len(content.data), size)
    return rows, columns, written
