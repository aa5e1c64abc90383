"""The one reader of users' tables."""

import datetime
import hashlib
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from farmspread.io.csv_text import unguard
from farmspread.model.farms import Floats, Integers, Texts
from farmspread.model.messages import InputError, quoted, some_of
from farmspread.model.source import Source

TableSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def header_key(header: str) -> str:
    """A header without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", header.casefold())


@dataclass(frozen=True)
class Table:
    """Cells as the user wrote them, by header. `row_numbers` are as an editor or spreadsheet shows them."""

    source: Source
    frame: pd.DataFrame
    row_numbers: Integers
    facts: dict[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def headers(self) -> list[str]:
        return list(self.frame.columns)

    def find(self, *names: str) -> str | None:
        """The header that is the first of these names to be present, in any case and spacing."""
        keys = {header_key(header): header for header in self.headers}
        return next((keys[header_key(name)] for name in names if header_key(name) in keys), None)

    def require(self, *names: str) -> str:
        header = self.find(*names)
        if header is None:
            raise InputError(f"{self.source.name} has no column {names[0]}, only {some_of(self.headers, 12)}. Add it.")
        return header

    def error(self, row: int, problem: str) -> InputError:
        """`row` counts the table's own rows from 0."""
        return InputError(f"{self.source.name}, row {self.row_numbers[row]}: {problem}")

    def refuse(self, bad: np.ndarray, header: str, problem: str) -> None:
        """Raise for the first row that is `bad`, quoting its cell."""
        if bad.any():
            row = int(bad.argmax())
            raise self.error(row, f"{header} is {quoted(self.texts(header)[row])}, {problem}")

    def texts(self, header: str) -> Texts:
        """An empty cell is ""."""
        return unguard(self.frame[header].astype("str").fillna("").str.strip()).to_numpy(object)

    def numbers(self, header: str, empty: float | None = None, missing: Iterable[str] = ()) -> Floats:
        """An empty cell is `empty`, or an error if that is None. The marks in `missing` give NaN."""
        text = pd.Series(self.texts(header))
        values = pd.to_numeric(text, errors="coerce").to_numpy(np.float64, copy=True)
        blank, marked = (text == "").to_numpy() & (empty is not None), text.isin(list(missing)).to_numpy()
        remedy = "Correct it, or leave it empty for none." if empty == 0 else "Correct it."
        self.refuse(~(np.isfinite(values) | blank | marked), header, f"not a number. {remedy}")
        values[np.isfinite(values)] = text[np.isfinite(values)].astype(np.float64)
        values[blank], values[marked] = empty, np.nan
        return values

    def days(self, *headers: str) -> tuple[list[Floats], datetime.date | None]:
        """Columns of day numbers as they are, or of dates as days from the earliest, with that date. Empty is NaN."""
        try:
            return [self.numbers(header, np.nan) for header in headers], None
        except InputError:
            dates = [pd.to_datetime(self.texts(header), format="ISO8601", errors="coerce") for header in headers]
        for header, column in zip(headers, dates, strict=True):
            self.refuse(column.isna() & (self.texts(header) != ""), header, "not a date. Write it as 2001-02-19.")
        first = min(column.min() for column in dates if column.notna().any()).normalize()
        return [np.asarray((column - first) / pd.Timedelta(days=1)) for column in dates], first.date()


def read_table(source: TableSource, sheet: str | None = None, name: str = "the table") -> Table:
    """`name` is how messages refer to a DataFrame."""
    if isinstance(source, pd.DataFrame):
        table = Table(Source(name), source.rename(columns=str).reset_index(drop=True), np.arange(len(source)) + 1)
    else:
        path = existing_file(source)
        try:
            if path.suffix == ".parquet":
                frame = pd.read_parquet(path)
            else:
                frame = pd.read_csv(path, dtype="str", keep_default_na=False)
        except ValueError:
            raise InputError(f"{path.name} is not a table. Save it as CSV, with a header row.") from None
        table = Table(file_source(path), frame, np.arange(len(frame)) + 2)
    if not len(table):
        raise InputError(f"{table.source.name} has no rows. Add some below the header.")
    return table


def existing_file(source: str | os.PathLike[str]) -> Path:
    path = Path(source)
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the name and the folder.")
    return path


def file_source(path: Path) -> Source:
    with path.open("rb") as file:
        return Source(path.name, hashlib.file_digest(file, "sha256").hexdigest())
