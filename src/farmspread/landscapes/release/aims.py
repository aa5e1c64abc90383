"""The counts of pairs that surrogates aim at, from a curve that is published in coarse steps and wide rings."""

import numpy as np
import pandas as pd

from farmspread.landscapes.release import curve
from farmspread.model.farms import Floats
from farmspread.model.release import Release

_PART_FARMS = 50  # the fewest in a part of a published group


class Aims:
    """Arrays are by group, ring and weight, and NaN where nothing is published. `cells` are in the farms' order."""

    def __init__(self, release: Release, cells: pd.DataFrame) -> None:
        table = release.clustering
        starts = np.unique(np.r_[0, table["crowding_from"]])
        edges_km = np.unique(np.r_[0, table["from_km"], table["below_km"]])
        self.weighted = bool((table["weight"] != "farms").any())
        names = pd.Index(curve.weight_names(release.species * self.weighted))
        density, step = np.full((2, len(starts), len(edges_km) - 1, len(names)), np.nan)
        group, ring = np.searchsorted(starts, table["crowding_from"]), np.searchsorted(edges_km, table["from_km"])
        place = group, ring, names.get_indexer(table["weight"])
        density[place], step[place] = table["density_per_km2"], table.get(curve.STEP_COLUMN, 0.0)
        middles = (edges_km[1:] + edges_km[:-1]) / 2
        halves_km = np.union1d(edges_km, middles[middles % curve.STEP_KM == 0]) if release.format > 1 else edges_km
        parts = np.union1d(starts, curve.crowding_groups(cells, _PART_FARMS)) if release.format > 1 else starts
        self.groups, self._published = len(parts), np.searchsorted(starts, parts, "right") - 1
        self._first_part = np.searchsorted(parts, starts)
        self.plan = curve.plan_cells(cells, parts, halves_km)
        self._whole = curve.pairs_per_density(self.plan, self.groups, edges_km)
        self._halves = curve.pairs_per_density(self.plan, self.groups, halves_km)
        self._first_half, self._ring = (
            np.searchsorted(halves_km, edges_km[:-1]),
            np.searchsorted(edges_km, halves_km[1:]) - 1,
        )
        # 0 stands for up to half a step.
        self._pairs = np.maximum(density, step / 4)[self._published] * self._whole

    def target(self, unclustered: Floats) -> Floats:
        """By half rings, from the counts of farms that lie at random in their cells."""
        if len(self._ring) == len(self._first_half) and len(self._first_part) == self.groups:
            return self._pairs
        usual = np.add.reduceat(unclustered, self._first_half, axis=1)
        # All parts of a group get the same excess. Left to the moves, the crowded ones would get nearly all of it.
        extra, whole = (np.add.reduceat(one, self._first_part) for one in (self._pairs - usual, self._whole))
        excess = (extra / np.maximum(whole, 1e-12))[self._published]
        # Where the excess falls from ring to ring it also falls within each, and a kernel weighs the inner half more.
        falls = -np.diff(np.nan_to_num(excess), axis=1, prepend=np.nan_to_num(excess[:, :1]), append=0)
        slope = np.minimum(falls[:, :-1] / 2, falls[:, 1:]).clip(0)
        inner = np.isin(np.arange(len(self._ring)), self._first_half)[:, None]
        tilted = self._halves * slope[:, self._ring] * inner
        level = excess - np.add.reduceat(tilted, self._first_half, axis=1) / np.maximum(self._whole, 1e-12)
        return np.asarray((unclustered + tilted + self._halves * level[:, self._ring]).clip(0))
