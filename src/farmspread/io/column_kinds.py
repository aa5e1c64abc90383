"""What a column's values look like, whatever its header says."""

import enum
import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from farmspread.io.formats import dates, numbers
from farmspread.io.formats.headers import header_key, header_words
from farmspread.io.formats.number_columns import NOT_KNOWN
from farmspread.io.formats.workbook import cell_text
from farmspread.io.tables import Table
from farmspread.model.farms import Floats

_SAMPLE = 500
_MOST = 0.7  # of the values decide, so that a few remarks or slips do not hide a column
_YES_OR_NO = {"true", "false", "t", "f", "yes", "no", "y", "n"}
_CENTURY = (-7305, 47_482)  # 1950 to 2099, in days since 1970
_TIME = "dates?|days?|time|dt|t|years?|yr|months?|weeks?"
_LABEL = (
    "id|fid|gid|uid|objectid|index|row|code|ref|reference|zip|zipcode|postcode|postal|phone|tel|fips|geoid|ansi|cph|"
    "region|county|district|state|parish|zone|owner|status|type|class|epsg|"
    "[xyz]|lon|long|longitude|lat|latitude|eastings?|northings?|elevation|altitude"
)


class Kind(enum.Enum):
    EMPTY = "nothing"
    YES_OR_NO = "yes or no"
    FLAG = "only 0 and 1"
    SERIAL = "serial numbers"
    COUNTS = "whole numbers"
    NUMBERS = "numbers"
    DATES = "dates"
    TEXT = "text"


def kind_of(table: Table, header: str) -> Kind:
    column = table.frame[header]
    if column.dtype.kind in "iuf":
        values = column.to_numpy(np.float64, na_value=np.nan)
        return _of_numbers(values[np.isfinite(values)], len(table), header)
    cells = given_cells(table, header)
    if not len(cells):
        return Kind.EMPTY
    sample = cells.take(np.arange(0, len(cells), len(cells) // _SAMPLE + 1))
    values = _whole_if_possible(sample)
    if np.isfinite(values).mean() >= _MOST:
        if (plain := numbers.plain_numbers(cells)) is not None and not numbers.two_way(sample).any():
            values = plain
        return _of_numbers(values[np.isfinite(values)], len(table), header)
    texts = sample.to_numpy(zero_copy_only=False)
    if {text.casefold() for text in texts} <= _YES_OR_NO:
        return Kind.YES_OR_NO
    readings = dates.from_texts(texts, ("dmy", "mdy")).values()
    stand_ins = np.isinf(dates.placeholders(texts))
    dated = max((stand_ins | ((days >= _CENTURY[0]) & (days <= _CENTURY[1]))).mean() for days in readings)
    return Kind.DATES if dated >= _MOST else Kind.TEXT


def given_cells(table: Table, header: str) -> pa.Array:
    """Those that hold a value, as text. Of a column of objects, which are slow to spell, only a sample."""
    column = table.frame[header]
    if isinstance(column.dtype, pd.StringDtype):
        cells = table.cells(header)
    else:
        column = column.dropna()
        cells = pa.array(map(cell_text, column.iloc[:: len(column) // (10 * _SAMPLE) + 1]), pa.large_string())
    return cells.filter(pc.invert(pc.is_in(cells, pa.array([*NOT_KNOWN, *dates.NEVER], cells.type))))


def could_be_heads(table: Table, header: str) -> bool:
    """Whether a column has counts, under a header that is not plainly that of a label, a place or a time."""
    return not (is_label(header) or is_time(header)) and kind_of(table, header) is Kind.COUNTS


def is_flag(table: Table, header: str) -> bool:
    return kind_of(table, header) in (Kind.YES_OR_NO, Kind.FLAG)


def is_label(header: str) -> bool:
    return any(re.fullmatch(_LABEL, word) for word in (header_key(header), *header_words(header)))


def is_time(header: str) -> bool:
    return any(re.fullmatch(_TIME, word) for word in header_words(header)) or "date" in header_key(header)


def _whole_if_possible(cells: pa.Array) -> Floats:
    point, comma = (numbers.parse_numbers(cells, mark) for mark in ("point", "comma"))
    return np.where(np.isnan(point) | (comma % 1 == 0), comma, point)


def _are_dates(values: Floats, header: str) -> bool:
    """Any long id could be a time since 1970, so those need the header of a time or an event."""
    timely = is_time(header) or re.search("(ed(at|on)?|stamp)$", header_key(header))
    dated = np.isfinite(dates.from_numbers(values)) & (values > 19e6) & ((values < 1e8) | bool(timely))
    return bool(dated.any() and np.isinf(dates.placeholders(np.char.mod("%.0f", values[~dated]).astype(object))).all())


def _of_numbers(values: Floats, rows: int, header: str) -> Kind:
    if not len(values):
        return Kind.EMPTY
    low, high = values.min(), values.max()
    if high > 19e6 and _are_dates(values[~np.isin(values, (0, -1))][:_SAMPLE], header):
        return Kind.DATES
    if (values % 1 != 0).mean() > 1 - _MOST or (values < 0).mean() > 1 - _MOST:
        return Kind.NUMBERS
    if low >= 0 and high <= 1:
        return Kind.FLAG if high else Kind.EMPTY
    runs_on = len(values) == rows == high - low + 1 and (rows > 4 or (rows > 1 and low <= 1))
    return Kind.SERIAL if runs_on and len(np.unique(values)) == rows else Kind.COUNTS
