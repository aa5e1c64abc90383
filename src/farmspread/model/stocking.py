"""The periods in which farms hold animals."""

import datetime
import functools
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from farmspread.model.cases import day_in_words
from farmspread.model.farms import Farms, Floats, Integers, Texts
from farmspread.model.messages import InputError, quoted, some_of, warn
from farmspread.model.source import Source, digest, frozen_array


@dataclass(frozen=True, eq=False, repr=False)
class Stocking:
    """A row for each batch of animals, in any order. `read_stocking` makes one.

    A farm holds a batch from the start of the day `start` to the end of the day `end`, which is NaN while it stands.
    Both are whole days, counted from `first_date` if the file had dates. No two batches of a farm share a day.
    `head` is NaN where it is not given, and 0 for a farm that keeps no animals. `row_numbers` are the rows of the
    file, for messages.
    """

    ids: Texts
    start: Floats
    end: Floats
    head: Floats = field(default_factory=lambda: np.zeros(0))
    first_date: datetime.date | None = None
    source: Source = field(default_factory=lambda: Source("the stocking"))
    row_numbers: Integers | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "ids", frozen_array([str(one) for one in self.ids], object))
        if not len(self):
            raise InputError(f"{self.source.name} has no batches. Give at least one.")
        if not len(self.head):
            object.__setattr__(self, "head", np.full(len(self), np.nan))
        for name in ("start", "end", "head"):
            object.__setattr__(self, name, values := frozen_array(getattr(self, name)))
            if values.shape != self.ids.shape or np.isinf(values).any():
                raise InputError(f"{self.source.name}: {name} needs a number or NaN for each of {len(self)} batches.")
        self._refuse((self.start % 1 != 0) | (self.end % 1 > 0), "does not start and end on whole days. Give them.")
        self._refuse(self.end < self.start, "ends before it starts. Correct one of the days.")
        self._refuse(self.head < 0, "has a head count below zero. Correct it.")
        self._refuse_overlaps()

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<{len(self):,} batches on {len(set(self.ids)):,} farms>"

    @functools.cached_property
    def fingerprint(self) -> str:
        return digest([self.ids, self.start, self.end, self.head, self.first_date])

    def rows_in(self, farms: Farms) -> Integers:
        """Each batch's row among the farms, or -1 with a warning if its id is unknown. Some id must be known."""
        rows, name = farms.find(self.ids), self.source.name
        unknown, remedy = rows < 0, f"Use ids as written there, such as {quoted(farms.ids[0])}."
        if unknown.all():
            raise InputError(
                f"{name}, row {self._row_number(0)}: the id {quoted(self.ids[0])} is not in {farms.source.name}, nor "
                f"is any other. {remedy}"
            )
        if unknown.any():
            warn(
                f"{unknown.sum():,} of the batches in {name} are left out, since their farms are not in "
                f"{farms.source.name}: {some_of(list(pd.unique(self.ids[unknown])))}. See row "
                f"{self._row_number(unknown.argmax())}. {remedy}"
            )
        return rows

    def _row_number(self, batch: int | np.integer) -> int:
        return int(batch + 1 if self.row_numbers is None else self.row_numbers[batch])

    def _refuse(self, bad: np.ndarray, problem: str) -> None:
        if bad.any():
            row, farm = self._row_number(bad.argmax()), quoted(self.ids[bad.argmax()])
            raise InputError(f"{self.source.name}, row {row}: the batch on farm {farm} {problem}")

    def _refuse_overlaps(self) -> None:
        earlier, later = successive_batches(self.ids, self.start, self.end)
        if not (overlap := ~(self.end[earlier] < self.start[later])).any():
            return
        first, second = earlier[overlap.argmax()], later[overlap.argmax()]
        if np.isnan(self.end[first]):
            problem, remedy = "has no end", "Give that one its end"
        else:
            problem, remedy = f"stays until {day_in_words(self.end[first], self.first_date)}", "Correct one of them"
        self._refuse(
            np.arange(len(self)) == second,
            f"starts on {day_in_words(self.start[second], self.first_date)}, but that in row {self._row_number(first)} "
            f"{problem}. {remedy}, or join the two in one row if the farm held both at once.",
        )


def successive_batches(ids: Texts, start: Floats, end: Floats) -> tuple[Integers, Integers]:
    """Each batch that another follows on the same farm, and that other."""
    farm = pd.factorize(ids)[0]
    order = np.lexsort([end, start, farm])
    same_farm = np.diff(farm[order]) == 0
    return order[:-1][same_farm], order[1:][same_farm]
