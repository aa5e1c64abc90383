"""A table's cells as text, and the messages that point at them."""

import dataclasses
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from farmspread.io.csv_text import unguard
from farmspread.io.formats.numbers import mask
from farmspread.io.formats.settings import with_settings
from farmspread.io.formats.workbook import cell_text
from farmspread.model.farms import Integers, Texts
from farmspread.model.messages import InputError, quoted, warn
from farmspread.model.source import Source


@dataclass(eq=False)
class WrittenTable:
    """Cells as the user wrote them, by header. `row_numbers` are as an editor or spreadsheet shows them.

    Without a header, `headed` is False and the columns are "column 1", "column 2" and so on. `facts` records for
    `inspect` what was understood, and `source.notes` keeps the warnings. `named` has the roles that the user gave to
    columns.
    """

    source: Source
    frame: pd.DataFrame
    row_numbers: Integers
    facts: dict[str, str] = field(default_factory=dict)
    headed: bool = True
    separator: str = ""
    row_word: str = "row"
    settings: dict[str, str] = field(default_factory=dict)
    named: dict[str, str | int] = field(default_factory=dict)
    columns_argument: bool = False  # whether its roles are given by the argument `columns`, not after its name

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def headers(self) -> list[str]:
        return list(self.frame.columns)

    def spelt(self, more: Mapping[str, str]) -> str:
        """The file's name, with these settings after those that it has."""
        given = {} if self.columns_argument else self.named
        named = {role: one for role, one in given.items() if one not in more.values()}
        return with_settings(self.source.name, self.settings | named | dict(more))

    def place(self, row: int) -> str:
        """`row` counts the table's own rows from 0."""
        return f"{self.row_word} {self.row_numbers[row]}"

    def places(self, rows: np.ndarray) -> str:
        """The first few rows of a mask."""
        more = f" and {rows.sum() - 5:,} more" * bool(rows.sum() > 5)
        return ", ".join(self.place(row) for row in np.flatnonzero(rows)[:5]) + more

    def error(self, row: int, problem: str) -> InputError:
        """`row` counts the table's own rows from 0."""
        return InputError(f"{self.source.name}, {self.place(row)}: {problem}")

    def refuse(self, bad: np.ndarray, header: str, problem: str) -> None:
        """Raise for the first row that is `bad`, quoting its cell."""
        if bad.any():
            row = int(bad.argmax())
            cell = self.cells(header)[row].as_py()
            if not cell and problem.startswith("empty"):
                raise self.error(row, f"{header} is {problem}")
            raise self.error(row, f"{header} is {quoted(cell) if cell else 'empty'}, {problem}")

    def warn(self, message: str) -> None:
        """Issue a warning, and keep it in `source.notes`."""
        if message not in self.source.notes:
            warn(message)
            self.source = dataclasses.replace(self.source, notes=(*self.source.notes, message))

    def cells(self, header: str) -> pa.Array:
        """A column as Arrow text, trimmed."""
        column = self.frame[header]
        if not (isinstance(column.dtype, pd.StringDtype) or column.dtype.kind in "iu"):
            column = column.astype(object).map(cell_text, na_action="ignore")
        cells = pa.array(column.astype("str"), pa.large_string())
        cells = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
        return pc.utf8_trim_whitespace(cells.fill_null(""))

    def texts(self, header: str) -> Texts:
        """An empty cell is "". An accent is joined to its letter, so that names match between files."""
        cells = self.cells(header)
        if pc.any(pc.starts_with(cells, "'")).as_py():
            texts = unguard(pd.Series(cells, dtype="str")).to_numpy(object, copy=True)
        else:
            texts = cells.to_numpy(zero_copy_only=False, writable=True)
        foreign = ~mask(pc.string_is_ascii(cells))
        texts[foreign] = [unicodedata.normalize("NFC", text) for text in texts[foreign]]
        return texts
