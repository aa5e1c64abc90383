"""Gathering the animals of a raster's pieces into whole herds."""

import numpy as np

from farmspread.landscapes.census.allot import allot
from farmspread.landscapes.herds import GAMMA_SHAPE, herds_for
from farmspread.landscapes.livestock.pieces import Pieces
from farmspread.model.farms import Floats, Integers


class Herding:
    """Each region has its animals, to the nearest one, in herds of a given mean.

    A piece keeps its own animals if it can have a farm of its own. The farms do not go round if pieces hold much less
    than a herd, so the animals of the emptiest are pooled with those nearby.
    """

    def __init__(self, pieces: Pieces, regions: int, mean: float) -> None:
        totals = np.rint(np.bincount(pieces.region, pieces.heads, regions))
        farms = herds_for(totals, mean)
        is_own = _have_farms(pieces, mean, farms - totals / mean)
        self._own, pooled = np.flatnonzero(is_own), np.flatnonzero(~is_own)
        self._pooled = pooled[np.lexsort((_z_order(pieces.column[pooled], pieces.row[pooled]), pieces.region[pooled]))]
        self._pooled_until = np.cumsum(pieces.heads[self._pooled])
        self._pooled_in = np.bincount(pieces.region[pooled], pieces.heads[pooled], regions)
        self._pool_ends = np.cumsum(np.bincount(pieces.region[pooled], minlength=regions))
        # The lots are the pieces with farms, and then each region's pool.
        exact, region = np.r_[pieces.heads[is_own], self._pooled_in], np.r_[pieces.region[is_own], np.arange(regions)]
        self._heads = allot(totals, region, np.floor(exact), np.ceil(exact), exact % 1)
        in_pools, own, of_region = herds_for(self._heads[-regions:], mean), self._heads[:-regions], region[:-regions]
        least, most = np.maximum(own // mean, 1), np.minimum(np.ceil(own / mean), own)
        left = np.clip(farms - in_pools, *(np.bincount(of_region, one, regions) for one in (least, most)))
        counts = np.r_[allot(left.astype(float), of_region, least, most, np.maximum(own / mean - least, 0)), in_pools]
        self._lot = np.repeat(np.arange(len(counts)), counts.astype(np.int64))

    def __len__(self) -> int:
        return len(self._lot)

    def draw(self, random: np.random.Generator) -> tuple[Integers, Floats]:
        """Each herd's piece, and its head."""
        lot, ones = self._lot, np.ones(len(self))
        heads = allot(self._heads, lot, ones, ones * np.inf, random.gamma(GAMMA_SHAPE, size=len(lot)))
        region, pooled = lot[lot >= len(self._own)] - len(self._own), heads[lot >= len(self._own)]
        # A pool's herds lie end to end along its pieces, and each stands where a random one of its animals does.
        in_pool = self._heads[len(self._own) :]
        along = np.cumsum(pooled) - pooled * random.random(len(pooled)) - (np.cumsum(in_pool) - in_pool)[region]
        animal = (np.cumsum(self._pooled_in) - self._pooled_in)[region] + along / in_pool[region] * self._pooled_in[
            region
        ]
        first, end = np.r_[0, self._pool_ends][region], self._pool_ends[region]
        places = np.searchsorted(self._pooled_until, animal).clip(first, end - 1)
        return np.r_[self._own[lot[lot < len(self._own)]], self._pooled[places]], heads


def _have_farms(pieces: Pieces, mean: float, spare: Floats) -> np.ndarray:
    """All that hold a herd, and the fullest of the rest, as long as the farms that the others can spare last."""
    order = np.lexsort((-pieces.heads, pieces.region))
    herds, region = pieces.heads[order] / mean, pieces.region[order]
    taken = np.cumsum(np.maximum(np.floor(herds), 1) - herds)
    taken -= np.r_[0, taken][np.searchsorted(region, region)]
    found = np.empty(len(order), bool)
    found[order] = (herds >= 1) | ((taken <= spare[region] + 1e-6) & (pieces.heads[order] >= 1))
    return found


def _z_order(column: np.ndarray, row: np.ndarray) -> Integers:
    """An order in which neighbours mostly come together."""
    code, column, row = np.zeros(len(column), np.int64), column.astype(np.int64), row.astype(np.int64)
    for bit in range(int(max(column.max(initial=0), row.max(initial=0))).bit_length()):
        code |= (column >> bit & 1) << 2 * bit | (row >> bit & 1) << 2 * bit + 1
    return code
