"""From a user's regions to the lines and names that maps draw."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd
import shapely

from farmspread.io.outlines import Outlines, region_key
from farmspread.model.arguments import argument
from farmspread.model.messages import InputError, inform, quoted

_MARGIN = 0.2  # of the map's extent: outlines are cut off this far beyond the farms
_LEAST_MARGIN_KM = 2.0
_STEPS = 3000  # an outline keeps no detail finer than the map's extent over this
_NAME_HEADER = re.compile(r"n(ame|om|aam|avn|amn)", re.IGNORECASE)


def outline_tables(outlines: Outlines, crs: str | None, places: Iterable[pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The tables `outlines` and `outline_names`, for a map of whichever of these tables hold places."""
    mapped = [table for table in places if len(table) and ("x_km" in table or "x_min" in table)]
    if not mapped:
        raise InputError(f"This result has no map on which to draw {outlines.name}. Leave the regions out.")
    if crs is None:
        raise InputError(
            f"{outlines.name} cannot be drawn, since the farms' place on Earth is not known. Give "
            f"{argument('read_farms.crs')}."
        )
    frame = _frame(mapped)
    near = outlines.near(frame.bounds, crs)
    shapes = outlines.on_map(crs, near) if near else np.empty(0, object)
    inside = shapely.intersection(shapes, frame)
    if not (shown := shapely.area(inside) > 0).any():
        raise InputError(
            f"No outline in {outlines.name} is near the farms. Give the regions in which they lie, or check "
            f"{argument('read_farms.crs')}."
        )
    borders = shapely.intersection(shapely.boundary(shapes[shown]), frame)
    lines = shapely.get_parts(shapely.simplify(borders, np.sqrt(frame.area) / _STEPS))
    corners, line = shapely.get_coordinates(lines, return_index=True)
    known = {name for table in mapped if "region" in table for name in table["region"].unique()}
    return {
        "outlines": pd.DataFrame({"line": line, "x_km": corners[:, 0].round(4), "y_km": corners[:, 1].round(4)}),
        "outline_names": _placed_names(_names(outlines, known)[near][shown], inside[shown]),
    }


def _frame(tables: list[pd.DataFrame]) -> shapely.Polygon:
    x, y = (
        pd.concat(
            table[name] for table in tables for name in (f"{axis}_km", f"{axis}_min", f"{axis}_max") if name in table
        )
        for axis in "xy"
    )
    margin = max(_MARGIN * max(x.max() - x.min(), y.max() - y.min()), _LEAST_MARGIN_KM)
    return shapely.box(x.min() - margin, y.min() - margin, x.max() + margin, y.max() + margin)


def _names(outlines: Outlines, known: Iterable[str]) -> np.ndarray:
    """A column that is called a name suits a reader best. Next comes one that holds the farms' own regions."""
    attributes, keys = outlines.attributes, set(map(region_key, known))
    if outlines.key is not None:
        return outlines.names(None)
    if attributes.columns.empty:
        return np.full(len(outlines.shapes), "", object)
    found = {header: set(map(region_key, values)) - {""} for header, values in attributes.items()}
    column = max(found, key=lambda one: (bool(_NAME_HEADER.search(one)), len(found[one] & keys), len(found[one])))
    if len(found) > 1:
        inform(
            f"The maps name the regions of {outlines.name} by its column {quoted(column)}. For another, put "
            "#region=COLUMN after the file's name."
        )
    return attributes[column].to_numpy(object)


def _placed_names(names: np.ndarray, shapes: np.ndarray) -> pd.DataFrame:
    """Each stands in the largest part of its region that the map shows."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    found = pd.DataFrame({"region": names[owner], "part": parts, "area": shapely.area(parts)})
    largest = found[found["region"] != ""].sort_values("area").drop_duplicates("region", keep="last").sort_index()
    x_km, y_km = shapely.get_coordinates(shapely.point_on_surface(largest["part"].to_numpy())).round(4).T
    return pd.DataFrame({"region": largest["region"].astype("str").to_numpy(), "x_km": x_km, "y_km": y_km})
