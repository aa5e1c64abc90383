"""Reading an outbreak's daily totals."""

import re

import numpy as np

from farmspread.io.case_dates import LONE_DAYS
from farmspread.io.column_kinds import Kind, kind_of
from farmspread.io.formats.headers import bare_key
from farmspread.io.formats.stray_dates import DayColumn, refuse_strays
from farmspread.io.species import species_mentioned, species_of_header
from farmspread.io.tables import Table, TableSource, read_table
from farmspread.model.arguments import argument
from farmspread.model.counts import Counts
from farmspread.model.farms import Floats

_HEADER = re.compile(
    r"(?P<new>new|daily)?(cumulative|cum|total)?(?P<before>.*?)"
    r"((?P<reported>reported|reports|cases|ips)|culled|culls|slaughtered)(?P<after>.*?)(cumulative|cum|total|sofar)?"
)


def read_counts(source: TableSource, species: tuple[str, ...] = ()) -> Counts:
    """`day` or `date`, and cumulative `reported`, `culled`, `SPECIES_reported` and `SPECIES_culled`.

    A column whose header starts with `new` has each day's own number instead.
    """
    table = read_table(source, name="the counts")
    table.accept(("day", "date", "reported", "culled"), lambda role: _measure(role, species) is not None)
    day_header = table.find("date") if "date" in table.chosen else None
    day_header = day_header or table.require("day", "date", "days", "report_date", "time")
    headers = {role: own for role, own in table.chosen.items() if _measure(role, species)}
    headers |= {header: [header] for header in table.free if _measure(header, species) and header not in headers}
    if not {_measure(role, species) for role, own in headers.items() if own} & {"reported", "culled"}:
        raise table.lack("reported", "reported or culled")
    [given], first_date = table.days(day_header)
    table.refuse(np.isnan(given), day_header, "empty. Give the day.")
    refuse_strays([DayColumn(table, day_header, given)], first_date is not None, LONE_DAYS)
    days = np.floor(given).astype(np.int64)
    order = np.argsort(days, kind="stable")
    table.refuse(
        np.isin(np.arange(len(days)), order[1:][np.diff(days[order]) == 0]),
        day_header,
        f"given twice. Add up each day's rows, or if each row is a farm, give the file as {argument('cases')}.",
    )
    totals: dict[str, Floats] = {}
    settled = {_measure(role, species) for role in table.chosen}
    for role, own in headers.items():
        measure = str(_measure(role, species))
        if own and measure not in totals and (role in table.chosen or measure not in settled):
            daily = bare_key(role).startswith(("new", "daily"))
            totals[measure] = np.sum([_cumulative(table, header, order, daily, measure) for header in own], axis=0)
            table.roles |= dict.fromkeys(own, measure)
    for header in table.free:
        if (parts := _HEADER.fullmatch(bare_key(header))) and kind_of(table, header) in (Kind.COUNTS, Kind.SERIAL):
            event = "reported" if parts["reported"] else "culled"
            role = _measure(header, species) or f"{species_mentioned(header, species) or ''}_{event}".lstrip("_")
            if role not in settled:
                table.warn_unread([header], "has other counts", {"new_" * bool(parts["new"]) + role: header})
    return Counts(days[order], totals, first_date, table.source)


def _measure(name: str, species: tuple[str, ...]) -> str | None:
    """What a header or a role counts, such as "reported" or "cattle_culled"."""
    if not (parts := _HEADER.fullmatch(bare_key(name))):
        return None
    animals = parts["before"] + parts["after"]
    named = ("", True) if animals in ("", "farms", "premises") else species_of_header(animals, species)
    return f"{named[0]}_{'reported' if parts['reported'] else 'culled'}".lstrip("_") if named and named[1] else None


def _cumulative(table: Table, header: str, order: np.ndarray, is_daily: bool, measure: str) -> Floats:
    values = table.numbers(header, 0 if is_daily else np.nan, whole=True)
    table.refuse(values < 0, header, "below zero. Correct it.")
    if is_daily:
        return np.cumsum(values[order])
    falling = values < np.fmax.accumulate(values[order])[np.argsort(order)]
    table.refuse(
        falling,
        header,
        f"less than on an earlier day, but cumulative counts cannot fall. Correct it, or if these "
        f"are each day's new numbers, give {table.naming({f'new_{measure}': header})}.",
    )
    return values[order]
