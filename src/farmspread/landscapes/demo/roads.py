"""Nowhereshire's roads and waters. One bridge crosses the estuary, far up, and many cross the river."""

import numpy as np
import shapely

from farmspread.landscapes.demo import county
from farmspread.model.farms import Floats
from farmspread.model.lines import Barrier, RoadMap
from farmspread.model.source import Source

BRIDGE_X_KM = 42.0
_LANES_KEPT = 0.25  # of the lanes that the network could do without
_KM_BETWEEN_BRIDGES = 1.5
_METRES = 1000


def _estuary_line() -> Floats:
    x_km = np.linspace(0, county.ESTUARY_HEAD_KM, 100)
    return np.c_[x_km, county.estuary_y(x_km)]


def _river_line() -> Floats:
    y_km = np.linspace(2, 42, 80)
    return np.c_[30 + 3 * np.sin(y_km / 4), y_km]


def demo_barrier(which: str = "estuary") -> Barrier:
    """The middle of the "estuary", or the "river" that runs north towards it."""
    points = {"estuary": _estuary_line, "river": _river_line}[which]() * _METRES
    return Barrier(points[:, 0], points[:, 1], np.zeros(len(points), np.int64), county.CRS, Source(f"the {which}"))


def demo_roads(spacing_km: float = 1.0, seed: int = 1) -> RoadMap:
    """Lanes between junctions about `spacing_km` apart, and trunk roads along the shores of the estuary."""
    from scipy import sparse, spatial

    random = np.random.default_rng(seed)
    grid = np.mgrid[0 : county.WIDTH_KM : spacing_km, 0 : county.HEIGHT_KM : spacing_km].reshape(2, -1).T
    places = grid + random.random(grid.shape) * spacing_km
    places = places[county.is_land(*places.T) & (county.altitude(*places.T) < 1.3)].round(3)
    corners = np.sort(spatial.Delaunay(places).simplices)
    ends = np.unique(np.r_[corners[:, :2], corners[:, 1:], corners[:, ::2]], axis=0)
    lines, middles = shapely.linestrings(places[ends]), places[ends].mean(axis=1)
    length = shapely.length(lines)
    over_estuary, over_river = (
        shapely.intersects(lines, shapely.linestrings(one)) for one in (_estuary_line(), _river_line())
    )
    bridges = np.zeros(len(ends), bool)
    bridges[np.where(over_estuary, np.abs(middles[:, 0] - BRIDGE_X_KM), np.inf).argmin()] = True
    stretches = middles[over_river, 1] // _KM_BETWEEN_BRIDGES
    bridges[np.flatnonzero(over_river)[np.unique(stretches, return_index=True)[1]]] = True
    possible = (length < 2.5 * spacing_km) & ~over_estuary & ~over_river
    costs = sparse.coo_array(
        (random.random(possible.sum()) + length[possible], tuple(ends[possible].T)), (len(places),) * 2
    )
    needed = sparse.csgraph.minimum_spanning_tree(costs).tocsr()[ends[:, 0], ends[:, 1]] > 0
    inland = np.abs(middles[:, 1] - county.estuary_y(middles[:, 0])) - county.estuary_half_width(middles[:, 0])
    trunk = possible & (np.abs(inland - 2) < 0.6 * spacing_km) & (middles[:, 0] < 70)
    kept = needed | bridges | trunk | (possible & (random.random(len(ends)) < _LANES_KEPT))
    classes = np.where(trunk, "trunk", np.where(county.altitude(*middles.T) > 0.8, "track", "unclassified"))
    x_m, y_m = places[ends[kept].ravel()].T * _METRES
    line = np.repeat(np.arange(kept.sum()), 2)
    return RoadMap(x_m, y_m, line, county.CRS, Source(county.NAME), classes[kept].astype(object))
