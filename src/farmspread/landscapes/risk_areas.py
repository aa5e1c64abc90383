"""Which farms lie in an area of raised spill-over."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from farmspread.model import geography
from farmspread.model.arguments import argument
from farmspread.model.farms import Farms
from farmspread.model.messages import InputError, quoted, warn

_EDGE_KM = 1e-6  # a farm this near the boundary is on it, since a change of map or of units rounds its place


def inside(farms: Farms, polygons: str, crs: str | None, key: str) -> NDArray[np.bool_]:
    """Whether each farm is in the polygons or on their boundary. Messages name the setting `key`.

    `polygons` is WKT, in the units of `crs` with x or longitude first. Without a CRS it is in the farms' own km.
    """
    import shapely

    from farmspread.model import antimeridian

    written, x, y, edge, shifts = _parsed(polygons, key), farms.x_km, farms.y_km, _EDGE_KM, [0.0]
    parts = shapely.get_parts(written)
    if crs is not None:
        own = _checked_crs(farms, crs, written, key)
        x, y = geography.from_map(x, y, str(farms.crs), own)
        edge /= geography.KM_PER_DEGREE if own.is_geographic else geography.km_per_unit(own)
        parts, shifts = antimeridian.joined(parts, own), antimeridian.shifts(own)
    area = _united(parts)
    widened = shapely.buffer(area, edge, quad_segs=1)
    held = np.asarray(np.any([shapely.intersects_xy(widened, x + shift, y) for shift in shifts], axis=0))
    if not held.any():
        west, south, east, north = area.bounds
        remedy = "Check its polygons and crs" if crs else f"Give its polygons in the farms' km, or set {key}.crs"
        warn(
            f"{key} holds none of the farms in {farms.source.name}, so it has no effect. It spans x {west:.7g} to "
            f"{east:.7g} and y {south:.7g} to {north:.7g}, and the farms x {x.min():.7g} to {x.max():.7g} and y "
            f"{y.min():.7g} to {y.max():.7g}. {remedy}."
        )
    return held


def _united(parts: Any) -> Any:
    import shapely

    return shapely.union_all(shapely.make_valid(parts, method="structure", keep_collapsed=False))


def _parsed(polygons: str, key: str) -> Any:
    import shapely

    with np.errstate(invalid="ignore"):
        shape = shapely.from_wkt(polygons, on_invalid="ignore")
    is_polygon = shape is not None and shape.geom_type.endswith("Polygon")
    if is_polygon and np.isfinite(shapely.get_coordinates(shape)).all() and _united(shapely.get_parts(shape)).area:
        return shape
    raise InputError(
        f"{key}.polygons is {quoted(polygons)}, not a polygon in WKT. Write it as in "
        f'"POLYGON ((0 0, 5 0, 5 5, 0 0))", which ends where it starts, or give a map as {key}.file.'
    )


def _checked_crs(farms: Farms, crs: str, area: Any, key: str) -> Any:
    try:
        own = geography.parse_crs(crs)
    except InputError as error:
        raise InputError(f"{key}.crs: {error}") from None
    if not (own.is_projected or (own.is_geographic and (np.abs(area.bounds) <= (360, 90, 360, 90)).all())):
        raise InputError(f"{key} is not on Earth in {own.name}. Set {key}.crs to the CRS of its coordinates.")
    if farms.crs is None:
        raise InputError(
            f"{key} is in {own.name}, but {farms.source.name} does not say where on Earth it is. Give the farms' CRS "
            f"with {argument('read_farms.crs')}, or give {key}.polygons in the farms' own km and no crs."
        )
    return own
