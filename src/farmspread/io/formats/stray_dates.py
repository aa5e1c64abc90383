"""Dates that lie far from a table's others, as those with a mistyped year do."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from farmspread.io.formats.written import WrittenTable
from farmspread.model.farms import Floats
from farmspread.model.messages import quoted

NEARLY_A_YEAR = 300

_YEAR = 365.25
_GAP_DAYS = 90  # parts one run of dates from the next
_NEAR_DAYS = 30  # a corrected date may lie this far beyond the others
_FEW_ROWS = (3, 10)  # a tenth of the rows are few, within these bounds


class DayColumn(NamedTuple):
    """The `days` of all columns that are checked together count from one day."""

    table: WrittenTable
    header: str
    days: Floats


def keeps_gaps(table: WrittenTable) -> bool:
    return "keep" in (table.settings.get("gaps"), table.frame.attrs.get("gaps"))


def how_to_keep_gaps(table: WrittenTable) -> str:
    if table.source.sha256 is None:
        return 'set attrs["gaps"] = "keep" on the DataFrame'
    return f"give the file as {table.spelt({'gaps': 'keep'})}"


def doubt(table: WrittenTable, header: str, rows: np.ndarray, problem: str, may_be_true: bool = False) -> None:
    """Refuse the first of these rows. Only name it if it `may_be_true`, or if the user vouches for the dates."""
    if not rows.any():
        return
    row = int(rows.argmax())
    found = f"{header} is {quoted(table.cells(header)[row].as_py())}, {problem}."
    found += f" Check {table.places(rows)}." * bool(rows.sum() > 1)
    if not (may_be_true or keeps_gaps(table)):
        raise table.error(row, f"{found} Correct it, or if it is true, {how_to_keep_gaps(table)}.")
    table.warn(f"In {table.source.name}, {table.place(row)}, {found} It is used as given.")


def refuse_strays(
    columns: Sequence[DayColumn], are_dates: bool, lone_days: float = math.inf, harmless_before: float = -math.inf
) -> None:
    """A few dates far outside the rest are strays if another year would put them among the rest.

    They are too if over `lone_days` from it. Given that limit, so is any run of dates that is just one year out.
    Strays are only named if they come before the day `harmless_before`, or are enough to be a season of their own.
    """
    given = [np.floor(one.days[np.isfinite(one.days)]) for one in columns]
    days = np.unique(np.concatenate([np.zeros(0), *given]))
    if not len(breaks := np.flatnonzero(np.diff(days) > _GAP_DAYS)):
        return
    starts, ends = days[np.r_[0, breaks + 1]], days[np.r_[breaks, -1]]
    rows = np.max([np.bincount(np.searchsorted(ends, one), minlength=len(ends)) for one in given], axis=0)
    main = int(rows.argmax())
    few = (rows <= np.clip(rows.sum() / 10, *_FEW_ROWS)) & (rows < rows[main])
    if 2 * rows[main] < rows.sum() and rows[main] <= _FEW_ROWS[0]:  # the dates are sparse throughout
        return
    for run, (start, end) in enumerate(zip(starts, ends, strict=True)):
        low, high = (starts[~few][0], ends[~few][-1]) if few[run] else (starts[main], ends[main])
        gap = max(start - high, low - end)
        years = math.ceil((gap - _NEAR_DAYS) / _YEAR)
        fits = are_dates and years * _YEAR <= max(end - low, high - start) + _NEAR_DAYS
        if few[run]:
            is_stray = gap > 0 and (fits or gap > (lone_days if are_dates else max(lone_days, _YEAR)))
        else:
            is_stray = fits and gap > NEARLY_A_YEAR and (years == 1 or rows[run] == 1) and lone_days < math.inf
        # The old year, typed on into January, makes a run that is no season: a year later, it carries the other on.
        carries_on = max(end, high) - min(start, low) < _YEAR
        is_season = rows[run] > _FEW_ROWS[1] and not carries_on
        for table, header, own in columns if is_stray else ():
            side = "after" if start > high else "before"
            problem = f"{gap:,.0f} days {side} the other {'dates' if are_dates else 'days'}"
            problem += ", as if its year were mistyped" * bool(fits)
            doubt(table, header, (own >= start) & (own < end + 1), problem, is_season or end < harmless_before)
