"""Each farm's rate of infection from outside, for the simulator and the likelihood alike."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from farmspread.engine.simulate.records import SpilloverRates
from farmspread.landscapes.risk_areas import inside
from farmspread.model.calendar import Calendar
from farmspread.model.cells import Cells
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.scenario import Scenario
from farmspread.simulation.rates import keeps_species
from farmspread.simulation.regimes import Regimes, values_of

NO_SPILLOVER = SpilloverRates(-np.inf, np.zeros(1), np.zeros(0, np.int64), np.zeros((0, 0)))


class SpilloverGroups:
    """Farms that keep the same species and lie in the same region and risk areas share a rate. `group` is by row."""

    def __init__(self, landscape: Farms | Cells, scenario: Scenario) -> None:
        self._species, self._areas = list(scenario.species), list(scenario.spillover.areas)
        keeps, held = np.ones((len(landscape), len(self._species)), bool), []
        if isinstance(landscape, Farms):
            keeps = keeps_species(landscape, scenario)
            for name, area in scenario.spillover.areas.items():
                held.append(inside(landscape, area.polygons, area.crs, f"spillover.areas.{name}"))
        regions = np.full(len(landscape), "") if landscape.regions is None else landscape.regions
        region, self._regions = pd.factorize(regions, sort=True)
        kinds, group = np.unique(np.column_stack([region, keeps, *held]), axis=0, return_inverse=True)
        self.group: Integers = group.ravel()
        self._region, (self._keeps, self._held) = kinds[:, 0], np.split(kinds[:, 1:] > 0, [len(self._species)], axis=1)

    def __len__(self) -> int:
        return len(self._region)

    def rates(self, value_of: Callable[[str, float], float]) -> Floats:
        """By group. `value_of` gives a setting by its key, or else the default."""
        species = [value_of(f"spillover.species.{name}", 1.0) for name in self._species]
        areas = [value_of(f"spillover.areas.{name}.factor", 1.0) for name in self._areas]
        regions = np.array([value_of(f"spillover.regions.{name}", 1.0) for name in self._regions])
        factor = regions[self._region] * np.where(
            self._held.any(axis=1), (self._held * areas).max(axis=1, initial=0), 1
        )
        if species:
            factor *= (self._keeps * species).max(axis=1)
        return np.asarray(value_of("spillover.per_day", 0.0) * factor)


def spillover_ends(regimes: Regimes, calendar: Calendar) -> Floats:
    """By regime, the time at which it stops, leaving `max_days` aside."""
    ends = regimes.values("spillover.until_day", np.inf) + calendar.of_day(0)
    return np.where(regimes.values("spillover.per_day") > 0, ends, -np.inf)


def build_spillover(groups: SpilloverGroups, rows: Integers, regimes: Regimes, until: float) -> SpilloverRates:
    rates, group = np.array([groups.rates(values_of(one)) for one in regimes.scenarios]), groups.group[rows]
    most_before = np.r_[0.0, np.cumsum(rates.max(axis=0)[group])]
    return SpilloverRates(until, most_before, group, rates) if most_before[-1] > 0 else NO_SPILLOVER
