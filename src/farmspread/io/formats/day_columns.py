"""A table's columns as days: day numbers, spreadsheet serials or dates."""

import datetime

import numpy as np
import pandas as pd

from farmspread.io.formats import dates, numbers
from farmspread.io.formats.number_columns import NOT_KNOWN, read_numbers
from farmspread.io.formats.written import WrittenTable
from farmspread.model.farms import Floats
from farmspread.model.messages import InputError


def read_days(
    table: WrittenTable, headers: tuple[str, ...], marks: tuple[str, ...]
) -> tuple[list[Floats], datetime.date | None]:
    """See `Table.days`."""
    if (columns := _numbers(table, headers, marks)) is None:
        columns = _dates(table, headers, marks)
    else:
        given = np.concatenate([np.zeros(0), *columns])
        dated = ~np.isnan(dates.from_numbers(given))
        if table.settings.get("dates") == "days" or not dated.any() or dated.sum() < np.isfinite(given).sum() / 2:
            table.facts["days"] = "day numbers"
            return columns, None
        columns = _serials(table, headers, columns)
    first = np.floor(np.nanmin(np.concatenate(columns)))
    return [column - first for column in columns], dates.EPOCH + datetime.timedelta(first)


def _numbers(table: WrittenTable, headers: tuple[str, ...], marks: tuple[str, ...]) -> list[Floats] | None:
    """None if some cell is no number. A date in the first rows shows that without a pass over them all."""
    must = table.settings.get("dates") == "days"
    if not must and any(table.frame[one][:20].astype(str).str.match(r"\d+[-/]\d+[-/]\d").any() for one in headers):
        return None
    try:
        return [read_numbers(table, header, np.nan, list(marks), whole=False) for header in headers]
    except InputError:
        if must:
            raise
        return None


def _serials(table: WrittenTable, headers: tuple[str, ...], columns: list[Floats]) -> list[Floats]:
    days = [dates.from_numbers(column) for column in columns]
    remedy = f"If they are day numbers, give the file as {table.spelt({'dates': 'days'})}."
    for header, given, found in zip(headers, columns, days, strict=True):
        table.refuse(np.isnan(found) & ~np.isnan(given), header, f"but the others are dates. Correct it. {remedy}")
    value, day = np.nanmin(np.concatenate(columns)), np.nanmin(np.concatenate(days))
    table.facts["days"] = "spreadsheet serials" if value < 1e6 else "dates"
    if value < 1e6:
        table.warn(
            f"The days in {table.source.name} are read as spreadsheet dates: {value:.0f} is "
            f"{dates.EPOCH + datetime.timedelta(day)}. {remedy}"
        )
    return days


def _dates(table: WrittenTable, headers: tuple[str, ...], marks: tuple[str, ...]) -> list[Floats]:
    """One order of day and month must serve every column."""
    stated = table.settings.get("dates") or next(filter(None, map(dates.order_in_header, headers)), None)
    codes, texts = pd.factorize(np.concatenate([table.texts(header) for header in headers]))
    rows, given = codes.reshape(len(headers), -1), ~np.isin(texts, NOT_KNOWN + marks)
    readings = dates.from_texts(texts, [stated] if stated else ["dmy", "mdy"])
    order = min(readings, key=lambda one: np.isnan(readings[one][codes]).sum())
    days, other = readings[order], readings["mdy" if order == "dmy" and not stated else order]
    if np.isnan(days).all():
        for header in headers:
            if numbers.matches(table.cells(header), r"^-?[\d.]+$").any():
                read_numbers(table, header, np.nan, list(marks), whole=None)
    for header, row in zip(headers, rows, strict=True):
        kind = {"dmy": "day-first ", "mdy": "month-first ", "ymd": "year-first "}[order]
        kind *= bool(stated) or not all(np.array_equal(days, one, equal_nan=True) for one in readings.values())
        table.refuse((np.isnan(days) & given)[row], header, f"not a {kind}date. Write dates like 2001-02-19.")
    if not np.isnan(other[given]).any():
        either = " or ".join(table.spelt({"dates": one}) for one in ("dmy", "mdy"))
        file = f"Give the file as {either}, or add" if table.source.sha256 else "Add"
        for header, row in zip(headers, rows, strict=True):
            problem = f"which could be day-first or month-first. {file} (dd/mm/yyyy) or (mm/dd/yyyy) to its header."
            table.refuse((given & (days != other))[row], header, problem)
    table.facts["days"] = f"dates, {kind}".strip(", ")
    return [days[row] for row in rows]
