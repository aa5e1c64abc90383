"""A result's days as its reader knows them: dates if day 0 has one, and else day numbers."""

import datetime
from collections.abc import Mapping
from typing import Any

import pandas as pd

from farmspread.model.cases import day_in_words
from farmspread.report import charts
from farmspread.report.page import Figure

LEAST_FOR_WEEKS = 42  # days. A shorter span reads better by the day
MIDWEEK = 3  # a week's total is drawn this many days after its first


def _as_date(given: object) -> datetime.date | None:
    return datetime.date.fromisoformat(str(given)) if given else None


def _start_date(summary: Mapping[str, Any]) -> datetime.date | None:
    return _as_date(summary["scenario"].get("start_date"))


def first_date(summary: Mapping[str, Any]) -> datetime.date | None:
    """The date of the result's day 0: that of its line list, or else of its scenario."""
    return _as_date(summary.get("first_date")) or _start_date(summary)


def in_words(summary: Mapping[str, Any], day: float) -> str:
    return day_in_words(day // 1 if day != summary.get("until") else day, first_date(summary))


def along_axis(summary: Mapping[str, Any], days: pd.Series, title: str = "Day") -> tuple[Any, str]:
    """The values for an axis, and its title."""
    if (first := first_date(summary)) is None:
        return days, title
    return (pd.Timestamp(first) + pd.to_timedelta(days, "D")).dt.strftime("%Y-%m-%d"), "Date"


def with_changes_marked(figure: Figure, summary: Mapping[str, Any], shown: pd.Series) -> Figure:
    """With a labelled line at each change that has a day or a date among the days `shown`."""
    first, start = first_date(summary), _start_date(summary)
    names: dict[float, list[str]] = {}
    for name, change in summary["scenario"].get("changes", {}).items():
        if first and (date := _as_date(change.get("date"))):
            names.setdefault((date - first).days, []).append(name)
        elif change.get("day") is not None:
            names.setdefault(change["day"] + ((start - first).days if start and first else 0), []).append(name)
    within = [day for day in names if shown.min() <= day <= shown.max()]
    line = {
        "type": "line",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": charts.GREY, "dash": "dot", "width": 1},
    }
    text = {"yref": "paper", "y": 1, "xanchor": "right", "yanchor": "top", "textangle": -90, "showarrow": False}
    for day, x in zip(within, along_axis(summary, pd.Series(within, dtype=float))[0], strict=True):
        figure["layout"].setdefault("shapes", []).append(line | {"x0": x, "x1": x})
        label = {"x": x, "text": charts.label(", ".join(names[day])), "font": {"size": 11}}
        figure["layout"].setdefault("annotations", []).append(text | label)
    return figure
