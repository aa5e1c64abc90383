"""The verb `release`."""

import os
from collections.abc import Sequence

import numpy as np
import pandas as pd

from farmspread.api.inputs import FarmsLike, as_farms
from farmspread.api.job import bounded_number, whole_number
from farmspread.io.tables import MapSource
from farmspread.landscapes.release.private import private_release
from farmspread.landscapes.release.threshold import threshold_release
from farmspread.model import geography
from farmspread.model.farms import Farms, Floats
from farmspread.model.messages import InputError, warn
from farmspread.model.release import Release

_SURELY_METRES = 20_000


def release(
    farms: FarmsLike,
    min_farms: int = 5,
    *,
    epsilon: float | None = None,
    extent: Sequence[float] | MapSource | None = None,
) -> Release:
    """What can be published in place of a register: cells of `min_farms` or more, herd classes and clustering.

    With `epsilon` it is differentially private, and needs a public `extent`: outlines, or x_min, y_min, x_max and
    y_max. Those are in km, or in degrees if the farms were. Each such call spends epsilon anew.

    >>> release(demo_county()).cells["farms"].min().item()
    5
    """
    register, min_farms = as_farms(farms), whole_number("min_farms", min_farms, 2)
    if epsilon is None and extent is not None:
        raise InputError("The extent is for a differentially private release. Give --epsilon too, or leave it out.")
    if epsilon is None:
        return threshold_release(register, min_farms)
    epsilon = bounded_number("epsilon", epsilon, 0.001, 100)
    if extent is None:
        raise InputError(
            "--epsilon needs a public --extent, since the farms' own bounds would give some away. Give "
            "X_MIN,Y_MIN,X_MAX,Y_MAX, or a file of the region's outline."
        )
    register, bounds = _public_map(register, extent)
    x_km, y_km = register.x_km, register.y_km
    if outside := int(((x_km < bounds[0]) | (y_km < bounds[1]) | (x_km >= bounds[2]) | (y_km >= bounds[3])).sum()):
        problem = f"{outside:,} of the {len(register):,} farms in {register.source.name} lie outside the extent"
        if outside == len(register):
            raise InputError(f"{problem}. Give it in km, or in degrees if the farms are.")
        warn(f"{problem}, and are left out.")
    return private_release(register, bounds, epsilon, min_farms)


def _public_map(farms: Farms, extent: Sequence[float] | MapSource) -> tuple[Farms, Floats]:
    """A map that was centred on the farms depends on them, so it is centred on the extent instead."""
    centred = geography.is_centred(farms.crs)
    if isinstance(extent, str | os.PathLike | pd.DataFrame):
        import shapely

        from farmspread.api.regions import map_of
        from farmspread.io.outlines import read_outlines

        outlines = read_outlines(extent)
        x, y = shapely.get_coordinates(outlines.shapes).T
        crs = (
            geography.centred_map(*geography.transform(x, y, outlines.crs, geography.LON_LAT))
            if centred
            else map_of(farms)
        )
        return geography.on_map(farms, crs), _rounded_out(*geography.to_map(x, y, outlines.crs, crs))
    given = np.array([bounded_number("A bound of the extent", one, -1e9, 1e9) for one in extent])
    if len(given) != 4 or (given[2:] <= given[:2]).any():
        raise InputError(f"The extent is {given.tolist()}. Give X_MIN,Y_MIN,X_MAX,Y_MAX, with the lower ones first.")
    if not centred:
        return farms, given / (1000 if np.abs(given).max() > _SURELY_METRES else 1)
    if (np.abs(given) > (360, 90, 360, 90)).any():
        raise InputError(f"The farms of {farms.source.name} were projected, so give the extent in degrees.")
    lon, lat = (one.ravel() for one in np.meshgrid(*np.linspace(given[:2], given[2:], 20).T))
    crs = geography.centred_map(lon, lat)
    return geography.on_map(farms, crs), _rounded_out(*geography.to_map(lon, lat, geography.LON_LAT, crs))


def _rounded_out(x_km: Floats, y_km: Floats) -> Floats:
    return np.r_[np.floor([x_km.min(), y_km.min()]), np.ceil([x_km.max(), y_km.max()])]
