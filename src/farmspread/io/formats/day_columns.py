"""A table's columns as days: day numbers, spreadsheet serials or dates."""

import datetime

import numpy as np
import pandas as pd

from farmspread.io.formats import dates, numbers
from farmspread.io.formats.number_columns import NOT_KNOWN, read_numbers
from farmspread.io.formats.stray_dates import how_to_keep_gaps, keeps_gaps
from farmspread.io.formats.workbook import cell_text
from farmspread.io.formats.written import WrittenTable
from farmspread.model.farms import Floats, Texts
from farmspread.model.messages import InputError, quoted

_NINES = [10.0**digits - 1 for digits in range(3, 11)]
_FURTHEST_DAY = 1e6
_FEW_DATES = 3
_ORDER_WORDS = {"dmy": "day-first", "mdy": "month-first", "ymd": "year-first"}
_ORDER_FORMS = {"dmy": "(dd/mm/yyyy)", "mdy": "(mm/dd/yyyy)", "ymd": "(yy/mm/dd)"}


def read_days(
    table: WrittenTable, headers: tuple[str, ...], marks: tuple[str, ...]
) -> tuple[list[Floats], datetime.date | None]:
    """See `Table.days`. With no `marks` of never, nothing may stand in for a date."""
    columns, first_date = read_open_days(table, headers)
    for header, days in () if marks else zip(headers, columns, strict=True):
        table.refuse(np.isinf(days), header, "which stands for no date. Give the true one, or remove the row.")
    return [np.where(np.isinf(days), np.nan, days) for days in columns], first_date


def read_open_days(table: WrittenTable, headers: tuple[str, ...]) -> tuple[list[Floats], datetime.date | None]:
    """As `Table.days`, but with infinity for never, and minus infinity for a null date such as 1900-01-01."""
    codes, texts = pd.factorize(np.concatenate([_texts(table, header, headers) for header in headers]))
    rows, open_ended = codes.reshape(len(headers), -1), dates.placeholders(texts)
    marks = tuple(texts[np.isinf(open_ended)])
    if (found := _numbers(table, headers, marks)) is None:
        days, are_dates = _dates(table, headers, texts, rows, marks), True
    else:
        days, are_dates = _from_numbers(table, headers, np.array(found))
    days = np.where(np.isinf(open_ended)[rows], open_ended[rows], days)
    others = days[np.isfinite(days) & (days != 0)]
    if are_dates and len(others) and others.min() > 3650:  # a time of 0 is written as 1970-01-01
        days[days == 0] = -np.inf
    for header, own, row in zip(headers, days, rows, strict=True):
        if (stand_ins := np.isinf(own) & ~np.isin(texts, dates.NEVER)[row]).any():
            cell = quoted(table.cells(header)[int(stand_ins.argmax())].as_py())
            table.facts[f"no date in {header}"] = f"{cell} and the like, in {table.places(stand_ins)}"
    if not (are_dates and np.isfinite(days).any()):
        return list(days), None
    first = np.floor(days[np.isfinite(days)].min())
    return list(days - first), dates.EPOCH + datetime.timedelta(first)


def _texts(table: WrittenTable, header: str, headers: tuple[str, ...]) -> Texts:
    """Typed numbers are slow to spell, and where all days are such, only large ones can stand in for a date."""
    if any(table.frame[one].dtype.kind not in "iuf" for one in headers):
        return table.texts(header)
    texts, large = np.full(len(table), "", object), table.frame[header].abs().gt(_FURTHEST_DAY).fillna(False)
    texts[large.to_numpy(bool)] = table.frame[header][large].astype(object).map(cell_text)
    return texts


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


def _from_numbers(table: WrittenTable, headers: tuple[str, ...], given: Floats) -> tuple[Floats, bool]:
    """With whether they are dates. `given` has a row for each header."""
    nines = np.isin(np.abs(given), _NINES)
    for value in np.unique(given[nines]):
        if not (np.abs(given[~nines] - value) < 365).any():
            given[given == value] = value * np.inf
    days, is_given = dates.from_numbers(given), np.isfinite(given)
    dated, remedy = np.isfinite(days), f"If they are day numbers, give the file as {table.spelt({'dates': 'days'})}."
    stated, null = table.settings.get("dates") == "days", (given == 0) | (given == -1)
    if stated or not dated.any() or dated.sum() < (is_given & ~null).sum() / 2:
        for header, own in () if stated else zip(headers, is_given & (np.abs(given) > _FURTHEST_DAY), strict=True):
            table.refuse(own, header, f"neither a date nor a likely day. Write dates like 2001-02-19. {remedy}")
        table.facts["days"] = "day numbers"
        return given, False
    for header, own in zip(headers, is_given & ~dated & ~null, strict=True):
        table.refuse(own, header, f"but the others are dates. Correct it. {remedy}")
    value = given[dated].min()
    kind = "spreadsheet serials" if value < 1e6 else "dates" if value < 1e8 else "times since 1970, in UTC"
    if value >= 1e8:
        days = _at_local_midnight(days)
    table.facts["days"] = kind
    if kind != "dates":
        table.warn(
            f"The days in {table.source.name} are read as {kind.replace('serials', 'dates')}: {value:.0f} is "
            f"{dates.EPOCH + datetime.timedelta(days[dated].min())}. {remedy}"
        )
    return np.where(null, -np.inf, np.where(is_given, days, given)), True


def _at_local_midnight(days: Floats) -> Floats:
    """Times that all fall on one hour, give or take summer time, are the midnights of some other time zone."""
    nearest = np.ceil(days - 0.5)
    quarters = np.round(96 * (days - nearest)[np.isfinite(days)], 3)
    return nearest if not (quarters % 1).any() and np.ptp(quarters) <= 4 else days


def _dates(
    table: WrittenTable, headers: tuple[str, ...], texts: Texts, rows: np.ndarray, marks: tuple[str, ...]
) -> Floats:
    """One order of day and month must serve every column. `rows` has each header's cells, as places in `texts`."""
    stated = table.settings.get("dates") or next(filter(None, map(dates.order_in_header, headers)), None)
    given = ~pd.Index(texts).isin(NOT_KNOWN + marks)
    readings = dates.from_texts(np.where(given, texts, ""), [stated] if stated else dates.ORDERS)
    year_first = None if stated else readings.pop("ymd")
    order = min(readings, key=lambda one: np.isnan(readings[one][rows]).sum())
    days = readings[order]
    if np.isnan(days).all():
        for header in headers:
            if numbers.matches(table.cells(header), r"^-?[\d.]+$").any():
                read_numbers(table, header, np.nan, list(marks), whole=None)
    plain = not stated and all(np.array_equal(days, one, equal_nan=True) for one in readings.values())
    rivals = {name: one for name, one in readings.items() if np.isfinite(one[given]).all()}
    # Most short dates can be read from either end. From the wrong one, days become years, and so lie far apart.
    spans = [np.ptp(one[given]) for one in rivals.values() if given.any()]
    if year_first is not None and given.any() and np.ptp(year_first[given]) < min(spans, default=np.inf):
        rivals["ymd"] = year_first
    for header, row in zip(headers, rows, strict=True):
        kind = "" if plain else f"{_ORDER_WORDS[order]} "
        hint = f" If the year comes first: {_stating(table, ['ymd'])}" * ("ymd" in rivals and not stated)
        table.refuse((np.isnan(days) & given)[row], header, f"not a {kind}date. Write dates like 2001-02-19.{hint}")
    rivals = {name: one for name, one in rivals.items() if name == order or (one != days)[given].any()}
    for header, row in zip(headers, rows, strict=True):
        differs = given & np.any([one != days for one in rivals.values()], axis=0)
        either = " or ".join(_ORDER_WORDS[name] for name in rivals)
        table.refuse(differs[row], header, f"which could be {either}. {_stating(table, list(rivals))}")
    _refuse_half_swapped(table, headers, texts, rows, days)
    table.facts["days"] = "dates" if plain else f"dates, {_ORDER_WORDS[order]}"
    return np.asarray(days[rows])


def _stating(table: WrittenTable, orders: list[str]) -> str:
    either = " or ".join(table.spelt({"dates": one}) for one in orders)
    file = f"Give the file as {either}, or add" if table.source.sha256 else "Add"
    return f"{file} {' or '.join(_ORDER_FORMS[one] for one in orders)} to its header."


def _refuse_half_swapped(
    table: WrittenTable, headers: tuple[str, ...], texts: Texts, rows: np.ndarray, days: Floats
) -> None:
    """A spreadsheet that expects the other order swaps day and month up to the 12th, and leaves the rest as text."""
    given = np.isfinite(days)
    read = np.floor(days[given]).astype(np.int64).astype("M8[D]")
    month, day = read.astype("M8[M]").astype(np.int64) % 12, (read - read.astype("M8[M]")).astype(np.int64)
    swappable = day < 12
    swapped = np.where(swappable, (read.astype("M8[Y]").astype("M8[M]") + day).astype("M8[D]") + month, read)
    if swappable.all() or not (moved := swapped != read).any() or keeps_gaps(table):
        return
    as_text = pd.Series(texts[given], dtype="str").str.match(r"\d\d?[-/. ]\d\d?[-/. ]").to_numpy(bool)
    span, mended = (int(np.ptp(one.astype(np.int64))) for one in (read, swapped))
    if (as_text == ~swappable).all():
        is_swapped = mended < span
    elif not as_text.any():  # nothing is left as it was typed, and a few true dates may well scatter so by chance
        is_swapped = moved.sum() > _FEW_DATES and (~swappable).sum() > 1 and span > max(3 * mended, 90)
    else:  # saved again in one style, so that only the scatter shows it
        is_swapped = min(moved.sum(), (~swappable).sum()) > 1 and span > max(3 * mended, 90)
    gain = np.zeros(len(texts), np.int64)
    middle = np.sort(read[~swappable])[(~swappable).sum() // 2]
    gain[given] = (np.abs(read - middle) - np.abs(swapped - middle)).astype(np.int64)
    for header, row in zip(headers, rows, strict=True) if is_swapped else ():
        table.refuse(
            (gain == gain.max())[row],
            header,
            "and a spreadsheet seems to have swapped day and month wherever the day is 12 or less. Swapped back, the "
            f"dates run from {swapped.min()} to {swapped.max()}, not from {read.min()} to {read.max()}. Import the "
            f"original again with its dates as text, or correct them. If they are true, {how_to_keep_gaps(table)}.",
        )
