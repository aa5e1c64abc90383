"""Surrogate farms: each inside its cell, with herds of its area's classes, and clustered as the release says."""

import numpy as np
import pandas as pd

from farmspread.engine.surrogate.pairs import sweep
from farmspread.landscapes.release import curve
from farmspread.landscapes.release.classes import classes_of_farms
from farmspread.landscapes.release.stocking import Stocking
from farmspread.model.ensemble import Ensemble
from farmspread.model.farms import Farms, Floats
from farmspread.model.geography import scale_on
from farmspread.model.release import BOUNDS, Release, areas_of_cells

_SWEEPS = 30
_SLACK = 0.1  # the variance that a count of pairs is allowed, as a share of the count
_FARMS_IN_ALL, _FEWEST, _MOST = 128_000, 4, 48


def surrogate_count(release: Release) -> int:
    """Small regions vary more from one surrogate to the next, and cost less, so they get more."""
    return min(max(_FARMS_IN_ALL // release.farms, _FEWEST), _MOST)


class Surrogates:
    """Draws landscapes from a release. Their farms are in the order of `cell_of`, whatever the seed."""

    def __init__(self, release: Release) -> None:
        self.release = release
        area_of_cell, area_of_row = areas_of_cells(release.cells, release.herds)
        self._order = np.argsort(area_of_cell, kind="stable")
        cells, rows = release.cells.iloc[self._order], np.argsort(area_of_row, kind="stable")
        self._cell_of = np.repeat(np.arange(len(cells)), cells["farms"])
        self._area_of = area_of_cell[self._order][self._cell_of]
        self._partners = np.column_stack([np.searchsorted(self._area_of, self._area_of, s) for s in ("left", "right")])
        self._stocking = Stocking(release, np.repeat(rows, release.herds["farms"].to_numpy()[rows]))
        self._boxes = cells[BOUNDS].to_numpy(np.float64)[self._cell_of]
        if len(release.clustering):
            self._aim(cells, release.clustering)

    def _aim(self, cells: pd.DataFrame, table: pd.DataFrame) -> None:
        starts, edges_km = (
            np.unique(np.r_[0, table["crowding_from"]]),
            np.unique(np.r_[0, table["from_km"], table["below_km"]]),
        )
        names = pd.Index(curve.weight_names(self.release.species))
        self._plan = curve.plan_cells(cells, starts, edges_km)
        density = np.full((len(starts), len(edges_km) - 1, len(names)), np.nan)
        group, ring = np.searchsorted(starts, table["crowding_from"]), np.searchsorted(edges_km, table["from_km"])
        density[group, ring, names.get_indexer(table["weight"])] = table["density_per_km2"]
        self._target = density * curve.pairs_per_density(self._plan, len(starts), edges_km)

    def draw(self, seed: int, number: int, stop: np.ndarray) -> dict[str, Floats]:
        """The `places` and `heads` of one landscape. It gives up soon after `stop[0]` turns true."""
        random, boxes = np.random.default_rng([seed, number]), self._boxes
        places = boxes[:, :2] + random.random((len(boxes), 2)) * (boxes[:, 2:] - boxes[:, :2])
        heads = self._stocking.draw(random)[np.lexsort([random.random(len(boxes)), self._area_of])]
        if len(self.release.clustering):
            self._match(places, heads, random, stop)
        return {"places": places, "heads": heads}

    def _match(self, places: Floats, heads: Floats, random: np.random.Generator, stop: np.ndarray) -> None:
        herds = dict(zip(self.release.species, heads.T, strict=True))
        weights = curve.farm_weights(classes_of_farms(herds, self.release.sizes, len(heads))[1])
        target = self._target
        excess = np.nan_to_num(curve.pair_counts(self._plan, len(target), places, weights)[0] - target)
        # A sum of uneven weights varies more than a count does.
        unevenness = np.maximum((weights**2).mean(axis=0), 1) ** 2
        stiffness = np.nan_to_num(1 / (_SLACK * unevenness * (target + 1)))
        for stream in random.integers(2**63, size=_SWEEPS, dtype=np.uint64):
            if not stop[0]:
                sweep(self._plan, self._cell_of, self._partners, places, weights, heads, excess, stiffness, stream)

    def ensemble(self, drawn: list[dict[str, Floats]]) -> Ensemble:
        release, members = self.release, []
        ids = np.array([f"S{number}" for number in range(1, release.farms + 1)], dtype=object)
        for one in drawn:
            (x_km, y_km), herds = one["places"].T, dict(zip(release.species, one["heads"].T, strict=True))
            stretch = scale_on(release.crs, x_km, y_km)
            members.append(Farms(ids, x_km, y_km, herds, None, release.crs, stretch, release.source))
        cell_of = self._order[self._cell_of]
        return Ensemble(tuple(members), release.cells[BOUNDS], (cell_of,) * len(members), release.source)
