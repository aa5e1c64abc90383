"""A table's column as numbers, with its decimal mark settled."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from farmspread.io.formats import numbers
from farmspread.io.formats.written import WrittenTable
from farmspread.model.farms import Floats
from farmspread.model.messages import quoted

_DASHES = ("-", "–", "—")
NOT_KNOWN = ("", "NA", "N/A", "n/a", "na", "NaN", "nan", "NaT", "NULL", "null", "None", "#N/A", ".", *_DASHES)


def read_numbers(table: WrittenTable, header: str, empty: float | None, marks: list[str], whole: bool | None) -> Floats:
    """See `Table.numbers`."""
    column = table.frame[header]
    if column.dtype.kind in "fiu" and not marks:
        values = column.to_numpy(np.float64, na_value=np.nan, copy=True)
        blank, marked = np.isnan(values), np.zeros(len(table), bool)
    else:
        cells = table.cells(header)
        blanks = NOT_KNOWN if empty is not None and np.isnan(empty) else ("", *_DASHES)
        blank, marked = (numbers.mask(pc.is_in(cells, pa.array(some, cells.type))) for some in (blanks, marks))
        values = _parse(table, header, pc.if_else(blank | marked, "", cells), whole)
        if empty == 0 and (dashes := blank & ~marked & numbers.mask(pc.not_equal(cells, ""))).any():
            table.warn(f"In {table.source.name}, a dash in {header} is read as 0. See {table.place(dashes.argmax())}.")
    remedy = "Correct it, or leave it empty for none." if empty == 0 and not marks else "Correct it."
    table.refuse(~(np.isfinite(values) | (blank & (empty is not None)) | marked), header, f"not a number. {remedy}")
    values[blank], values[marked] = empty, np.nan
    return values


def _parse(table: WrittenTable, header: str, cells: pa.Array, whole: bool | None) -> Floats:
    decimal, plain = table.settings.get("decimal"), numbers.plain_numbers(cells)
    pointed = pc.any(pc.match_substring(cells, ".")).as_py()
    if plain is not None and (not pointed or decimal == "point" or (not decimal and numbers.evidence([cells[:200]]))):
        return plain
    cells = numbers.in_plain_forms(cells)
    decimal = decimal or _decimal_mark(table, header, cells, whole)
    if decimal == "comma":
        table.facts["decimal mark"] = "comma"
    return numbers.parse_numbers(cells, decimal)


def _decimal_mark(table: WrittenTable, header: str, cells: pa.Array, whole: bool | None) -> str:
    """The column decides if it can, then the rest of the table, then what is usual. Else the user must."""
    own, doubtful = numbers.evidence([cells]), numbers.two_way(cells)
    if not (own or doubtful.any()):
        return "point"
    if own and not (table.separator == "comma" and "comma" in own):
        return max(own, key=lambda mark: own[mark])
    text_columns = [one for one in table.headers if table.frame[one].dtype.kind == "O" and one != "geometry"]
    shown = numbers.evidence(table.cells(one) for one in text_columns)
    commas = numbers.mask(pc.match_substring(cells, ","))[doubtful]
    if not table.separator and not own and not commas.any():  # a typed number, as from a workbook
        return "point"
    if own or len(shown) == 1:
        return max(shown, key=lambda mark: shown[mark])
    if table.separator == "comma" or (table.separator != "semicolon" and not commas.any() and not whole):
        return "point"
    if whole and commas.all() and table.separator != "semicolon":
        return "point"
    if whole is False and commas.all() == commas.any():
        return "comma" if commas.any() else "point"
    row = int(doubtful.argmax())
    name, digits = table.source.name, cells[row].as_py().replace(",", ".")
    either = " or ".join(table.spelt({"decimal": mark}) for mark in ("point", "comma"))
    remedy = f"Give the file as {either}" if table.source.sha256 else "Give numbers"
    if whole and commas.all() == commas.any() and numbers.matches(cells, r"^[1-9]\d{0,2}$").any():
        read = f"{header} {quoted(cells[row].as_py())} is read as {digits.replace('.', '')}"
        table.warn(f"In {name}, {table.place(row)}, {read}, and others likewise. {remedy} to be sure.")
        return "point" if commas.any() else "comma"
    table.refuse(doubtful, header, f"which could be {digits} or {digits.replace('.', '')}. {remedy} to settle it.")
    raise AssertionError("some cell is doubtful")
