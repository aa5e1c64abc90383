"""The state from which runs take up an outbreak that is already under way."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field

from farmspread.model.farms import Floats, Integers
from farmspread.model.source import digest


@dataclass(frozen=True, eq=False)
class History:
    """One account of the outbreak so far, and the settings that go with it. A time that never comes is infinite.

    The farms in `rows` are infected or culled. A future `infected_day` is an introduction from outside.
    A farm reported before the outset sets off control only if `triggers` is true, and then at the outset.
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
    """Runs start on `day`, which is not negative, and take the `histories` in turn."""

    day: float
    histories: tuple[History, ...]

    @functools.cached_property
    def fingerprint(self) -> str:
        return digest([self.day, *(part for history in self.histories for part in vars(history).values())])
