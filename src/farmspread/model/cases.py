"""An observed outbreak, farm by farm."""

import dataclasses
import datetime
import functools
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from farmspread.model.arguments import argument
from farmspread.model.case_places import CasePlaces
from farmspread.model.farms import Farms, Floats, Integers, Texts
from farmspread.model.messages import InputError, quoted
from farmspread.model.source import Source, digest, frozen_array

DAYS = ("infected", "suspected", "reported", "culled", "planned", "vaccinated")
ALL_DAYS = (*DAYS, "notified")  # which dates a row, not an event on the farm
_FLAGS = {"awaiting_cull": False, "unconfirmed": False}


@dataclass(frozen=True, eq=False, repr=False)
class Cases:
    """A row for each farm that was infected, suspected, vaccinated or culled, or awaits a cull. See `read_cases`.

    Times are days, counted from `first_date` if the file had dates, and NaN where not known.
    `row_numbers` are the rows of the file, for messages. `culled` has only the culls that have happened. Farms that
    are `awaiting_cull` still stand, and may have a `planned` day. One reported after its cull was found by its tests.
    A farm may be `vaccinated` before day 0, but not after its cull. It is `unconfirmed` if the list has a status, and
    its own is not positive. `places` are the list's own, if it has any. A row entered the list when it was `notified`.
    `left_out` counts the file's rows that were of wild animals, people, denied diagnoses or follow-up reports.
    `without_events` counts those of farms that were ruled out or have no date.
    """

    ids: Texts
    infected: Floats
    reported: Floats
    culled: Floats
    first_date: datetime.date | None = None
    source: Source = field(default_factory=lambda: Source("the cases"))
    row_numbers: Integers | None = None
    suspected: Floats = field(default_factory=lambda: np.zeros(0), kw_only=True)
    awaiting_cull: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, bool), kw_only=True)
    planned: Floats = field(default_factory=lambda: np.zeros(0), kw_only=True)
    vaccinated: Floats = field(default_factory=lambda: np.zeros(0), kw_only=True)
    unconfirmed: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, bool), kw_only=True)
    places: CasePlaces | None = field(default=None, kw_only=True)
    notified: Floats = field(default_factory=lambda: np.zeros(0), kw_only=True)
    left_out: int = field(default=0, kw_only=True)
    without_events: int = field(default=0, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "ids", frozen_array([str(one) for one in self.ids], object))
        for name, default in (
            dict.fromkeys(("suspected", "planned", "vaccinated", "notified"), np.nan) | _FLAGS
        ).items():
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.full(len(self), default))
        for name in (*ALL_DAYS, *_FLAGS):
            object.__setattr__(self, name, days := frozen_array(getattr(self, name), bool if name in _FLAGS else float))
            if days.shape != self.ids.shape or np.isinf(days).any():
                raise InputError(f"{self.source.name}: {name} needs a day or NaN for each of {len(self)} farms.")
        self._refuse(pd.Index(self.ids).duplicated(), "is in an earlier row too. Give each farm one row.")
        for second in ("reported", "culled"):
            if (wrong := getattr(self, second) < self.infected).any():
                both = self.infected, getattr(self, second)
                late, early = (day_in_words(one[wrong.argmax()], self.first_date) for one in both)
                self._refuse(wrong, f"is {second} on {early}, before it is infected on {late}. Correct one of them.")
        if (wrong := np.floor(self.vaccinated) > self.culled).any():
            late, early = (day_in_words(one[wrong.argmax()], self.first_date) for one in (self.vaccinated, self.culled))
            self._refuse(wrong, f"is vaccinated on {late}, after it is culled on {early}. Correct one of them.")

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<{len(self):,} cases>"

    @functools.cached_property
    def fingerprint(self) -> str:
        parts: list[object] = [self.ids, self.infected, self.reported, self.culled, self.first_date]
        further = self._further()
        parts += [self.unconfirmed] * bool(self.unconfirmed.any())
        parts += [self.places.x, self.places.y] if self.places else []
        return digest([*parts, *further.values(), *further.keys() & {"vaccinated"}])

    def rows_in(self, farms: Farms) -> Integers:
        """Each case's row among the farms. An unknown id is an error."""
        synthetic = ""
        if self.places is not None:
            synthetic = (
                f" If {farms.source.name} is not the true register, make an ensemble with {argument('landscapes')}, "
                "and the cases will go by their places."
            )
            if self.places.several_diseases:
                raise InputError(self.places.several_diseases)
            if self.places.lack_of_ids:
                raise InputError(self.places.lack_of_ids + synthetic)
        rows = farms.find(self.ids)
        others = f", nor are {more:,} more" if (more := (rows < 0).sum() - 1) > 0 else ""
        self._refuse(
            rows < 0,
            f"is not in {farms.source.name}{others}. Use ids as written there, such as {quoted(farms.ids[0])}."
            + synthetic,
        )
        return rows

    def to_frame(self) -> pd.DataFrame:
        """A row for each farm: `id`, and the days on which it was `infected`, `reported` and `culled`.

        `suspected`, `awaiting_cull`, `planned`, `vaccinated` and `notified` follow, if any farm has them.
        """
        days = {"infected": self.infected, "reported": self.reported, "culled": self.culled}
        return pd.DataFrame({"id": self.ids, **days, **self._further()})

    def _further(self) -> dict[str, np.ndarray]:
        names = "suspected", "awaiting_cull", "planned", "vaccinated", "notified"
        columns = {name: getattr(self, name) for name in names}
        return {name: one for name, one in columns.items() if (np.isfinite(one) if name in ALL_DAYS else one).any()}

    def _refuse(self, bad: np.ndarray, problem: str) -> None:
        if bad.any():
            row = int(bad.argmax())
            raise InputError(f"{place_of(self, row)}: the id {quoted(self.ids[row])} {problem}")


def place_of(cases: Cases, row: int) -> str:
    """The file and row in which a farm is first listed."""
    names, counts = zip(*(cases.source.parts or [(cases.source.name, len(cases))]), strict=True)
    name = names[int(np.searchsorted(np.cumsum(counts), row, "right"))]
    return f"{name}, row {row + 1 if cases.row_numbers is None else cases.row_numbers[row]}"


def day_in_words(day: float, first_date: datetime.date | None) -> str:
    """As the user's file would have it: a date, or a day number."""
    return f"day {day:g}" if first_date is None else str(first_date + datetime.timedelta(days=float(np.floor(day))))


def some_cases(cases: Cases, rows: Integers) -> Cases:
    """These rising rows, which messages still name by their files and rows."""
    ends = np.searchsorted(rows, np.cumsum([farms for _, farms in cases.source.parts]))
    parts = zip((name for name, _ in cases.source.parts), np.diff(ends, prepend=0).tolist(), strict=True)
    return dataclasses.replace(
        cases,
        source=dataclasses.replace(cases.source, parts=tuple(parts)),
        row_numbers=rows + 1 if cases.row_numbers is None else cases.row_numbers[rows],
        places=cases.places and cases.places.take(rows),
        **{name: getattr(cases, name)[rows] for name in ("ids", *ALL_DAYS, *_FLAGS)},
    )
