"""Reading the periods in which farms hold animals."""

import datetime
from collections.abc import Mapping

import numpy as np
import pandas as pd

from farmspread.io.column_kinds import Kind, could_be_heads, kind_of
from farmspread.io.formats.day_columns import read_open_days
from farmspread.io.formats.number_columns import NOT_KNOWN
from farmspread.io.formats.stray_dates import DayColumn, refuse_strays
from farmspread.io.ids import find_id
from farmspread.io.tables import Table, TableSource, read_table
from farmspread.model.farms import Floats
from farmspread.model.stocking import Stocking, successive_batches

_FORM = "(date|day|batch|stocking|of)*({})(date|day)*"
_ENDS = {"start": "start|begin|placed|placement|in", "end": "end|finish|cleared|out"}
_ALWAYS_DAYS = 36_500
_HEADS = ("heads", "head_count", "animals", "birds", "size", "batch_size", "flock_size", "volume")


def read_stocking(source: TableSource, *, columns: Mapping[str, str | int] | None = None) -> Stocking:
    """Read a row for each batch: `id`, `start` and `end` as dates or day numbers, and optionally `head`.

    `end` is empty while the batch stands. `columns` gives the header, the position from 1, or "none" for any of these
    roles. A farm's batches may not overlap, but one that ends on the day on which the next starts is taken to end a
    day sooner. A repeated row counts once, and a row with 0 head is a time without animals.

    >>> read_stocking(pd.DataFrame({"id": ["a", "a"], "start": [0, 60], "end": [41, None]}))
    <2 batches on 1 farms>
    """
    table = read_table(source, None, "the stocking", columns)
    (start, end), farm = find_periods(table), find_id(table)
    if not (farm and start and end):
        raise table.lack("id" if not farm else "start" if not start else "end")
    ids = table.texts(farm)
    table.refuse(ids == "", farm, "empty. Name the farm.")
    starts, ends, first_date = _periods(table, start, end)
    table.refuse(np.floor(ends) < np.floor(starts), end, f"before {start}. Correct one of them.")
    if first_date is None and (partial := (starts % 1 > 0) | (ends % 1 > 0)).any():
        _note(table, np.flatnonzero(partial), "have a fraction of a day, and are read as holding animals all that day")
    if unread := [header for header in table.free if kind_of(table, header) is Kind.DATES]:
        table.warn_unread(unread, f"has its days read from {start} and {end}, and has other dates", {"end": unread[0]})
    rows = pd.DataFrame({"id": ids, "start": np.floor(starts), "end": np.floor(ends), "head": _heads(table)})
    rows = _without_shared_days(table, _without_empty_batches(table, _without_repeats(table, rows)))
    starts, ends, heads = (rows[name].to_numpy() for name in ("start", "end", "head"))
    return Stocking(rows["id"].to_numpy(), starts, ends, heads, first_date, table.source, table.row_numbers[rows.index])


def find_periods(table: Table) -> list[str | None]:
    """The headers of each batch's start and end."""
    table.accept(("id", *_ENDS, "head"))
    found = {role: table.chosen.get(role, table.matching(_FORM.format(words))) for role, words in _ENDS.items()}
    return [table.take(headers, role) if headers else None for role, headers in found.items()]


def _periods(table: Table, start: str, end: str) -> tuple[Floats, Floats, datetime.date | None]:
    """A herd that starts on a null date, such as 1900-01-01, has always been there."""
    (starts, ends), first_date = read_open_days(table, (start, end))
    table.refuse(np.isnan(starts), start, "empty. Give the day on which the batch came.")
    table.refuse(starts == np.inf, start, "which stands for never. Give the day on which the batch came.")
    refuse_strays([DayColumn(table, start, starts), DayColumn(table, end, ends)], first_date is not None)
    return np.where(np.isinf(starts), -_ALWAYS_DAYS, starts), np.where(np.isinf(ends), np.nan, ends), first_date


def _heads(table: Table) -> Floats:
    if header := table.find("head", *_HEADS):
        heads = table.numbers(header, np.nan, NOT_KNOWN, whole=True)
        table.refuse(heads < 0, header, "below zero. Correct it, or leave it empty for the register's count.")
        return heads
    if "head" not in table.chosen and (unread := [one for one in table.free if could_be_heads(table, one)]):
        table.warn_unread(unread, "has no column head, but has other counts", {"head": unread[0]})
    return np.full(len(table), np.nan)


def _note(table: Table, rows: np.ndarray | pd.Index, what: str) -> None:
    if len(rows):
        table.warn(f"In {table.source.name}, {len(rows):,} of the rows {what}. See {table.place(min(rows))}.")


def _without_repeats(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    again = rows.duplicated()
    _note(table, rows.index[again], "repeat an earlier one, and are left out")
    return rows[~again]


def _without_empty_batches(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """A farm that has no other rows keeps one, which never ends. Without any it would count as always stocked."""
    empty = rows["head"] == 0
    _note(table, rows.index[empty], "have 0 head, and are read as times without animals")
    unstocked = rows[empty & ~rows["id"].isin(rows["id"][~empty])].sort_values("start").drop_duplicates("id")
    return pd.concat([rows[~empty], unstocked.assign(end=np.nan)]).sort_index()


def _without_shared_days(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """Registers often give the day of a changeover to both batches. It goes to the later."""
    start, end = rows["start"].to_numpy(), rows["end"].to_numpy(copy=True)
    earlier, later = successive_batches(rows["id"].to_numpy(), start, end)
    shortened = earlier[(end[earlier] == start[later]) & (start[earlier] != end[later])]
    end[shortened] -= 1
    gone = end < start
    lost = f", which leaves nothing of {gone.sum():,} that lasted one day" * bool(gone.any())
    _note(
        table, rows.index[shortened], f"end on the day on which the next batch starts, so they end a day sooner{lost}"
    )
    return rows.assign(end=end)[~gone]
