"""Dealing a region's herds out to surrogate farms so that each area has its published level."""

import numpy as np

from farmspread.engine.surrogate.levels import SumBounds, swap_herds
from farmspread.landscapes.release.classes import by_species, class_of
from farmspread.model.farms import Floats, Integers
from farmspread.model.release import Release, cells_of_levels

_COOLING = np.geomspace(1, 1000, 60)
_STRETCHES = 8


class Levelling:
    """Farm k is in the cell `cell_of[k]`. Each area has two sums for each species: of roots, and of keepers."""

    def __init__(self, release: Release, cell_of: Integers) -> None:
        self._release, self._tops = release, np.array([release.top_codes.get(one, 0.0) for one in release.species])
        levels = release.levels
        area_of_row = levels.groupby(["species", "area"]).ngroup().to_numpy() + 1  # 0 is for farms with no level
        area_of_cell = np.zeros((len(release.cells), len(release.species)), np.int64)
        columns = levels["species"].map(release.species.index).to_numpy(np.int64)
        area_of_cell[cells_of_levels(release.cells, levels), columns] = area_of_row
        self._area_of, areas = area_of_cell[cell_of], area_of_row.max() + 1
        farms = np.bincount(self._area_of.ravel(), minlength=areas)
        low, high = np.zeros(areas), np.full(areas, np.inf)
        for bound, name in ((low, "level_from"), (high, "level_below")):
            bound[area_of_row] = np.sqrt(levels[name].to_numpy()) * farms[area_of_row]
        keepers = np.r_[0, np.minimum(farms[1:], release.min_farms)]
        self._entries = np.c_[self._area_of, self._area_of + areas]
        self._low, self._high = low, high
        stiffness = np.r_[1 / (high - low) ** 2, np.full(areas, 0.1)]
        self._bounds = SumBounds(np.r_[low, keepers], np.r_[high, np.full(areas, np.inf)], stiffness)

    def deal(self, heads: Floats, random: np.random.Generator, stop: np.ndarray) -> Floats:
        """The same herds on other farms. A farm's species stay together."""
        amounts, held = np.c_[np.sqrt(np.minimum(heads, self._tops)), heads > 0], np.arange(len(heads))
        sums = np.bincount(self._entries.ravel(), amounts.ravel(), len(self._bounds.low))
        for cold, stream in zip(_COOLING, random.integers(2**63, size=len(_COOLING), dtype=np.uint64), strict=True):
            if not stop[0]:
                swap_herds(self._bounds, self._entries, amounts, held, sums, cold, stream)
        return self._stretched(heads[held])

    def _stretched(self, heads: Floats) -> Floats:
        """Where swaps did not reach a level, herds grow or shrink towards it, each within its class."""
        least, most = np.empty_like(heads), np.empty_like(heads)
        for column, classes in enumerate(by_species(self._release.sizes).values()):
            own = classes.iloc[class_of(heads[:, column], classes["from"].to_numpy())]
            least[:, column], most[:, column] = own["from"], own["below"].fillna(np.inf) - 1
        most = np.minimum(most, np.maximum(heads, self._tops))
        margin = np.r_[0, (self._high - self._low)[1:] / 10]
        for _ in range(_STRETCHES):
            sums = np.bincount(self._area_of.ravel(), np.sqrt(np.minimum(heads, self._tops)).ravel(), len(margin))
            if not (missed := (sums > 0) & ((sums < self._low) | (sums >= self._high))).any():
                break
            aim = sums.clip(self._low + margin, self._high - margin)
            factor = np.divide(aim, sums, out=np.ones(len(sums)), where=missed) ** 2
            heads = np.rint(heads * factor[self._area_of]).clip(np.maximum(least, heads > 0), most)
        return heads
