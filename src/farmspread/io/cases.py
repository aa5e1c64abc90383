"""Reading a line list of cases."""

import numpy as np
import pandas as pd

from farmspread.io.farm_columns import ID_HEADERS
from farmspread.io.tables import TableSource, read_table
from farmspread.model.cases import Cases
from farmspread.model.messages import InputError, some_of

_EVENTS = {
    "infected": ("infected", "infection", "exposed", "exposure"),
    "reported": (
        "reported",
        "report",
        "notified",
        "notification",
        "detected",
        "detection",
        "confirmed",
        "confirmation",
    ),
    "culled": ("culled", "cull", "slaughtered", "slaughter", "removed", "removal", "depopulated", "depopulation"),
}
_FORMS = ("{} day", "{} date", "day {}", "date {}", "day of {}", "date of {}", "{} on", "{} at", "{} time", "{}")
_INFECTED_STATUS = ("case", "infected", "positive", "ip", "confirmed", "reported")


def read_cases(source: TableSource) -> Cases:
    """Read a line list: `id`, and any of `infected`, `reported` and `culled`, as dates or day numbers.

    A farm with only a cull date was culled pre-emptively. A row with no date is a farm to which nothing
    happened, so one file can hold both the farms and the cases.

    >>> read_cases(pd.DataFrame({"id": ["a", "b"], "reported": ["2001-02-20", "2001-02-23"]})).reported
    array([0., 3.])
    """
    table = read_table(source, name="the cases")
    id_header = table.require(*ID_HEADERS)
    found = {event: table.find(*(form.format(w) for w in words for form in _FORMS)) for event, words in _EVENTS.items()}
    headers = {event: header for event, header in found.items() if header}
    if not headers:
        raise InputError(
            f"{table.source.name} has no column infected, reported or culled, only {some_of(table.headers, 12)}. "
            "Give at least one, with dates or day numbers."
        )
    columns, first_date = table.days(*headers.values())
    days = {event: np.full(len(table), np.nan) for event in _EVENTS} | dict(zip(headers, columns, strict=True))
    dated = ~np.isnan(columns).all(axis=0)
    if not dated.any():
        raise InputError(f"{table.source.name} has no dates in {some_of(list(headers.values()))}. Give at least one.")
    ids = table.texts(id_header)
    table.refuse(dated & (ids == ""), id_header, "empty. Name the farm, or remove the row.")
    if status := table.find("status"):
        is_case = pd.Series(table.texts(status)).str.casefold().isin(_INFECTED_STATUS).to_numpy()
        table.refuse(is_case & ~dated, status, "but the farm has no date. Give one, or remove the row.")
    elif not dated.all():
        table.warn(
            f"{(~dated).sum():,} of the rows in {table.source.name} have no date, the first being row "
            f"{table.row_numbers[dated.argmin()]}. They are read as farms that were neither infected nor culled."
        )
    infected, reported, culled = (days[event][dated] for event in _EVENTS)
    return Cases(ids[dated], infected, reported, culled, first_date, table.source, table.row_numbers[dated])
