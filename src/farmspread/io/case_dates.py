"""Whether the dates of line lists can be true."""

import datetime
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from farmspread.io.formats.stray_dates import NEARLY_A_YEAR, DayColumn, doubt, refuse_strays
from farmspread.io.tables import Table
from farmspread.model.farms import Floats, Texts
from farmspread.model.messages import quoted

LONE_DAYS = 180  # the longest pause in twelve public lists of outbreaks was 106 days

_EVENTS = ("reported", "infected", "suspected", "culled", "cull_start", "planned")
_USUAL_SPREADS = 10  # a delay must be this many median deviations from the usual one, as slow diseases vary widely
_SLIP_DAYS = 7


class DatedList(NamedTuple):
    """The `days` of each role that has one of the `headers`. Rows without a name have "" in `ids`."""

    table: Table
    ids: Texts
    headers: dict[str, str]
    days: dict[str, Floats]
    first_date: datetime.date | None

    def column(self, role: str) -> DayColumn:
        start = self.first_date.toordinal() if self.first_date else 0
        return DayColumn(
            self.table, self.headers[role], np.where(np.isinf(own := self.days[role]), np.nan, own + start)
        )


def check_dates(lists: Sequence[DatedList]) -> None:
    """Files are checked together, since a file of culls may have only the one row that is wrong."""
    for one in lists:
        _check_notified_after_found(one)
    are_dates = any(one.first_date for one in lists)
    lists = [one for one in lists if bool(one.first_date) == are_dates]

    def columns(*roles: str) -> list[DayColumn]:
        return [one.column(role) for one in lists for role in roles if role in one.headers]

    events = columns(*_EVENTS)
    days = pd.Series(np.concatenate([np.zeros(0), *(one.days for one in events)]))
    # Vaccination may come long before an outbreak, so only that which would move its last day is an event of it.
    late = [one._replace(days=np.where(one.days > days.max(), one.days, np.nan)) for one in columns("vaccinated")]
    refuse_strays(events + late, are_dates, LONE_DAYS)
    is_emergency = any((one.days >= days.min()).any() for one in columns("vaccinated"))
    refuse_strays(columns("vaccinated") + events * is_emergency, are_dates, harmless_before=days.min())
    if are_dates:
        _check_delays(lists)
        for notified in columns("notified"):
            _check_last_notified(notified, days.max())


def _check_notified_after_found(listed: DatedList) -> None:
    table, headers = listed.table, listed.headers
    if not {"reported", "notified"} <= headers.keys():
        return
    found, notified = headers["reported"], headers["notified"]
    early = np.floor(listed.column("reported").days) - np.floor(listed.column("notified").days)
    if (wrong := early > _SLIP_DAYS).any():
        row = int(wrong.argmax())
        table.refuse(
            wrong,
            found,
            f"{early[row]:,.0f} days after its {notified}, {quoted(table.texts(notified)[row])}. A case cannot be "
            f"listed before it is found. Correct one of them, or give {table.naming({'notified': 'none'})}.",
        )
    if (slight := early > 0).any():
        table.warn(
            f"In {table.source.name}, {slight.sum():,} of the rows have a {quoted(found)} up to {np.nanmax(early):g} "
            f"days after their {quoted(notified)}: see {table.place(int(slight.argmax()))}. They are used as given."
        )


def _check_delays(lists: Sequence[DatedList]) -> None:
    """In a long outbreak a mistyped date may lie among the others, but still a year from its own farm's report."""
    role = next((role for role in _EVENTS if any(role in one.headers for one in lists)), "")
    known = [pd.Series(one.column(role).days, one.ids) for one in lists if role in one.headers]
    by_id = pd.concat(known or [pd.Series()]).drop("", errors="ignore").groupby(level=0).min()
    for one in lists:
        own = one.column(role).days if role in one.headers else by_id.reindex(one.ids).to_numpy()
        for other in (other for other in (*_EVENTS, "notified") if other in one.headers and other != role):
            table, header, days = one.column(other)
            delays = pd.Series(days - own)
            if not delays.count():
                continue
            unusual = (delays - (delays.median() if delays.count() > 2 else 0)).abs()
            spread = unusual.median() if delays.count() > 2 and other != "notified" else 0
            if not (rows := (unusual > max(NEARLY_A_YEAR, _USUAL_SPREADS * spread)).to_numpy()).any():
                continue
            row = int(rows.argmax())
            problem = f"{abs(delays[row]):,.0f} days {'after' if delays[row] > 0 else 'before'} the farm was {role}"
            if other == "notified":  # public lists do have rows that were sent in a year late
                table.warn(
                    f"In {table.source.name}, {quoted(header)} is {problem}. Check the years in {table.places(rows)}."
                )
            else:
                doubt(table, header, rows, f"{problem}, as if one of the years were mistyped")


def _check_last_notified(notified: DayColumn, last_event: float) -> None:
    """Paperwork comes in batches, months apart, so only a pause of nearly a year is suspect."""
    days = np.unique(np.r_[last_event, notified.days[notified.days > last_event]])
    if len(pauses := np.flatnonzero(np.diff(days) > NEARLY_A_YEAR)):
        last, stray = days[pauses[0] : pauses[0] + 2]
        if 2 * (rows := notified.days > last).sum() <= np.isfinite(notified.days).sum():
            doubt(notified.table, notified.header, rows, f"{stray - last:,.0f} days or more after the other dates")
