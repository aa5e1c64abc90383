"""An observed outbreak, farm by farm."""

import datetime
import functools
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from farmspread.model.farms import Farms, Floats, Integers, Texts
from farmspread.model.messages import InputError, quoted
from farmspread.model.source import Source, digest, frozen_array


@dataclass(frozen=True, eq=False, repr=False)
class Cases:
    """A row for each farm that was infected or culled. `read_cases` makes one.

    Times are days, counted from `first_date` if the file had dates, and NaN where not known.
    `row_numbers` are the rows of the file, for messages.
    """

    ids: Texts
    infected: Floats
    reported: Floats
    culled: Floats
    first_date: datetime.date | None = None
    source: Source = field(default_factory=lambda: Source("the cases"))
    row_numbers: Integers | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "ids", frozen_array([str(one) for one in self.ids], object))
        for name in ("infected", "reported", "culled"):
            object.__setattr__(self, name, days := frozen_array(getattr(self, name)))
            if days.shape != self.ids.shape or np.isinf(days).any():
                raise InputError(f"{self.source.name}: {name} needs a day or NaN for each of {len(self)} farms.")
        self._refuse(pd.Index(self.ids).duplicated(), "is in an earlier row too. Give each farm one row.")
        for first, second in (("infected", "reported"), ("infected", "culled"), ("reported", "culled")):
            before, after = getattr(self, first), getattr(self, second)
            if (wrong := after < before).any():
                late, early = (day_in_words(days[wrong.argmax()], self.first_date) for days in (before, after))
                self._refuse(wrong, f"is {second} on {early}, before it is {first} on {late}. Correct one of them.")

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<{len(self):,} cases>"

    @functools.cached_property
    def fingerprint(self) -> str:
        return digest([self.ids, self.infected, self.reported, self.culled, self.first_date])

    def rows_in(self, farms: Farms) -> Integers:
        """Each case's row among the farms. An unknown id is an error."""
        rows = farms.find(self.ids)
        others = f", nor are {more:,} more" if (more := (rows < 0).sum() - 1) > 0 else ""
        self._refuse(
            rows < 0,
            f"is not in {farms.source.name}{others}. Use ids as written there, such as {quoted(farms.ids[0])}.",
        )
        return rows

    def to_frame(self) -> pd.DataFrame:
        """A row for each farm: `id`, and the days on which it was `infected`, `reported` and `culled`."""
        return pd.DataFrame(
            {"id": self.ids, "infected": self.infected, "reported": self.reported, "culled": self.culled}
        )

    def _refuse(self, bad: np.ndarray, problem: str) -> None:
        if bad.any():
            row = int(bad.argmax())
            number = row + 1 if self.row_numbers is None else self.row_numbers[row]
            raise InputError(f"{self.source.name}, row {number}: the id {quoted(self.ids[row])} {problem}")


def day_in_words(day: float, first_date: datetime.date | None) -> str:
    """As the user's file would have it: a date, or a day number."""
    return f"day {day:g}" if first_date is None else str(first_date + datetime.timedelta(days=float(np.floor(day))))
