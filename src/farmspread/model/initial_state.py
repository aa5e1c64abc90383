"""The state from which runs take up an outbreak that is already under way."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from farmspread.model.farms import Floats, Integers


@dataclass(frozen=True, eq=False)
class History:
    """One possible past of the outbreak, and the settings that go with it. A time that never comes is infinite.

    The farms in `rows` are infected or culled, and `sources` are the rows that infected them, or -1. One that is
    infected from the start of the run on, with no other time, is an introduction from outside.
    """

    rows: Integers
    sources: Integers
    infected_day: Floats
    infectious_day: Floats
    reported_day: Floats
    culled_day: Floats
    settings: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class InitialState:
    """Runs start on `day` and take the `histories` in turn. No time is negative.

    `origin` is the line list's day that is counted as 0 here. The farms in `planned_rows` are culled on their
    `planned_day`, if they stand until then. `exposure` is each farm's recent force of infection, `undetected` each
    history's count of farms not yet found, and `background` the mean rate of introductions.
    """

    day: float
    origin: float
    histories: tuple[History, ...]
    planned_rows: Integers
    planned_day: Floats
    exposure: Floats
    undetected: Integers
    background: float
