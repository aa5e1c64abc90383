"""The one reader of users' tables."""

import dataclasses
import datetime
import os
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from farmspread.io.csv_text import unguard
from farmspread.io.formats.day_columns import read_days
from farmspread.io.formats.detect import read_grid
from farmspread.io.formats.files import load
from farmspread.io.formats.frames import frame_grid
from farmspread.io.formats.headers import bare_key, header_key
from farmspread.io.formats.number_columns import read_numbers
from farmspread.io.formats.numbers import mask
from farmspread.io.formats.workbook import cell_text
from farmspread.model.farms import Floats, Integers, Texts
from farmspread.model.messages import InputError, collecting_notes, quoted, some_of, warn
from farmspread.model.source import Source


@dataclass(eq=False)
class Table:
    """Cells as the user wrote them, by header. `row_numbers` are as an editor or spreadsheet shows them.

    Without a header, `headed` is False and the columns are "column 1", "column 2" and so on. `facts` and `roles`
    record for `inspect` what was understood, and `source.notes` keeps the warnings.
    """

    source: Source
    frame: pd.DataFrame
    row_numbers: Integers
    facts: dict[str, str] = field(default_factory=dict)
    headed: bool = True
    separator: str = ""
    row_word: str = "row"
    settings: dict[str, str] = field(default_factory=dict)
    roles: dict[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def headers(self) -> list[str]:
        return list(self.frame.columns)

    def find(self, *names: str) -> str | None:
        """The header that is the first of these names to be present, in any case and spacing."""
        keys = [(header, (header_key(header), bare_key(header))) for header in self.headers]
        for key in map(header_key, names):
            found = [header for header, own in keys if key and key in own]
            if len(found) > 1:
                raise InputError(f"{self.source.name} has the columns {some_of(found)}. Rename or remove all but one.")
            if found:
                self.roles[found[0]] = self.roles.get(found[0], names[0])
                return found[0]
        return None

    def require(self, *names: str) -> str:
        header = self.find(*names)
        if header is None and not self.headed:
            raise InputError(f"{self.source.name} has no header, so no column {names[0]}. Add a row that names them.")
        if header is None:
            raise InputError(f"{self.source.name} has no column {names[0]}, only {some_of(self.headers, 12)}. Add it.")
        return header

    def place(self, row: int) -> str:
        """`row` counts the table's own rows from 0."""
        return f"{self.row_word} {self.row_numbers[row]}"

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

    def numbers(
        self, header: str, empty: float | None = None, missing: Iterable[str] = (), whole: bool | None = None
    ) -> Floats:
        """An empty cell is `empty`, or an error if that is None. The marks in `missing` give NaN.

        `whole` says whether to expect whole numbers, which helps to read 1.234 where nothing else does.
        """
        return read_numbers(self, header, empty, list(missing), whole)

    def days(self, *headers: str) -> tuple[list[Floats], datetime.date | None]:
        """Columns of day numbers as they are, or of dates as days from the earliest, with that date. Empty is NaN."""
        return read_days(self, headers)


MapSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame
TableSource: TypeAlias = MapSource | Table


def read_table(source: TableSource, sheet: str | int | None = None, name: str = "the table") -> Table:
    """`name` is how messages refer to a DataFrame. Its last word is also the sheet to prefer, such as "farms"."""
    if isinstance(source, Table):
        return source
    if isinstance(source, pd.DataFrame):
        grid, origin, facts, settings = frame_grid(source), Source(name), {"format": type(source).__name__}, {}
    else:
        with collecting_notes() as notes:
            content = load(source, sheet)
            grid = read_grid(content, header_key(name.split()[-1]))
            if "sheet" in content.settings:
                warn(f"{content.name} has no sheets, so the choice of {quoted(content.settings['sheet'])} is ignored.")
        origin = dataclasses.replace(content.source, notes=tuple(notes))
        facts, settings = content.facts, content.settings
    if not len(grid.frame):
        raise InputError(f"{origin.name} has no rows. Add some below the header.")
    return Table(origin, grid.frame, grid.row_numbers, facts, grid.headed, grid.separator, grid.row_word, settings)
