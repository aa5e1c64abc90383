"""Reading animal movements."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa

from farmspread.io.column_kinds import Kind, is_time, kind_of
from farmspread.io.formats.headers import header_key
from farmspread.io.formats.stray_dates import DayColumn, refuse_strays
from farmspread.io.ids import CODE, FARM
from farmspread.io.tables import Table, TableSource, read_table
from farmspread.model.farms import Floats, Texts
from farmspread.model.messages import InputError
from farmspread.model.movements import Movements

_ROLES = ("from", "to", "from_region", "to_region", "date", "per_day")
_LONE_DAYS = 365
_REGION = "region|county|district|state|province"
# Each end's usual headers, and the words that make others, as in "origin holding id".
_ENDS = {
    "from": (
        ("from_id", "from_region", "from_farm", "source", "origin", "sender", "departure"),
        "from|source|src|origin|orig|sender|sending|departure|supplier|seller|consignor",
    ),
    "to": (
        ("to_id", "to_region", "to_farm", "destination", "dest", "target", "receiver"),
        "to|destination|dest|dst|target|receiver|receiving|recipient|arrival|buyer|consignee",
    ),
}


def read_movements(source: TableSource, *, columns: Mapping[str, str | int] | None = None) -> Movements:
    """Read recorded movements (`from`, `to`, `date`) or rates (`from`, `to`, `per_day`).

    `from` and `to` are farm ids. Rates may be between regions instead: `from_region` and `to_region`. `columns` gives
    the header, the position from 1, or "none" for any of these roles. Records with the same ends and day are one.
    """
    table = read_table(source, None, "the movements", columns)
    ends = find_ends(table)
    for role, header in zip(_ENDS, ends, strict=True):
        if header is None:
            raise table.lack(role)
    senders, receivers = (table.texts(str(header)) for header in ends)
    regional, rate = _is_regional(table, str(ends[0])), table.find("per_day", "rate", "rate_per_day")
    date = _find_date(table, rate)
    if rate and date and ("date" in table.chosen) != ("per_day" in table.chosen):
        table.roles[rate if "date" in table.chosen else date] = "not used"
        date, rate = (date, None) if "date" in table.chosen else (None, rate)
    if rate and date:
        raise InputError(
            f"{table.source.name} has both dates and rates. For recorded movements, give "
            f"{table.naming({'per_day': 'none'})}. For rates, give {table.naming({'date': 'none'})}."
        )
    kept = _with_both_ends(table, senders, receivers)
    if rate:
        per_day = table.numbers(rate)
        table.refuse(per_day < 0, rate, "below zero. Give movements a day.")
        return Movements(senders[kept], receivers[kept], None, None, per_day[kept], regional, table.source)
    if not date:
        raise table.lack("date", "date or per_day")
    if regional:
        raise InputError(f"{table.source.name} has dated movements between regions. Give them as rates, in per_day.")
    [days], first_date = table.days(date)
    table.refuse(np.isnan(days) & kept, date, "empty. Give the date.")
    if first_date is not None:
        refuse_strays([DayColumn(table, date, np.where(kept, days, np.nan))], True, _LONE_DAYS)
    if unread := [header for header in table.free if kind_of(table, header) is Kind.DATES]:
        table.warn_unread(unread, f"has its days read from {date}, and has other dates", {"date": unread[0]})
    kept &= ~_repeated(table, senders, receivers, days, kept)
    return Movements(senders[kept], receivers[kept], days[kept], first_date, source=table.source)


def find_ends(table: Table) -> list[str | None]:
    """The headers of the senders and the receivers. Farms go before regions."""
    table.accept(_ROLES)
    ends = []
    for role, (usual, word) in _ENDS.items():
        named = [one for one in (role, f"{role}_region") if table.chosen.get(one)]
        if len(named) > 1:
            raise InputError(f"{role} in {table.source.name} is named twice, also as {role}_region. Name it once.")
        header = table.find(*named) if named else table.find(role, *usual)
        for noun in () if header or role in table.chosen else (f"{FARM}|cph|{CODE}", f"{_REGION}|fips|{CODE}"):
            if found := table.matching(f"({noun})*({word})({noun})*"):
                header = table.take(found, role)
                break
        ends.append(header)
    return ends


def _is_regional(table: Table, header: str) -> bool | None:
    """None leaves it to the names."""
    key = header_key(header)
    if table.roles[header] == "from_region" or re.search(_REGION, key):
        return True
    return False if re.search(FARM, key) or key == "fromid" else None


def _find_date(table: Table, rate: str | None) -> str | None:
    """By its header, or else as the only column of dates."""
    header = table.find("date", "day", "movement_date", "move_date")
    if header or rate or "date" in table.chosen:
        return header
    kinds = {header: kind_of(table, header) for header in table.free}
    found = [header for header, kind in kinds.items() if kind is Kind.DATES]
    found = found or [one for one in kinds if is_time(one) and not re.search("year|month|week", header_key(one))]
    return table.take(found, "date") if found else None


def _with_both_ends(table: Table, senders: Texts, receivers: Texts) -> np.ndarray:
    kept = (senders != "") & (receivers != "")
    if not kept.any():
        raise InputError(f"No row of {table.source.name} names both ends of a movement. Fill them in.")
    if not kept.all():
        table.warn(
            f"{(~kept).sum():,} of the rows in {table.source.name} lack a source or a destination, and are left out. "
            f"See {table.place(kept.argmin())}."
        )
    return np.asarray(kept)


def _repeated(table: Table, senders: Texts, receivers: Texts, days: Floats, kept: np.ndarray) -> np.ndarray:
    """Registers often have a row for each animal, but what can infect a farm is the load."""
    ends = [pa.array(names, pa.large_string()).dictionary_encode().indices.to_numpy() for names in (senders, receivers)]
    rows = pd.DataFrame({"from": ends[0], "to": ends[1], "day": np.floor(days)})
    again = rows.duplicated().to_numpy() & kept
    if again.any():
        table.warn(
            f"Rows of {table.source.name} with the same source, destination and day are one movement, so its "
            f"{kept.sum():,} rows are {(kept & ~again).sum():,}. See {table.place(again.argmax())}."
        )
    return np.asarray(again)
