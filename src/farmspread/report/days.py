"""Days of a real outbreak, as the user's file has them: dates or day numbers."""

import datetime
from collections.abc import Mapping
from typing import Any

import pandas as pd

from farmspread.model.cases import day_in_words


def in_words(summary: Mapping[str, Any], day: float) -> str:
    first = summary["first_date"]
    return day_in_words(
        day // 1 if day != summary["until"] else day, datetime.date.fromisoformat(first) if first else None
    )


def along_axis(summary: Mapping[str, Any], days: pd.Series) -> tuple[Any, str]:
    """The values for an axis, and its title."""
    if not summary["first_date"]:
        return days, "Day"
    return (pd.Timestamp(summary["first_date"]) + pd.to_timedelta(days, "D")).dt.strftime("%Y-%m-%d"), "Date"
