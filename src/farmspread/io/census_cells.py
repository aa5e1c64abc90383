"""What the layouts of a census share: counts that may be suppressed, counties, and kinds of animal."""

import re

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from farmspread.io.formats.numbers import matches
from farmspread.io.species import species_of_type, whole_of
from farmspread.io.tables import Table
from farmspread.model.census import SUPPRESSED
from farmspread.model.farms import Floats
from farmspread.model.messages import some_of

_USUAL_MARKS = ("(D)", "D", "(d)", "#", "*", "c", "[c]", "(S)", "(NA)", "(X)", "(Z)", "x", "..", "-1", "-1.0", "-1.00")
# Each agency has its own marks. What they share is that they give no number, or only a bound.
_MARK = r"^([^\d\-–—０-９][^\d０-９]{0,14}|[<≤]=? ?\d+)$"
_SEVERAL = re.compile(r"(?i)\band\b|&")  # "sheep and lambs" are not lambs
_NONE = r"(?i)^(nil|none|zero)$"


def counts(table: Table, header: str, empty: float | None = None, rows: np.ndarray | None = None) -> Floats:
    """SUPPRESSED where a mark stands for the count. Only the `rows` that are used need be counts."""
    cells = table.cells(header)
    marks = pc.unique(cells.filter(matches(cells, _MARK))).to_pylist()
    if strange := [mark for mark in marks if mark not in _USUAL_MARKS and not re.match(_NONE, mark)]:
        table.warn(
            f"In {table.source.name}, {some_of(strange)} in {header} is read as a suppressed count, and is imputed. "
            "If it stands for none, write 0."
        )
    values = table.numbers(header, empty, [*_USUAL_MARKS, *marks], whole=True)
    values[matches(cells, _NONE)] = 0
    wrong = ((values < 0) & (values != empty)) | (np.nan_to_num(values) % 1 != 0)
    table.refuse(
        wrong if rows is None else wrong & rows,
        header,
        "not a count. Give a whole number from 0, or (D) if it is suppressed.",
    )
    return np.nan_to_num(values, nan=SUPPRESSED)


def counties(table: Table, state_code: str, county_code: str, is_state: np.ndarray) -> pd.DataFrame:
    """Keyed by FIPS code. A county without one goes by its state's code and its name."""
    states, numbers = (table.numbers(header, np.nan) for header in (state_code, county_code))
    state, county = (pd.Series(np.nan_to_num(one).astype(int)).astype("str") for one in (states, numbers))
    names, parents = (
        pd.Series(table.texts(table.require(one, f"{one}_name")), dtype="str").str.title()
        for one in ("county", "state")
    )
    state = state.str.zfill(2)
    region = (state + county.str.zfill(3)).where(numbers > 0, state + " " + names).mask(is_state, state)
    return pd.DataFrame(
        {"region": region, "name": names, "parent": state, "parent_name": parents, "is_parent": is_state}
    )


def species_names(table: Table, header: str, species: list[str]) -> np.ndarray:
    """Kinds that would merge, such as ducks and turkeys, keep their own names, since their farms overlap."""
    codes, kinds = pd.factorize(table.texts(header))
    wholes = [name for name in species if not whole_of(name)]
    names = [species_of_type(kind, wholes if _SEVERAL.search(kind) else species, {}) for kind in kinds]
    names = [name if names.count(name) == 1 else kind.casefold() for name, kind in zip(names, kinds, strict=True)]
    return np.array(names, dtype=object)[codes]
