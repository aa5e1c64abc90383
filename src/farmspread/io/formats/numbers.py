"""Numbers as people write them: with a decimal point or comma, and with or without marks between thousands."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from farmspread.model.farms import Floats

_EXPONENT = r"([eE][-+]?\d+)?"
_GAP = "[ '’\u00a0\u2009\u202f]"
_VALID = {
    "point": rf"^[-+]?((\d+|[1-9]\d{{0,2}}((,\d{{3}})+|({_GAP}\d{{3}})+|(,\d\d)+,\d{{3}}))(\.\d*)?|\.\d+){_EXPONENT}$",
    "comma": rf"^[-+]?((\d+|[1-9]\d{{0,2}}((\.\d{{3}})+|({_GAP}\d{{3}})+))(,\d+)?|,\d+){_EXPONENT}$",
}
_PLAIN_FORMS = str.maketrans("０１２３４５６７８９．，－＋−", "0123456789.,-+-")
_EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"


def mask(flags: pa.Array) -> np.ndarray:
    return np.asarray(flags.to_numpy(zero_copy_only=False), dtype=bool)


def matches(cells: pa.Array, pattern: str) -> np.ndarray:
    return mask(pc.match_substring_regex(cells, pattern))


def plain_numbers(cells: pa.Array) -> Floats | None:
    """The quick way, if every cell is empty (NaN) or a number as a program writes it. It rounds correctly."""
    try:
        return np.array(pc.cast(pc.if_else(pc.equal(cells, ""), None, cells), pa.float64()), dtype=np.float64)
    except pa.ArrowInvalid:
        return None


def in_plain_forms(cells: pa.Array) -> pa.Array:
    """With full-width digits and the typographic minus as ASCII."""
    if not matches(cells, "[０-９−]").any():
        return cells
    return pa.array([cell.translate(_PLAIN_FORMS) for cell in cells.to_pylist()], cells.type)


def two_way(cells: pa.Array) -> np.ndarray:
    """The cells such as 1,234 and 1.234, whose mark could be either kind."""
    return matches(cells, _EITHER)


def evidence(columns: Iterable[pa.Array]) -> dict[str, int]:
    """For each decimal mark, how many cells are numbers under it alone. A mark with none is left out."""
    counts = {"point": 0, "comma": 0}
    for cells in columns:
        marked = cells.filter(pc.or_(pc.match_substring(cells, "."), pc.match_substring(cells, ",")))
        point, comma = (matches(marked, pattern) for pattern in _VALID.values())
        counts["point"] += int((point & ~comma).sum())
        counts["comma"] += int((comma & ~point).sum())
    return {mark: count for mark, count in counts.items() if count}


def parse_numbers(cells: pa.Array, decimal: str) -> Floats:
    """NaN where a cell is not a number with that decimal mark."""
    valid = pc.if_else(pc.match_substring_regex(cells, _VALID[decimal]), cells, None)
    digits = pc.replace_substring(valid, "," if decimal == "point" else ".", "")
    if pc.any(pc.match_substring_regex(digits, _GAP)).as_py():
        digits = pc.replace_substring_regex(digits, _GAP, "")
    return np.array(pc.cast(pc.replace_substring(digits, ",", "."), pa.float64()), dtype=np.float64)
