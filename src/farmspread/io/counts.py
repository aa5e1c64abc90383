"""Reading an outbreak's daily totals."""

import re

import numpy as np

from farmspread.io.formats.headers import bare_key
from farmspread.io.species import species_of_header
from farmspread.io.tables import Table, TableSource, read_table
from farmspread.model.counts import Counts
from farmspread.model.farms import Floats
from farmspread.model.messages import InputError, some_of

_HEADER = re.compile(
    r"(?P<new>new|daily)?(cumulative|cum|total)?(?P<before>.*?)"
    r"((?P<reported>reported|reports|cases|ips)|culled|culls|slaughtered)(?P<after>.*?)(cumulative|cum|total|sofar)?"
)


def read_counts(source: TableSource, species: tuple[str, ...] = ()) -> Counts:
    """`day` or `date`, and cumulative `reported`, `culled`, `SPECIES_reported` and `SPECIES_culled`.

    A column whose header starts with `new` has each day's own number instead.
    """
    table = read_table(source, name="the counts")
    day_header = table.require("day", "date", "days", "report_date", "time")
    [given], first_date = table.days(day_header)
    table.refuse(np.isnan(given), day_header, "empty. Give the day, or remove the row.")
    days = np.floor(given).astype(np.int64)
    order = np.argsort(days, kind="stable")
    table.refuse(
        np.isin(np.arange(len(days)), order[1:][np.diff(days[order]) == 0]), day_header, "given twice. Keep one row."
    )
    totals: dict[str, Floats] = {}
    for header in table.headers:
        if header != day_header and (parts := _HEADER.fullmatch(bare_key(header))):
            animals = parts["before"] + parts["after"]
            named = ("", True) if animals in ("", "farms", "premises") else species_of_header(animals, species)
            if named and named[1]:
                measure = table.roles[header] = f"{named[0]}_{'reported' if parts['reported'] else 'culled'}".lstrip(
                    "_"
                )
                totals.setdefault(measure, _cumulative(table, header, order, bool(parts["new"])))
    if not totals.keys() & {"reported", "culled"}:
        raise InputError(
            f"{table.source.name} has no column reported or culled, only {some_of(table.headers, 12)}. Add one."
        )
    return Counts(days[order], totals, first_date, table.source)


def _cumulative(table: Table, header: str, order: np.ndarray, is_daily: bool) -> Floats:
    values = table.numbers(header, 0 if is_daily else np.nan, whole=True)
    table.refuse(values < 0, header, "below zero. Correct it.")
    if is_daily:
        return np.cumsum(values[order])
    falling = values < np.fmax.accumulate(values[order])[np.argsort(order)]
    table.refuse(
        falling,
        header,
        f"less than on an earlier day, but cumulative counts cannot fall. Correct it, or if these "
        f"are each day's new numbers, head the column new_{header}.",
    )
    return values[order]
