"""Taking hindsight out of an outbreak's records, so that they are as they stood at the end of a past day."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from farmspread.model.calendar import Calendar, Origin, calendar_for
from farmspread.model.cases import Cases, some_cases
from farmspread.model.farms import Floats
from farmspread.model.movements import Movements
from farmspread.model.scenario import Scenario
from farmspread.model.source import Source
from farmspread.model.stocking import Stocking
from farmspread.simulation.traffic import first_day


class Records(NamedTuple):
    """All that a fit is told of an outbreak, but for the farms."""

    scenario: Scenario
    cases: Cases
    stocking: Stocking | None
    movements: Movements | None

    def as_on(self, day: int) -> "Records":
        """What was known at the end of this day of the line list."""
        calendar, end = calendar_for(self.scenario, Origin(self.cases.first_date)), day + 1
        return Records(
            _scenario_before(self.scenario, calendar, end),
            _cases_before(self.cases, end),
            None if self.stocking is None else _stocking_before(self.stocking, calendar, end),
            None if self.movements is None else _movements_before(self.movements, self.scenario, calendar, end),
        )


def has_reports(cases: Cases) -> bool:
    return bool(np.isfinite(cases.reported).any())


def found_days(cases: Cases) -> Floats:
    """When each farm became known as a case, or NaN.

    In a list with reports, a day of infection is worked out afterwards: at the report, or else at the cull.
    """
    if not has_reports(cases):
        return cases.infected
    return np.where(np.isnan(cases.reported) & np.isfinite(cases.infected), cases.culled, cases.reported)


def _cases_before(cases: Cases, end: float) -> Cases:
    """No plan is kept, since a list does not say when its plans were made. A case counts from its report, whenever
    it was notified.
    """
    days = {name: getattr(cases, name) for name in ("suspected", "reported", "culled", "vaccinated")}
    days = {name: np.where(own < end, own, np.nan) for name, own in days.items()}
    days["infected"] = np.where(found_days(cases) < end, cases.infected, np.nan)
    kept = np.flatnonzero(np.isfinite(list(days.values())).any(axis=0))
    unplanned: dict[str, Any] = {"planned": np.zeros(0), "awaiting_cull": np.zeros(0, bool), **days}
    unplanned["notified"] = np.zeros(0)
    source = Source(cases.source.name, parts=cases.source.parts)
    return some_cases(dataclasses.replace(cases, source=source, **unplanned), kept)


def _stocking_before(stocking: Stocking, calendar: Calendar, end: float) -> Stocking:
    """A farm with no row counts as always stocked, so one that awaits its first batch keeps a row with no animals."""
    end -= calendar.of_file(stocking.first_date, stocking.source.name)
    begun, ends = stocking.start < end, np.where(stocking.end < end, stocking.end, np.nan)
    ids = pd.Index(stocking.ids)
    kept = np.flatnonzero(begun | ~(ids.isin(ids[begun]) | ids.duplicated()))
    return Stocking(
        stocking.ids[kept],
        np.where(begun, stocking.start, stocking.start[begun].min(initial=end - 1))[kept],
        ends[kept],
        np.where(begun, stocking.head, 0)[kept],
        stocking.first_date,
        Source(stocking.source.name),
        kept + 1 if stocking.row_numbers is None else stocking.row_numbers[kept],
    )


def _movements_before(movements: Movements, scenario: Scenario, calendar: Calendar, end: float) -> Movements:
    if movements.days is None:
        return dataclasses.replace(movements, source=Source(movements.source.name))
    made = movements.days - first_day(movements, scenario, calendar, shares_days=True) < end
    return dataclasses.replace(
        movements,
        senders=movements.senders[made],
        receivers=movements.receivers[made],
        days=movements.days[made],
        source=Source(movements.source.name),
    )


def _scenario_before(scenario: Scenario, calendar: Calendar, end: float) -> Scenario:
    """A change on a later day may not have been decided yet. One that waits for reports is a standing rule."""
    kept = {}
    for name, change in scenario.changes.items():
        if change.date is not None:
            is_known = calendar.of_date(change.date, f"changes.{name}.date is a date") < end
        else:
            is_known = change.day is None or calendar.of_day(change.day) < end
        if is_known:
            kept[name] = change
    return scenario.model_copy(update={"changes": kept})
