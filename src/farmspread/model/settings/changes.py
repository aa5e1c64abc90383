"""Settings that change during an outbreak."""

import math
import re
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from farmspread.model.settings.table import Count, Date, Days, SettingsTable

TRIGGERS = ("day", "date", "after_reports")

_CHANGEABLE = re.compile(
    r"control\..+|spillover\.(per_day|until_day|(species|regions)(\.[^.]+)?|areas\.[^.]+\.factor)|kernel\.height"
    r"|(regions\.[^.]+\.)?species\.[^.]+\.(susceptibility|transmissibility)|disease\.(infectious|reported)_days"
)


def _dotted(given: Any, prefix: str = "") -> Any:
    """Nested tables as dotted keys."""
    if not isinstance(given, dict):
        return given
    flat: dict[str, Any] = {}
    for name, value in given.items():
        key = prefix + name.strip("\"'")
        value = math.inf if value == "inf" else value  # JSON has no infinity
        flat |= _dotted(value, f"{key}.") if isinstance(value, dict) and value else {key: value}
    return flat


def can_change(key: str) -> bool:
    return bool(_CHANGEABLE.fullmatch(key))


class Change(SettingsTable):
    """Settings that hold from a trigger on, under a name of your choice. Give one of the three triggers."""

    day: Days | None = None
    """It comes at the start of this day."""
    date: Date = None
    """It comes at the start of this date."""
    after_reports: Count | None = None
    """It comes once this many farms have been reported."""
    delay_days: Days = 0.0
    """From that report until it comes."""
    set: Annotated[dict[str, Any], BeforeValidator(_dotted)]
    """The new values, by dotted key."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = [name for name in TRIGGERS if getattr(self, name) is not None]
        if len(given) != 1:
            found = f"the triggers are {' and '.join(given)}" if given else "there is no trigger"
            raise ValueError(f"{found}. Give just one of {', '.join(TRIGGERS)}.")
        if self.delay_days and self.after_reports is None:
            raise ValueError(f"delay_days goes with after_reports. Remove it, and give a later {given[0]}.")
        if not self.set:
            raise ValueError('set is empty. Give the new values, as in set = { "control.ring_cull.radius_km" = 3 }.')
        for key in (key for key, value in self.set.items() if value is None):
            raise ValueError(f"{key} is set to nothing. Give it a value, or remove it.")
        return self
