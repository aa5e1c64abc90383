"""What would be public about Nowhereshire: its census, its districts and its land cover."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from farmspread.landscapes.demo import county
from farmspread.model.farms import Farms

PIXEL_KM = 0.25
_GRASSLAND, _ARABLE, _MOOR = 4, 3, 9  # as in the UK Land Cover Map 2015
# The subclasses of each of those, with their shares, in the codes of the 25 m edition of Land Cover Map 2000.
_SUBCLASSES = {
    _GRASSLAND: {51: 0.85, 61: 0.15},  # improved and neutral grass
    # Woodland, cereals, improved, set-aside and calcareous grass, and fen.
    _ARABLE: {11: 0.15, 41: 0.45, 51: 0.1, 52: 0.1, 71: 0.1, 111: 0.1},
    # Bracken, acid grass, dense and open heath, bog, montane habitats and bare ground.
    _MOOR: {91: 0.15, 81: 0.35, 101: 0.1, 102: 0.1, 121: 0.2, 151: 0.05, 161: 0.05},
}
_PATCH_KM = 1.0


def census(farms: Farms) -> pd.DataFrame:
    by_region = farms.to_frame().groupby("region")
    return (
        by_region[list(farms.herds)]
        .sum()
        .astype(int)
        .assign(farms=by_region.size())[["farms", *farms.herds]]
        .reset_index()
    )


def districts() -> dict[str, Any]:
    """Polygons in km."""
    y_km, x_km = np.linspace(0, county.HEIGHT_KM, 201), np.linspace(0, county.ESTUARY_HEAD_KM - 1e-6, 97)
    land = shapely.Polygon(
        [*np.c_[county.coast_x(y_km), y_km], (county.WIDTH_KM, county.HEIGHT_KM), (county.WIDTH_KM, 0)]
    )
    banks = [np.c_[x_km, county.estuary_y(x_km) + side * county.estuary_half_width(x_km)] for side in (1, -1)]
    land = land.difference(shapely.Polygon([*banks[0], *banks[1][::-1]]))
    boxes = shapely.box(
        [0, 50, 0, 0], [65, 0, 0, 35], [county.WIDTH_KM, county.WIDTH_KM, 50, 50], [county.HEIGHT_KM, 65, 35, 65]
    )
    return dict(zip(county.DISTRICTS, shapely.intersection(land, boxes), strict=True))


def land_cover(farms: Farms) -> NDArray[np.uint8]:
    """The top row first. Grassland lies near farms, and 0 is water."""
    from scipy.spatial import cKDTree

    y_km, x_km = np.mgrid[county.HEIGHT_KM - PIXEL_KM / 2 : 0 : -PIXEL_KM, PIXEL_KM / 2 : county.WIDTH_KM : PIXEL_KM]
    to_third_farm = cKDTree(np.c_[farms.x_km, farms.y_km]).query(np.stack([x_km, y_km], axis=-1), [3])[0][..., 0]
    classes = np.where(to_third_farm < 0.8, _GRASSLAND, np.where(county.altitude(x_km, y_km) > 0.8, _MOOR, _ARABLE))
    return (classes * county.is_land(x_km, y_km)).astype(np.uint8)


def detailed_land_cover(classes: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Each class of `land_cover` parted at random into patches of its subclasses."""
    from scipy.ndimage import gaussian_filter

    field = gaussian_filter(np.random.default_rng(1).normal(size=classes.shape), _PATCH_KM / PIXEL_KM)
    detailed = np.zeros_like(classes)
    for one, shares in _SUBCLASSES.items():
        own = field[classes == one]
        edges = np.quantile(own, np.cumsum(list(shares.values()))[:-1])
        detailed[classes == one] = np.array(list(shares))[np.searchsorted(edges, own)]
    return detailed
