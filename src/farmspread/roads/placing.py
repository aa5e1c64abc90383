"""Putting roads and barriers on the farms' map."""

import numpy as np

from farmspread.model import geography
from farmspread.model.arguments import argument
from farmspread.model.farms import Farms, Floats
from farmspread.model.lines import PLAIN_UNITS_KM, Lines
from farmspread.model.messages import InputError, warn


def place_lines(lines: Lines, farms: Farms, option: str) -> Floats:
    """A row of x and y in km for each vertex. `option` is the one that gives the lines' CRS."""
    if lines.crs in PLAIN_UNITS_KM:
        return np.c_[lines.x, lines.y] * PLAIN_UNITS_KM[lines.crs]
    name, crs = lines.source.name, geography.parse_crs(lines.crs)
    if farms.crs is not None:
        places = np.c_[geography.to_map(lines.x, lines.y, crs, farms.crs)]
        if not np.isfinite(places).all():
            raise InputError(
                f"{name} does not cover the farms: it cannot be drawn on their map. Check its CRS "
                f"({argument(option)}) and theirs ({argument('read_farms.crs')}), or cut it to their region."
            )
        return places
    if crs.is_geographic:
        raise InputError(
            f"{name} is in longitude and latitude, but {farms.source.name} has no CRS, so they cannot be matched. "
            f"Give the farms' CRS with {argument('read_farms.crs')}. If both hold plain coordinates on one plane, "
            f"give {argument(option, 'm')} or km."
        )
    warn(
        f"{farms.source.name} has no CRS, so it is taken to share that of {name}, {crs.name}. If not, give "
        f"{argument('read_farms.crs')}."
    )
    return np.c_[lines.x, lines.y] * geography.km_per_unit(crs)


def extents(places: Floats, farms: Farms) -> str:
    """Where some lines and the farms lie, for a message on why they do not meet."""

    def span(x: Floats, y: Floats) -> str:
        return f"{x.min():,.1f} to {x.max():,.1f} km east and {y.min():,.1f} to {y.max():,.1f} km north"

    return f"On the farms' map it spans {span(*places.T)}; the farms span {span(farms.x_km, farms.y_km)}."


def ground_km(starts: Floats, ends: Floats, farms: Farms) -> Floats:
    """The length of short segments, without the stretch of the farms' map."""
    stretch = None if farms.map_scale is None else geography.map_scale(*((starts + ends) / 2).T)
    return np.asarray(np.hypot(*(ends - starts).T) / (1.0 if stretch is None else stretch))
