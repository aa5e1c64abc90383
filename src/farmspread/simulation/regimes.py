"""The regimes that a scenario's changes can lead to. A regime is all the settings in force at one time."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from farmspread.engine.compile import Array
from farmspread.engine.simulate.records import TRIGGER
from farmspread.model.calendar import Calendar
from farmspread.model.farms import Floats, Integers
from farmspread.model.messages import InputError
from farmspread.model.scenario import Scenario, unchanging
from farmspread.model.settings.control import Zone

_MOST_REGIMES, _MOST_ZONES = 1000, 62


class Regimes(NamedTuple):
    """The first of `scenarios` holds at the start. Change c leads from regime r to `following[r, c]`.

    Changes at one moment come in the order of their `names` and `triggers`.
    """

    scenarios: list[Scenario]
    names: list[str]
    triggers: Array
    following: Integers

    def values(self, key: str, default: float = math.nan) -> Floats:
        """A setting in each regime. The default stands where it is not set."""
        return np.array([values_of(own)(key, default) for own in self.scenarios], float)

    def zones(self) -> tuple[list[tuple[str, Zone]], np.ndarray]:
        """Each zone with each set of values that it can have, and by regime whether reports declare that one."""
        held = [[one for one in sorted(own.control.zones.items()) if one[1].is_on] for own in self.scenarios]
        kinds = list(dict.fromkeys(one for own in held for one in own))
        if len(kinds) > _MOST_ZONES:
            raise InputError(f"The zones and their changes make {len(kinds)} kinds. Use at most {_MOST_ZONES}.")
        return kinds, np.array([[kind in own for kind in kinds] for own in held], bool)

    def path(self, reports: Floats, until: float) -> list[tuple[float, int, str]]:
        """The time, regime and name of each change made by a time, after regime 0. `reports` are times, rising."""
        counts, times = self.triggers["after_reports"], self.triggers["at"].copy()
        reached = (counts > 0) & (counts <= len(reports))
        times[reached] = reports[counts[reached] - 1] + self.triggers["delay_days"][reached]
        found = [(-math.inf, 0, "")]
        for change in np.argsort(times, kind="stable"):
            if times[change] <= until:
                found.append((float(times[change]), int(self.following[found[-1][1], change]), self.names[change]))
        return found

    def varies(self, key: str) -> bool:
        return bool(np.ptp(self.values(key)) > 0)

    def herd_values(self) -> tuple[dict[str, Scenario], list[int]]:
        """A scenario for each set of species values, by those values as text, and each regime's place among them."""
        keys = [own.model_dump_json(include={"species", "regions"}) for own in self.scenarios]
        sets = dict(zip(keys, self.scenarios, strict=True))
        return sets, [list(sets).index(key) for key in keys]


def values_of(scenario: Scenario) -> Callable[[str, float], float]:
    """Gives a setting by its dotted key, or else the default."""

    def value_of(key: str, default: float) -> float:
        value: object = scenario
        for part in key.split(".", 2 if key.startswith("spillover.regions.") else -1):  # a region may have a dot
            value = value.get(part) if isinstance(value, dict) else getattr(value, part, None)
        return value if isinstance(value, int | float) else default

    return value_of


def list_regimes(scenario: Scenario, calendar: Calendar) -> Regimes:
    """When a number of reports is reached differs between runs, so every order that can arise is followed."""
    names, triggers = _triggers(scenario, calendar)
    timed, delay = triggers["after_reports"] == 0, triggers["delay_days"]
    earlier = [
        {one for one in range(change) if timed[one] == timed[change] and delay[one] <= delay[change]}
        for change in range(len(names))
    ]
    states: list[tuple[frozenset[int], Scenario]] = [(frozenset(), unchanging(scenario, {}) if names else scenario)]
    following = []
    for made, settings in states:  # which grows
        following.append([-1] * len(names))
        for change, name in enumerate(names):
            if change in made or not earlier[change] <= made:
                continue
            try:
                state = made | {change}, unchanging(settings, scenario.changes[name].set)
            except InputError as error:
                after = f"after {', '.join(names[one] for one in sorted(made))}" if made else "first"
                raise InputError(f"In changes.{name}.set, if it comes {after}: {error}") from None
            if state not in states:
                states.append(state)
            following[-1][change] = states.index(state)
        if len(states) > _MOST_REGIMES:
            raise InputError(
                f"The changes can combine in over {_MOST_REGIMES:,} ways. Give fewer of them after_reports."
            )
    return Regimes([one for _, one in states], names, triggers, np.array(following, np.int64))


def _triggers(scenario: Scenario, calendar: Calendar) -> tuple[list[str], Array]:
    rows = {}
    for name, change in scenario.changes.items():
        if change.date is not None:
            time = calendar.of_date(change.date, f"changes.{name}.date is a date")
        else:
            time = math.inf if change.day is None else calendar.of_day(change.day)
        rows[name] = change.after_reports or 0, time, change.delay_days
    names = sorted(rows, key=lambda name: rows[name][:2])
    triggers = np.zeros(len(names), TRIGGER)
    for place, field in enumerate(("after_reports", "at", "delay_days")):
        triggers[field] = [rows[name][place] for name in names]
    return names, triggers
