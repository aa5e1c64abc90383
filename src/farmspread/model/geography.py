"""From places on Earth to a flat map in km, and back."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from farmspread.model.arguments import argument
from farmspread.model.farms import Farms, Floats
from farmspread.model.messages import InputError, quoted

LON_LAT = "EPSG:4326"
KM_PER_DEGREE = 111.0  # roughly, for tolerances
_MOST_DISTORTION = 0.005  # a user's projection is kept if it is at least this true
_NEGLIGIBLE_DISTORTION = 0.001


class Placed(NamedTuple):
    x_km: Floats
    y_km: Floats
    crs: str
    map_scale: Floats | None


def parse_crs(crs: Any) -> Any:
    """A pyproj CRS from anything that names one."""
    import pyproj

    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(f"The CRS {quoted(crs)} is not known. Give a code such as EPSG:27700.") from None


def km_per_unit(crs: Any) -> float:
    return float(parse_crs(crs).axis_info[0].unit_conversion_factor) / 1000


def transform(x: Floats, y: Floats, source: Any, target: Any) -> tuple[Floats, Floats]:
    """Between two CRSs, each in its own units, with x or longitude first."""
    import pyproj

    new_x, new_y = pyproj.Transformer.from_crs(parse_crs(source), parse_crs(target), always_xy=True).transform(x, y)
    return np.asarray(new_x), np.asarray(new_y)


def to_map(x: Floats, y: Floats, source: Any, map_crs: str) -> tuple[Floats, Floats]:
    """From any CRS to km on a landscape's map."""
    new_x, new_y = transform(x, y, source, map_crs)
    return new_x * km_per_unit(map_crs), new_y * km_per_unit(map_crs)


def from_map(x_km: Floats, y_km: Floats, map_crs: str, target: Any = LON_LAT) -> tuple[Floats, Floats]:
    """From km on a landscape's map to any CRS."""
    return transform(x_km / km_per_unit(map_crs), y_km / km_per_unit(map_crs), map_crs, target)


def crs_name(crs: Any) -> str:
    code = crs.to_epsg(100)
    return f"EPSG:{code}" if code else str(crs.to_wkt())


def in_area_of_use(lon: Any, lat: Any, crs: Any, margin: float = 0.0) -> Any:
    """Whether each place is in the area for which a CRS is made, which may cross 180°. `margin` is in degrees."""
    if (area := crs.area_of_use) is None:
        return np.zeros(np.shape(lon), bool)
    width = (area.east - area.west) % 360 or 360
    with np.errstate(invalid="ignore"):  # a place that is not on Earth is infinite
        across = (lon - area.west + margin) % 360 <= width + 2 * margin
    return across & (area.south - margin <= lat) & (lat <= area.north + margin)


def keeps_distances(x: Floats, y: Floats, crs: Any) -> bool:
    """Whether a CRS can serve as the map of these points, which are in its own units."""
    return bool(crs.is_projected and _distortion(x, y, crs) <= _MOST_DISTORTION and not _is_torn(x, y, crs))


def place(x: Floats, y: Floats, crs: Any) -> Placed:
    """Put points on a map that keeps their distances: their own if it does, else one centred on them."""
    given = parse_crs(crs)
    if keeps_distances(x, y, given):
        return Placed(x * km_per_unit(given), y * km_per_unit(given), crs_name(given), None)
    lon, lat = transform(x, y, given, LON_LAT)
    if not (np.isfinite(lon).all() and (np.abs(lat) <= 90).all()):
        raise InputError(
            f"Some coordinates are not on Earth in {given.name}. Check {argument('read_farms.crs')} and "
            f"{argument('read_farms.units')}."
        )
    map_crs = centred_map(lon, lat)
    x_km, y_km = to_map(lon, lat, LON_LAT, map_crs)
    return Placed(x_km, y_km, map_crs, map_scale(x_km, y_km))


def map_scale(x_km: Floats, y_km: Floats) -> Floats | None:
    """The stretch of a centred map, which is the same in every direction. None if it is negligible throughout."""
    stretch = 1 + (x_km**2 + y_km**2) / (2 * 6371.0) ** 2
    return stretch if stretch.max() > 1 + _NEGLIGIBLE_DISTORTION else None


def on_map(farms: Farms, crs: str | None) -> Farms:
    """The same farms on another landscape's map, if both places on Earth are known."""
    if farms.crs is None or crs is None or farms.crs == crs:
        return farms
    x_km, y_km = to_map(*from_map(farms.x_km, farms.y_km, farms.crs), LON_LAT, crs)
    return dataclasses.replace(farms, x_km=x_km, y_km=y_km, crs=crs, map_scale=scale_on(crs, x_km, y_km))


def is_centred(crs: str | None) -> bool:
    """Whether a map is one that `place` made, and not the user's own."""
    return (crs or "").startswith("+proj=stere")


def scale_on(crs: str | None, x_km: Floats, y_km: Floats) -> Floats | None:
    """The stretch of any map that `place` gives."""
    return map_scale(x_km, y_km) if is_centred(crs) else None


def centred_map(lon: Floats, lat: Floats) -> str:
    """Stereographic, about a whole degree, so that the name gives away no farm and row order cannot move it."""
    east, north = np.radians(lon), np.radians(lat)
    x, y, z = (np.cos(north) * np.cos(east)).sum(), (np.cos(north) * np.sin(east)).sum(), np.sin(north).sum()
    lon_0, lat_0 = (round(np.degrees(angle) + 1e-7) for angle in (np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))))
    return f"+proj=stere +lat_0={lat_0} +lon_0={lon_0} +datum=WGS84 +units=m"


def _outermost(x: Floats, y: Floats) -> list[Any]:
    return [pick(along) for along in (x, y, x + y, x - y) for pick in (np.argmin, np.argmax)]


def _is_torn(x: Floats, y: Floats, crs: Any) -> bool:
    """Whether the points lie on both sides of the edge of a map of the world, which puts neighbours far apart."""
    import pyproj

    rows = _outermost(x, y)
    lon, lat = transform(x[rows], y[rows], crs, crs.geodetic_crs)
    flat_km = np.hypot(*np.diff(transform(lon, lat, crs.geodetic_crs, crs))) * km_per_unit(crs)
    true_km = np.array(pyproj.Geod(ellps="WGS84").line_lengths(lon, lat)) / 1000
    return bool((flat_km > 2 * true_km + 1).any())


def _distortion(x: Floats, y: Floats, crs: Any) -> float:
    """The greatest relative error of a short distance, measured at the outermost points."""
    import pyproj

    rows = _outermost(x, y)
    angles = np.tile(np.arange(4) * np.pi / 4, len(rows))
    from_x, from_y, step = np.repeat(x[rows], 4), np.repeat(y[rows], 4), 1 / km_per_unit(crs)
    start = transform(from_x, from_y, crs, crs.geodetic_crs)
    end = transform(from_x + step * np.cos(angles), from_y + step * np.sin(angles), crs, crs.geodetic_crs)
    metres = pyproj.Geod(ellps="WGS84").inv(*start, *end)[2]
    return float(np.nan_to_num(np.abs(metres / 1000 - 1), nan=np.inf).max())
