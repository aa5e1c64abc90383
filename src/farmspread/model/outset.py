"""The state from which runs take up an outbreak that is already under way."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from farmspread.model.farms import Floats, Integers
from farmspread.model.source import digest


@dataclass(frozen=True, eq=False)
class History:
    """One account of the outbreak so far, and the settings that go with it. A time that never comes is infinite.

    The farms in `rows` are infected or culled. One that is infected from the outset on, with no other time, is an
    introduction from outside. A farm reported before the outset keeps its zones, and has its dangerous contacts
    culled if they are not yet due. Its rings are culled or vaccinated only if it `triggers` them.
    """

    rows: Integers
    infected_day: Floats
    infectious_day: Floats
    reported_day: Floats
    culled_day: Floats
    triggers: Integers
    settings: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Outset:
    """Runs start on `day` and take the `histories` in turn. No time is negative. `about` is for a result's summary."""

    day: float
    histories: tuple[History, ...]
    about: Mapping[str, Any] = field(default_factory=dict)

    @functools.cached_property
    def fingerprint(self) -> str:
        return digest([self.day, *(part for history in self.histories for part in vars(history).values())])
