"""Who stands behind a count. Records at one site, or of one owner, hide each other no better than one record."""

import numpy as np
import pandas as pd

from farmspread.model.farms import Farms, Floats, Integers

SAME_SITE_KM = 0.02

# A remote farm must look this many times further for its company than its neighbours do, and than 19 farms in 20.
# The first ratio is for a farm well outside the hull of the rest, and the second for one in a gap among them.
_RATIO_OUTSIDE, _RATIO_AMONG, _USUAL_SHARE = 4, 10, 0.95
_LOOKED_AT = 4  # neighbours, in thresholds


class Holders:
    """A group of farms has as many holders as it has distinct sites or distinct owners, whichever are fewer."""

    def __init__(self, farms: Farms) -> None:
        self.places = np.column_stack([farms.x_km, farms.y_km])
        self.sites = _sites(self.places)
        self.owners = None if farms.owners is None else _owners(farms)
        self.labels = [one for one in (self.sites, self.owners) if one is not None and one.max() + 1 < len(farms)]

    def count(self, rows: Integers) -> int:
        return min([len(rows), *(len(np.unique(one[rows])) for one in self.labels)])

    def counts(self, group: Integers, groups: int) -> Integers:
        """For each group, from each farm's. A farm of group -1 is in none."""
        rows = np.flatnonzero(group >= 0)
        found = np.bincount(group[rows], minlength=groups)
        for label in self.labels:
            pairs = np.unique(group[rows] * len(label) + label[rows])
            found = np.minimum(found, np.bincount(pairs // len(label), minlength=groups))
        return found

    def needed(self, rows: Integers, least: int) -> int:
        """How many of the first rows it takes to have `least` holders. More than there are, if all do not."""
        firsts = [np.sort(np.unique(one[rows], return_index=True)[1]) for one in self.labels]
        return max([least, *(int(one[least - 1]) + 1 if len(one) >= least else len(rows) + 1 for one in firsts)])

    def largest_two(self, rows: Integers, amounts: Floats) -> float:
        """The most that any two holders have of the `amounts` of these rows."""
        sums = [np.bincount(np.unique(one[rows], return_inverse=True)[1], amounts) for one in self.labels]
        return float(max(np.sort(one)[-2:].sum() for one in [amounts, *sums]))

    def remote(self, least: int) -> np.ndarray:
        """Whether each farm is so far from `least` - 1 other holders that a cell could reach it only by stretching."""
        import shapely
        from scipy.spatial import cKDTree

        first = np.unique(self.sites, return_index=True)[1]
        if len(first) <= least:
            return np.zeros(len(self.sites), bool)
        places, company = self.places[first], least - 1
        tree = cKDTree(places)
        looked_at = least if self.owners is None else min(_LOOKED_AT * least, len(first))
        distance, near = tree.query(places, looked_at)
        reach = own_reach = distance[:, company]
        if self.owners is not None:
            owners = self.owners[first][near]
            new = np.column_stack([(owners[:, :k] != owners[:, k, None]).all(axis=1) for k in range(looked_at)])
            last = np.minimum((np.cumsum(new, axis=1) < least).sum(axis=1), looked_at - 1)
            own_reach = distance[np.arange(len(first)), last]
        # Of the neighbours, the best placed counts: a few farms far off together are each other's neighbours.
        beside = reach[near[:, 1:]].min(axis=1)
        usual = np.sort(own_reach)[max(min(int(_USUAL_SHARE * len(first)), len(first) - least - 1), len(first) // 2)]
        ratio = own_reach / np.maximum(beside, usual)
        if len(far := np.flatnonzero(ratio > _RATIO_OUTSIDE)):
            hull = shapely.convex_hull(shapely.multipoints(np.delete(places, far, axis=0)))
            ratio[far[shapely.distance(hull, shapely.points(places[far])) > 2 * usual]] = np.inf
        return np.asarray(ratio > _RATIO_AMONG)[self.sites]


def _sites(places: Floats) -> Integers:
    from scipy.sparse import coo_array, csgraph
    from scipy.spatial import cKDTree

    points, point = np.unique(places[:, 0] + 1j * places[:, 1], return_inverse=True)
    pairs = cKDTree(np.column_stack([points.real, points.imag])).query_pairs(SAME_SITE_KM, output_type="ndarray")
    links = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(len(points), len(points)))
    return np.asarray(csgraph.connected_components(links, directed=False)[1][point], np.int64)


def _owners(farms: Farms) -> Integers:
    """Case and spacing do not tell owners apart. Farms with no owner might all have the same, so they count as one."""
    names = pd.Series(farms.owners, dtype="str").str.normalize("NFKC").str.casefold()
    names = names.str.replace(r"\s+", " ", regex=True).str.strip()
    return np.asarray(pd.factorize(names)[0], np.int64)
