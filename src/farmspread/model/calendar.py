"""Putting a scenario's days and dates, and those of the user's files, on one time axis."""

import datetime
import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from farmspread.model.messages import InputError
from farmspread.model.scenario import Scenario


class Calendar(NamedTuple):
    """`start_date` is the date of the scenario's day 0, if it is known. Time 0 is the scenario's day `zero`."""

    start_date: datetime.date | None
    zero: float = 0.0

    def of_day(self, day: float) -> float:
        return day - self.zero

    def of_date(self, date: datetime.date, what: str) -> float:
        """`what` says where the date is, as in "stocking.csv has dates"."""
        if self.start_date is None:
            raise InputError(f"{what}, but day 0 has no date. Set start_date, as in start_date = {date}.")
        return self.of_day((date - self.start_date).days)

    def of_file(self, first_date: datetime.date | None, name: str) -> float:
        """The time of a file's own day 0."""
        return self.of_day(0) if first_date is None else self.of_date(first_date, f"{name} has dates")


class Origin(NamedTuple):
    """Time 0 as a `day` of a line list, whose own day 0 is `first_date` if it has dates.

    Records of stocking and movements count up to its day `known_until`, so that a look back cannot see ahead.
    """

    first_date: datetime.date | None
    day: float = 0.0
    known_until: float = math.inf


def calendar_for(scenario: Scenario, origin: Origin | None = None) -> Calendar:
    """Without `start_date`, the scenario's day 0 is that of the line list."""
    first_date, day, _ = origin or Origin(None)
    start_date = scenario.start_date or first_date
    return Calendar(start_date, day + ((first_date - start_date).days if first_date and start_date else 0))


def with_dates(table: pd.DataFrame, first_date: datetime.date | None) -> pd.DataFrame:
    """With a date, as text, for the column `day` and each that ends in `_day`. `first_date` is that of day 0."""
    if first_date is None:
        return table
    dates = {}
    for name in (name for name in table.columns if name == "day" or name.endswith("_day")):
        place, days = pd.factorize(np.floor(table[name]))
        texts = (np.datetime64(first_date) + days.to_numpy(np.int64)).astype(str)
        dates[name.removesuffix("day") + "date"] = pd.array(texts, dtype="str").take(place, allow_fill=True)
    return table.assign(**dates)
