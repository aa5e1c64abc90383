"""The state from which runs take up an outbreak that is already under way."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from farmspread.model.calendar import Origin
from farmspread.model.farms import Floats, Integers
from farmspread.model.priors import estimable_value
from farmspread.model.scenario import Scenario

_LEAST_FRAILTY = 1e-6  # so that a farm that keeps animals can always be infected


def draw_frailty(variance: float, escaped: Floats, random: np.random.Generator, struck: ArrayLike = 0) -> Floats:
    """Unseen factors on susceptibility, for farms that have escaped this exposure, and may then have been `struck`."""
    drawn = random.standard_gamma(1 / variance + np.asarray(struck), len(escaped))
    return np.maximum(drawn / (1 / variance + escaped), _LEAST_FRAILTY)


class Frailty(NamedTuple):
    """How much farms differ unseen. The exposure that they have escaped is `scale` times that in the usual history."""

    variance: float
    scale: float
    seed: int

    def factors(self, escaped: Floats) -> Floats:
        return draw_frailty(self.variance, escaped * self.scale, np.random.default_rng(self.seed))


@dataclass(frozen=True, eq=False)
class History:
    """One possible past of the outbreak, and the settings that go with it. A time that never comes is infinite.

    The farms in `rows` are infected or culled, and `sources` are the rows that infected them, or -1. One that is
    infected from the start of the run on, with no other time, is an introduction from outside. `drift` is a factor on
    local spread for each week. With `frailty`, `escaped` is all the exposure that each farm has escaped so far.
    """

    rows: Integers
    sources: Integers
    infected_day: Floats
    infectious_day: Floats
    reported_day: Floats
    culled_day: Floats
    vaccine_took: NDArray[np.bool_]  # for each of the state's `vaccinated_rows`, if the vaccine is all or nothing
    settings: Mapping[str, float] = field(default_factory=dict)
    drift: Floats | None = None
    frailty: Frailty | None = None
    escaped: Floats | None = None


class Fitted(NamedTuple):
    """A fit's `best` values, and those of the scenario from which it began, which may lack some."""

    best: Mapping[str, float]
    began: Mapping[str, float | None]

    def keys_for(self, scenario: Scenario) -> list[str]:
        """Those that the posterior sets in a scenario. Any other value of the scenario's is a choice, and stands."""
        return [
            key
            for key, best in self.best.items()
            if (own := estimable_value(scenario, key)) is not None
            and (math.isclose(own, best, rel_tol=1e-9) or own == self.began[key])
        ]


@dataclass(frozen=True, eq=False)
class InitialState:
    """Runs start on `day` and take the `histories` in turn. No time is negative.

    The farms in `planned_rows` are culled on their `planned_day`, if they stand until then. Those in
    `vaccinated_rows` had the vaccine on their `vaccinated_day`, which alone may be negative. `exposure` is each farm's
    recent force of infection, `undetected` each history's count of farms not yet found, and `background` the mean
    rate of introductions, which go on for `background_days`. The histories' first week begins at `drift_start`.
    On an ensemble the histories take its landscapes in turn, and `exposure` runs through them all.
    """

    day: float
    origin: Origin
    histories: tuple[History, ...]
    planned_rows: Integers
    planned_day: Floats
    vaccinated_rows: Integers
    vaccinated_day: Floats
    exposure: Floats
    undetected: Integers
    background: float
    background_days: float
    drift_start: float
    fitted: Fitted | None = None

    def settings_for(self, scenario: Scenario, history: History) -> dict[str, float]:
        return {key: history.settings[key] for key in self.fitted.keys_for(scenario)} if self.fitted else {}
