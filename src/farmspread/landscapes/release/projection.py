"""The map on which a release is drawn. The reader's choice will not do, since one outlying farm can sway it."""

import dataclasses

import numpy as np

from farmspread.model import geography
from farmspread.model.arguments import argument
from farmspread.model.farms import Farms, Floats
from farmspread.model.messages import InputError
from farmspread.model.release import Release

_SURELY_METRES = 20_000
_ROUND_TRIP_DIGITS = 5  # of a km: a projection and its inverse agree to a few mm


def stated_crs(farms: Farms) -> str | None:
    """That of the coordinates as they were given. A map that was centred on the farms counts as degrees."""
    crs = farms.crs and (farms.source.crs or farms.crs)
    return geography.LON_LAT if geography.is_centred(crs) else crs


def common_map(farms: Farms, min_farms: int) -> str | None:
    """The map that the reader would choose if the outermost farms, fewer than `min_farms` a side, were further in."""
    if farms.crs is None or farms.source.crs in (None, farms.crs):
        return farms.crs
    skipped = min(min_farms - 1, (len(farms) - 1) // 2)
    x_km, y_km = (one.clip(*np.sort(one)[[skipped, -1 - skipped]]) for one in (farms.x_km, farms.y_km))
    return geography.place(*geography.from_map(x_km, y_km, farms.crs, farms.source.crs), farms.source.crs).crs


def swayed_map(release: Release, register: Farms, remote: np.ndarray) -> str:
    """How outlying farms decided a first edition's map, if they did. Only a map centred on the farms can follow one."""
    if not geography.is_centred(release.crs) or release.edition > 1 or (release.epsilon and release.format > 1):
        return ""
    if release.epsilon:
        projected = geography.parse_crs(stated_crs(register) or geography.LON_LAT).is_projected
        return "The outermost farms, outside the budget, decided that the register's own CRS would not do." * projected
    usual = common_map(register.take(~remote), release.min_farms)
    swayed = release.crs == register.crs != usual
    return f"Without its few outermost farms, the register would be drawn on {usual}." * swayed


def moved_to(farms: Farms, crs: str | None) -> Farms:
    """As `on_map`. Farms that go back to their own CRS are rounded, so that none slips over the line it stood on."""
    moved = geography.on_map(farms, crs)
    if moved is farms or crs != farms.source.crs:
        return moved
    x_km, y_km = (one.round(_ROUND_TRIP_DIGITS) for one in (moved.x_km, moved.y_km))
    return dataclasses.replace(moved, x_km=x_km, y_km=y_km)


def public_map(x: Floats, y: Floats, crs: str, stated: str, wanted: str | None = None) -> tuple[str, Floats]:
    """A map for the outline with these points, and the outline's bounds on it. No farm has a say in either."""
    if wanted is None:
        own = geography.transform(x, y, crs, stated)
        fits = np.isfinite(own).all() and geography.keeps_distances(*own, geography.parse_crs(stated))
        wanted = stated if fits else geography.centred_map(*geography.transform(x, y, crs, geography.LON_LAT))
    x_km, y_km = (one.round(_ROUND_TRIP_DIGITS) for one in geography.to_map(x, y, crs, wanted))
    if not np.isfinite([x_km, y_km]).all():
        raise InputError(
            f"The extent does not lie on the farms' map. Check {argument('extent')} and {argument('read_farms.crs')}."
        )
    return wanted, np.r_[np.floor([x_km.min(), y_km.min()]), np.ceil([x_km.max(), y_km.max()])]


def public_box(given: Floats, stated: str | None, wanted: str | None = None) -> tuple[str | None, Floats]:
    """As `public_map`, for bounds in km or metres of the stated CRS, or in degrees."""
    in_km = given / (1000 if np.abs(given).max() > _SURELY_METRES else 1)
    if stated is None:
        return None, in_km
    crs, may_be_degrees = geography.parse_crs(stated), (np.abs(given) <= (360, 90, 360, 90)).all()
    if not (crs.is_projected or may_be_degrees):
        raise InputError("The farms' places are in degrees, so give the extent in degrees too.")
    lon, lat = (given[:2] + given[2:]) / 2
    if not crs.is_projected or (may_be_degrees and geography.in_area_of_use(lon, lat, crs)):
        if given[2] - given[0] > 180:
            raise InputError(
                "The extent spans over 180°. Across 180°, give its western edge first, as in 179,-19,-179,-16."
            )
        return public_map(*_lattice(given), geography.LON_LAT, stated, wanted)
    found, bounds = public_map(*_lattice(in_km / geography.km_per_unit(stated)), stated, stated, wanted)
    return found, in_km if found == stated else bounds


def _lattice(box: Floats) -> tuple[Floats, Floats]:
    x, y = np.meshgrid(*np.linspace(box[:2], box[2:], 20).T)
    return x.ravel(), y.ravel()
