"""Polygons where longitude starts again: at 180°, or at 0° if it runs from 0 to 360."""

import functools
import math
from typing import Any

import numpy as np
import shapely

from farmspread.model import geography

_HAIR = 1e-9  # degrees, by which a cut keeps clear of the edge of a map, so that no corner falls on its other side
_ROUNDING = 1e-6  # degrees that a corner may move in a change of CRS
_STEP = 0.01  # degrees between the corners along a cut, which most maps of the world bend
_CENTRAL_MERIDIAN = "8802"  # EPSG's code for that parameter of a projection


@functools.lru_cache(16)
def period(crs: Any) -> float:
    """How far x runs once round the Earth: in longitude, or on a cylindrical map such as Mercator's. Otherwise 0."""
    crs = geography.parse_crs(crs)
    if crs.is_geographic:
        return round(2 * math.pi / float(crs.axis_info[0].unit_conversion_factor), 6)
    lon, lat = np.meshgrid([-170.0, -80, 10, 100], [0.0, 50])
    x = np.sort(geography.transform(lon, lat, crs.geodetic_crs, crs)[0])
    quarters = np.diff(x) if np.isfinite(x).all() else np.zeros(1)
    return 4 * float(quarters.mean()) if np.allclose(quarters, quarters.mean()) else 0.0


def shifts(crs: Any) -> list[float]:
    """What may be added to x without moving a place."""
    return [0.0, -turn, turn] if (turn := period(crs)) else [0.0]


def beside(x: Any, middle: float, turn: float) -> Any:
    """The same places, written within half a `turn` of `middle`."""
    return x - turn * np.rint((x - middle) / turn) if turn else x


def joined(shapes: Any, crs: Any) -> Any:
    """These polygons, each with an x that runs on unbroken, as from 179 to 181, however it was written or split."""
    shapes, turn = np.array(shapes, object), period(crs)
    west, _, east, _ = shapely.bounds(shapes).T
    for row in np.flatnonzero((east - west > turn / 2) & (shapely.get_dimensions(shapes) == 2) & bool(turn)):
        parts = shapely.get_parts(shapely.get_parts(shapes[row]))  # a collection may hold multipolygons, and lines
        polygons = [_unbroken(part, turn) for part in parts if part.geom_type == "Polygon" and not part.is_empty]
        middle = beside(_middle(max(polygons, key=shapely.area)), 0, turn)
        placed = [_moved_beside(polygon, middle, turn) for polygon in polygons]
        shapes[row] = shapely.union_all(shapely.make_valid(placed, method="structure", keep_collapsed=False))
    return shapes


def _unbroken(polygon: Any, turn: float) -> Any:
    """Each edge goes the short way round, unless the polygon is a band or a cap that circles the Earth."""
    rings = []
    for ring in shapely.get_rings(polygon):
        x, y = shapely.get_coordinates(ring).T
        turns = np.r_[0, np.cumsum(np.rint(np.diff(x) / turn))]
        if turns[-1] or np.ptp(x - turn * turns) < turn * _HAIR:
            return polygon
        rings.append(shapely.linearrings(x - turn * turns, y))
    return shapely.Polygon(rings[0], [_moved_beside(hole, _middle(rings[0]), turn) for hole in rings[1:]])


def _middle(shape: Any) -> float:
    return float(shape.bounds[0] + shape.bounds[2]) / 2


def _moved_beside(shape: Any, middle: float, turn: float) -> Any:
    return moved(shape, -turn * round((_middle(shape) - middle) / turn))


def moved(shape: Any, east: float) -> Any:
    return shapely.transform(shape, lambda points: points + np.array([east, 0]))


def cut_at_edge(shape: Any, crs: Any) -> Any:
    """A polygon in the longitude and latitude of `crs`, parted where that map ends. None if it does not get there."""
    parameters = crs.coordinate_operation.params if crs.is_projected and crs.coordinate_operation else ()
    edge = 180 + next((one.value for one in parameters if one.code == _CENTRAL_MERIDIAN), 0)
    whole = joined([shape], geography.LON_LAT)[0]
    near = beside(edge, _middle(whole), 360)
    if not whole.bounds[0] - _ROUNDING < near < whole.bounds[2] + _ROUNDING:
        return None
    whole = shapely.make_valid(moved(whole, edge - near), method="structure")
    west, east = (
        whole.intersection(shapely.box(start + _HAIR, -90, start + 360 - _HAIR, 90)) for start in (edge - 360, edge)
    )
    return shapely.segmentize(shapely.union(west, moved(east, -360)), _STEP)
