"""Surrogate farms: each inside its cell, with the release's classes and levels of herds, and clustered as it says."""

import math

import numpy as np

from farmspread.engine.surrogate.clustering import scratch_for, sweep
from farmspread.landscapes.census.allot import allot
from farmspread.landscapes.release import curve
from farmspread.landscapes.release.aims import Aims
from farmspread.landscapes.release.classes import scores_of_farms
from farmspread.landscapes.release.levelling import Levelling
from farmspread.landscapes.release.surrogate_herds import SurrogateHerds
from farmspread.model.ensemble import Ensemble
from farmspread.model.farms import Farms, Floats
from farmspread.model.geography import scale_on
from farmspread.model.release import BOUNDS, Release, areas_of_cells

_SWEEPS = 30
_SLACK = {1: 0.1, 2: 0.02}  # by format: the variance that a count of pairs is allowed, as a share of the count
_FARMS_IN_ALL, _FEWEST, _MOST = 128_000, 4, 48
_RUNS_ON_EACH = 20


def surrogate_count(release: Release, replicates: int | None = None) -> int:
    """Small regions vary more from one surrogate to the next, and cost less, so they get more. Few runs need few."""
    needed = _MOST if replicates is None else math.ceil(replicates / _RUNS_ON_EACH)
    return min(max(min(_FARMS_IN_ALL // release.farms, needed), _FEWEST), _MOST)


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
        # Counts that were rounded, or kept from an earlier edition, need not add up to those of the cells.
        none, in_area = np.zeros(len(rows)), np.bincount(self._area_of).astype(float)
        in_row = allot(in_area, area_of_row, none, none + np.inf, release.herds["farms"].to_numpy(np.float64))
        self._herds = SurrogateHerds(release, np.repeat(rows, in_row.astype(np.int64)[rows]))
        self._levelling = Levelling(release, self._order[self._cell_of]) if len(release.levels) else None
        self._boxes = cells[BOUNDS].to_numpy(np.float64)[self._cell_of]
        self._aims = Aims(release, cells) if len(release.clustering) else None

    def draw(self, seed: int, number: int, stop: np.ndarray) -> dict[str, Floats]:
        """The `places` and `heads` of one landscape. It gives up soon after `stop[0]` turns true."""
        random, boxes = np.random.default_rng([seed, number]), self._boxes
        places = boxes[:, :2] + random.random((len(boxes), 2)) * (boxes[:, 2:] - boxes[:, :2])
        heads = self._herds.draw(random)[np.lexsort([random.random(len(boxes)), self._area_of])]
        if self._levelling is not None:
            heads = self._levelling.deal(heads, random, stop)
        if self._aims is not None:
            self._match(self._aims, places, heads, random, stop)
        return {"places": places, "heads": heads}

    def _match(self, aims: Aims, places: Floats, heads: Floats, random: np.random.Generator, stop: np.ndarray) -> None:
        herds = dict(zip(self.release.species, heads.T, strict=True))
        scores = scores_of_farms(herds, self.release.sizes, len(heads)) if aims.weighted else heads[:, :0]
        weights = curve.farm_weights(scores)
        counts = curve.pair_counts(aims.plan, aims.groups, places, weights)
        target = aims.target(counts)
        excess = np.nan_to_num(counts - target)
        # A sum of uneven weights varies more than a count does.
        unevenness = np.maximum((weights**2).mean(axis=0), 1) ** 2
        stiffness = np.nan_to_num(1 / (_SLACK[self.release.format] * unevenness * (target + 1)))
        farms, scratch = (aims.plan, self._cell_of, self._partners, places, weights, heads), scratch_for(excess)
        for stream in random.integers(2**63, size=_SWEEPS, dtype=np.uint64):
            if not stop[0]:
                sweep(*farms, excess, stiffness, scratch, stream)

    def ensemble(self, drawn: list[dict[str, Floats]]) -> Ensemble:
        release, members = self.release, []
        ids = np.array([f"S{number}" for number in range(1, release.farms + 1)], dtype=object)
        for one in drawn:
            (x_km, y_km), herds = one["places"].T, dict(zip(release.species, one["heads"].T, strict=True))
            stretch = scale_on(release.crs, x_km, y_km)
            members.append(Farms(ids, x_km, y_km, herds, None, release.crs, stretch, release.source))
        cell_of = self._order[self._cell_of]
        return Ensemble(tuple(members), release.cells[BOUNDS], (cell_of,) * len(members), release.source)
