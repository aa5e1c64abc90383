"""Dates in the usual spellings, as days since 1970."""

import datetime
import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from farmspread.model.farms import Floats, Texts

EPOCH = datetime.date(1970, 1, 1)
ORDERS = ("dmy", "mdy", "ymd")
NEVER = ("Inf", "inf", "INF", "+Inf", "Infinity", "infinity", "∞", "never", "Never", "NEVER")

_SERIAL_OF_EPOCH, _LAST_SERIAL = 25_569, 73_050  # spreadsheets count from 1900; these are 1970 and 2099
_UNIX_SECONDS = (315_532_800, 4_102_444_800)  # 1980 and 2100
_NO_DATES = {
    # Databases need a date where there is none. These are the last and first days that they and their users pick.
    np.inf: r"9999(\D?\d\d?){2}|(\d\d?|[a-z]+)\W+\w+\W+9999|2958465|2534022\d{5}(\d{3})?|2262-04-11|2079-06-06"
    r"|(2099|2[1-9](00|99)|[3-9](000|999))\D?(12\D?31|0?1\D?0?1)"
    r"|(31\W(12|dec\w*)|(12|dec\w*)\W31,?|0?1\W0?1)\W(2099|2[1-9](00|99)|[3-9](000|999))",
    -np.inf: r"0+\D0+\D0+|0{8}|(0001|1601|1753|1900)\D?0?1\D?0?[01]|1899\D?12\D?3[01]|-inf(inity)?"
    r"|(0?[01]\D0?1|0?1\D0?0)\D(0001|1601|1753|1900)|(3[01]\D12|12\D3[01])\D1899",
}
_MONTHS = "january february march april may june july august september october november december"
_TIME = re.compile(
    r"(?:T|,? +|:)(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? *([ap]m)? *(?:Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?$", re.IGNORECASE
)
_FILLERS = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(st|nd|rd|th)\b|\bof\b|[年月日]")
_NUMERIC = re.compile(r"(\d{1,4})[-/. ]+(\d{1,2})[-/. ]+(\d{1,4})\.?")
_ISO = r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?"


def order_in_header(header: str) -> str | None:
    """From a header such as "Date (dd/mm/yyyy)"."""
    found = re.search(r"\b([dmy])\1*\W?([dmy])\2*\W?([dmy])\3*\b", header.lower())
    return "".join(found.groups()) if found and "".join(found.groups()) in ORDERS else None


def from_numbers(values: Floats) -> Floats:
    """Spreadsheet serials, dates such as 20010219, and Unix times. NaN for any other number."""
    days = np.where((values >= _SERIAL_OF_EPOCH) & (values <= _LAST_SERIAL), values - _SERIAL_OF_EPOCH, np.nan)
    for value in np.unique(values[(values > 19e6) & (values < 21e6) & (np.floor(values) == values)]):
        days[values == value] = _day(int(value) // 10_000, int(value) // 100 % 100, int(value) % 100)
    for per_second in (1, 1e3, 1e6, 1e9):
        timed = (values >= _UNIX_SECONDS[0] * per_second) & (values < _UNIX_SECONDS[1] * per_second)
        days[timed] = values[timed] / per_second / 86_400
    return days


def placeholders(texts: Texts) -> Floats:
    """Infinity for a text such as 9999-12-31, which means never. Minus infinity for a null date. Otherwise NaN."""
    column, found = pd.Series(texts, dtype="str"), np.full(len(texts), np.nan)
    for meaning, form in _NO_DATES.items():
        found[column.str.fullmatch(rf"({form})([T ]\d\d?:.*)?", case=False).to_numpy(bool)] = meaning
    return np.where(column.isin(NEVER), np.inf, found)


def from_texts(texts: Texts, orders: Iterable[str]) -> dict[str, Floats]:
    """For each order of day, month and year, the days that it gives. NaN where it gives none."""
    column = pd.Series(texts, dtype="str")
    stamps = pd.to_datetime(column.where(column.str.fullmatch(_ISO)), format="ISO8601", errors="coerce")
    iso = ((stamps - pd.Timestamp(EPOCH)) / pd.Timedelta(days=1)).to_numpy(np.float64)
    rest = np.flatnonzero(np.isnan(iso))
    split = [_without_time(text) for text in texts[rest]]
    found = {}
    for order in orders:
        days = {date: _date(date, order) for date in {date for date, _ in split}}
        found[order] = iso.copy()
        found[order][rest] = [days[date] + time for date, time in split]
    return found


def _without_time(text: str) -> tuple[str, float]:
    """The time of day is as written, whatever its zone."""
    text = unicodedata.normalize("NFKC", text[:80])
    time = _TIME.search(text)
    if not time:
        return text, 0.0
    hour, minute, second = int(time[1]), int(time[2]), float(time[3] or 0)
    if time[4]:
        hour = hour % 12 + 12 * (time[4].lower() == "pm")
    valid = hour < 24 and minute < 60 and second < 61
    return text[: time.start()], (hour * 3600 + minute * 60 + second) / 86_400 if valid else np.nan


def _date(text: str, order: str) -> float:
    text = _FILLERS.sub(" ", text.lower()).strip(" ,")
    if re.fullmatch(r"(\d{5}|\d{8,19})(\.\d+)?", text):
        return float(from_numbers(np.array([float(text)]))[0])
    if numeric := _NUMERIC.fullmatch(text):
        parts = dict(zip("ymd" if len(numeric[1]) == 4 else order, numeric.groups(), strict=True))
        return _day(_year(parts["y"]), int(parts["m"]), int(parts["d"]))
    words, numbers = re.findall(r"[^\W\d]+", text), re.findall(r"\d+", text)
    if len(words) != 1 or len(words[0]) < 3 or len(numbers) != 2:
        return np.nan
    month = next((k for k, name in enumerate(_MONTHS.split(), 1) if name.startswith(words[0])), 0)
    day, year = numbers[::-1] if len(numbers[0]) == 4 or (order == "ymd" and len(numbers[1]) < 4) else numbers
    return _day(_year(year), month, int(day))


def _year(digits: str) -> int:
    """Two digits stand for 1969 to 2068, as in POSIX."""
    return {4: int(digits), 2: (int(digits) - 69) % 100 + 1969}.get(len(digits), 0)


def _day(year: int, month: int, day: int) -> float:
    try:
        return float((datetime.date(year, month, day) - EPOCH).days)
    except (ValueError, OverflowError):
        return np.nan
